"""Opening the two ports, with a clear error where that fails."""

import socket

import grpc
import prometheus_client

from robustfab_service.errors import StartError
from robustfab_service.settings import Address, Settings


def listen(server: grpc.aio.Server, settings: Settings) -> str:
    """Returns the address, with the port that was taken."""
    address = Address.parse(settings.listen)
    try:
        # gRPC does not say why it cannot bind, and is content with one of a name's addresses.
        family, *_, place = socket.getaddrinfo(*address, type=socket.SOCK_STREAM)[0]
        socket.create_server(place[:2], family=family).close()
        return str(address._replace(port=server.add_insecure_port(str(address))))
    except (OSError, RuntimeError) as error:
        raise StartError(f"cannot listen on {address} (--listen): {_cause(error)}") from None


def export_metrics(settings: Settings) -> str:
    if settings.metrics_listen == "off":
        return "off"
    address = Address.parse(settings.metrics_listen)
    prometheus_client.disable_created_metrics()  # type: ignore[no-untyped-call]
    try:
        exporter, _ = prometheus_client.start_http_server(address.port, address.host)
    except OSError as error:
        cause = _cause(error)
        raise StartError(f"cannot listen on {address} (--metrics-listen): {cause}") from None
    return str(address._replace(port=exporter.server_port))


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).partition(" (while")[0]
