"""A channel to a server, and calls over it with a deadline and retries."""

import ipaddress
import math
import random
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import grpc
from google.protobuf.message import Message

from robustfab_client.errors import InvalidRequestError, RobustfabError, translated

Reply = TypeVar("Reply")

_MESSAGE_BYTES = 64 * 2**20
_FIRST_PAUSE = 0.2
_LONGEST_PAUSE = 5.0
_ENDLESS = 1e9


@dataclass(frozen=True)
class Tls:
    """PEM files: the authority to trust, by default the usual ones; and a client certificate."""

    ca: Path | str | None = None
    cert: Path | str | None = None
    key: Path | str | None = None


class Connection:
    def __init__(
        self, address: str, attempts: int, token: str | None, tls: Tls | None, allow_insecure: bool
    ) -> None:
        if attempts < 1:
            raise ValueError("attempts must be at least 1")
        if token is not None and not re.fullmatch("[!-~]+", token):
            raise ValueError("a token has only printable ASCII characters, and no spaces")
        if token and not (tls or allow_insecure or _is_loopback(address)):
            raise ValueError(f"a token would travel to {address} in the clear: use TLS")
        self._metadata = (("authorization", f"Bearer {token}"),) if token else ()
        self.address = address
        self._attempts = attempts
        options = [
            ("grpc.max_receive_message_length", -1),
            ("grpc.keepalive_time_ms", 20_000),
            ("grpc.http2.max_pings_without_data", 0),
            ("grpc.initial_reconnect_backoff_ms", 100),
            ("grpc.max_reconnect_backoff_ms", 1_000),
            # Or a new client would inherit another one's wait before reconnecting.
            ("grpc.use_local_subchannel_pool", 1),
            # http_proxy would capture even 127.0.0.1.
            ("grpc.enable_http_proxy", int(not _is_loopback(address))),
        ]
        self.channel = (
            grpc.secure_channel(address, _credentials(tls), options)
            if tls
            else grpc.insecure_channel(address, options)
        )

    def call(self, method: Callable[..., Reply], request: Message, timeout: float) -> Reply:
        """Call a method that is safe to repeat. The timeout covers all attempts."""
        if (size := request.ByteSize()) > _MESSAGE_BYTES:
            message = f"the request has {size:,} bytes; the limit is {_MESSAGE_BYTES:,}"
            raise InvalidRequestError(message, grpc.StatusCode.INVALID_ARGUMENT, "TOO_LARGE")
        deadline = time.monotonic() + timeout
        attempt = 1
        while True:
            try:
                return method(request, timeout=_seconds_until(deadline), metadata=self._metadata)
            except grpc.RpcError as failure:
                error = translated(failure, self.address)
            pause = _pause_after(error, attempt)
            if pause is None or attempt == self._attempts or time.monotonic() + pause > deadline:
                raise error
            time.sleep(pause)
            attempt += 1

    def stream(
        self, method: Callable[..., Any], request: Message, timeout: float | None, outage: float
    ) -> Iterator[Any]:
        """Follow a stream that is safe to reopen, through any outage no longer than this."""
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        attempt, lost_at = 1, None
        while True:
            replies = method(request, timeout=_seconds_until(deadline), metadata=self._metadata)
            try:
                for reply in replies:
                    attempt, lost_at = 1, None
                    yield reply
                return
            except grpc.RpcError as failure:
                error = translated(failure, self.address)
            finally:
                replies.cancel()
            # A server that shuts down cancels its streams.
            pause = (
                _FIRST_PAUSE
                if error.code == grpc.StatusCode.CANCELLED
                else _pause_after(error, attempt)
            )
            lost_at = lost_at or time.monotonic()
            if pause is None or time.monotonic() - lost_at > outage:
                raise error
            time.sleep(min(pause, 1.0))
            attempt += 1


def _seconds_until(deadline: float) -> float | None:
    """gRPC takes a timeout of centuries for one that has passed."""
    left = deadline - time.monotonic()
    return None if left > _ENDLESS else left


def _credentials(tls: Tls) -> grpc.ChannelCredentials:
    if (tls.cert is None) != (tls.key is None):
        raise ValueError("a client certificate and its key go together")
    files = [Path(path) if path else None for path in (tls.ca, tls.key, tls.cert)]
    for file in files:
        # gRPC would only say that it cannot connect.
        if file and b"-----BEGIN " not in file.read_bytes():
            raise ValueError(f"{file} is not a PEM file")
    return grpc.ssl_channel_credentials(*(file.read_bytes() if file else None for file in files))


def _pause_after(error: RobustfabError, attempt: int) -> float | None:
    """How long to wait before the next attempt, or None if another would not help."""
    if error.retry_after is not None:
        return error.retry_after * random.uniform(1, 1.5)
    if error.code == grpc.StatusCode.UNAVAILABLE:
        pause = _FIRST_PAUSE * 2.0 ** min(attempt - 1, 10)
        return min(pause, _LONGEST_PAUSE) * random.uniform(0.8, 1.2)
    return None


def _is_loopback(address: str) -> bool:
    host = address.rpartition(":")[0].strip("[]")
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
