"""One typed method for each RPC."""

from collections.abc import Callable
from typing import Any, Self

from robustfab.v1 import batching_pb2, batching_pb2_grpc
from robustfab_client.connection import Connection, Reply

_DEFAULT_TIME_LIMIT = 10.0
_LONGEST_TIME_LIMIT = 7 * 24 * 3600.0
# What a deadline allows beyond the time limit, for queueing and further attempts.
_PATIENCE = 30.0


class Client:
    """Talks to one server. It may be shared between threads.

    A method's `timeout` is its deadline in seconds. By default that is the request's time limit
    and 30 s more. Within it, a call is made up to `attempts` times if the server is unavailable
    or busy. Every failure is a `RobustfabError`.
    """

    def __init__(self, address: str = "127.0.0.1:50051", *, attempts: int = 4) -> None:
        self._connection = Connection(address, attempts)
        channel = self._connection.channel
        self._batching = batching_pb2_grpc.BatchingServiceStub(channel)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.channel.close()

    def select_batch(
        self, request: batching_pb2.SelectBatchRequest, *, timeout: float | None = None
    ) -> batching_pb2.SelectBatchResponse:
        """The batch of greatest weight that fits in the worst case within the budget."""
        return self._solve(self._batching.SelectBatch, request, timeout)

    def _solve(self, method: Callable[..., Reply], request: Any, timeout: float | None) -> Reply:
        if timeout is None:
            limit = request.options.time_limit.ToNanoseconds() / 1e9
            timeout = _PATIENCE + (
                min(limit, _LONGEST_TIME_LIMIT) if limit > 0 else _DEFAULT_TIME_LIMIT
            )
        return self._connection.call(method, request, timeout)
