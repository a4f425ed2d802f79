"""The HTTP port: uvicorn, in the server's own event loop and under its rules for TLS."""

import asyncio
import contextlib
import socket
import ssl
from collections.abc import Iterator
from typing import Any

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol

from robustfab_service.calls.access import Access
from robustfab_service.calls.call import Routes
from robustfab_service.calls.over_http import Application
from robustfab_service.calls.ports import bound_socket, is_loopback
from robustfab_service.settings import Address, Settings

_SILENT_SECONDS = 30


class _Connection(H11Protocol):
    """It tells the application whom the client's certificate names, which uvicorn does not."""

    def connection_made(self, transport: Any) -> None:
        super().connection_made(transport)
        application, name = self.app, _name_in(transport.get_extra_info("peercert") or {})

        async def with_name(scope: Any, receive: Any, send: Any) -> None:
            await application(scope | {"certificate_name": name}, receive, send)

        self.app = with_name
        # uvicorn would wait for ever for a first request.
        self.loop.call_later(_SILENT_SECONDS, lambda: self.cycle or transport.close())


def _name_in(certificate: dict[str, Any]) -> str:
    """As gRPC finds it: the common name, or else the first other name."""
    subject = (pair for part in certificate.get("subject", ()) for pair in part)
    names = [value for key, value in subject if key == "commonName"]
    return str(next(iter(names + [one[1] for one in certificate.get("subjectAltName", ())]), ""))


class HttpPort(uvicorn.Server):
    def __init__(self, settings: Settings, routes: Routes, access: Access) -> None:
        address = Address.parse(settings.http_listen)
        self._socket: socket.socket = bound_socket(address, "--http-listen", settings)
        self.address = str(address._replace(port=self._socket.getsockname()[1]))
        only_local_hosts = is_loopback(address) and not settings.authenticates
        authority = settings.tls_client_ca
        super().__init__(
            uvicorn.Config(
                Application(routes, access, only_local_hosts=only_local_hosts),
                http=_Connection,
                ws="none",
                lifespan="off",
                interface="asgi3",
                log_config=None,
                access_log=False,
                proxy_headers=False,
                server_header=False,
                ssl_certfile=settings.tls_cert,
                ssl_keyfile=settings.tls_key,
                ssl_ca_certs=authority,
                ssl_cert_reqs=ssl.CERT_REQUIRED if authority else ssl.CERT_NONE,
            )
        )

    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        """They are the whole server's."""
        yield

    def open(self) -> None:
        self._serving = asyncio.create_task(self.serve([self._socket]))

    def refuse_new_calls(self) -> None:
        self.should_exit = True

    async def close(self, seconds: float) -> None:
        """Wait so long for the last replies to leave."""
        await asyncio.wait([self._serving], timeout=seconds)
