"""What every call goes through: an id, authentication, parsing, errors, a log line, metrics."""

import asyncio
import contextlib
import re
import time
import traceback
import uuid
from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import grpc
from google.protobuf.descriptor import MethodDescriptor
from google.protobuf.message import DecodeError, Message
from google.protobuf.message_factory import GetMessageClass

from robustfab_service.calls.access import Access, Caller
from robustfab_service.errors import CallError, as_call_error
from robustfab_service.messages import limits
from robustfab_service.messages.request_size import check_list_sizes
from robustfab_service.telemetry import metrics
from robustfab_service.telemetry.logs import log

Context = grpc.aio.ServicerContext[bytes, bytes]
Handler: TypeAlias = "grpc.RpcMethodHandler[bytes, bytes]"

_REQUEST_ID = "x-request-id"
_PLAIN_ID = re.compile(r"[A-Za-z0-9._:-]{1,128}")


@dataclass
class Call:
    id: str
    context: Context
    data: bytes = b""
    request: Any = None
    arrived: float = field(default_factory=time.monotonic)
    caller: Caller = field(default_factory=Caller)
    notes: dict[str, Any] = field(default_factory=dict)
    """Further fields for the call's log line."""


class Handlers:
    """Makes gRPC handlers. They take the request as a stream, so that a stranger's is not read."""

    def __init__(self, access: Access) -> None:
        self._access = access

    def unary(self, method: MethodDescriptor, serve: Callable[[Call], Awaitable[bytes]]) -> Handler:
        async def handle(_: object, context: Context) -> bytes:
            async with _observed(method, context) as call:
                await self._open(method, call)
                return await serve(call)

        _start_counting(method)
        return grpc.stream_unary_rpc_method_handler(handle)

    def stream(
        self, method: MethodDescriptor, serve: Callable[[Call], AsyncIterator[bytes]]
    ) -> Handler:
        async def handle(_: object, context: Context) -> None:
            async with _observed(method, context) as call:
                await self._open(method, call)
                async for reply in serve(call):
                    await context.write(reply)

        _start_counting(method)
        return grpc.stream_stream_rpc_method_handler(handle)

    async def _open(self, method: MethodDescriptor, call: Call) -> None:
        call.caller = self._access.identify(call.context)
        if call.caller.name:
            call.notes["caller"] = call.caller.name
        request_type: type[Message] = GetMessageClass(method.input_type)
        try:
            call.data = await call.context.read()
            if not isinstance(call.data, bytes):
                raise DecodeError("no message")
            if len(call.data) > limits.UNCOUNTED_BYTES:
                await asyncio.to_thread(check_list_sizes, call.data, method.input_type)
            call.request = request_type.FromString(call.data)
        except DecodeError:
            message = f"The request is not a valid {method.input_type.full_name}."
            raise CallError(
                grpc.StatusCode.INVALID_ARGUMENT, "MALFORMED_REQUEST", message
            ) from None


def _start_counting(method: MethodDescriptor) -> None:
    """Prometheus misses the first rise of a series that did not start at 0."""
    for code in ("OK", "INTERNAL", "UNAVAILABLE", "RESOURCE_EXHAUSTED", "UNAUTHENTICATED"):
        metrics.CALLS.labels(method.name, code)


@contextlib.asynccontextmanager
async def _observed(method: MethodDescriptor, context: Context) -> AsyncIterator[Call]:
    call = Call(_request_id(context), context)
    trailers: list[tuple[str, str | bytes]] = [(_REQUEST_ID, call.id)]
    context.set_trailing_metadata(tuple(trailers))
    code = grpc.StatusCode.OK
    try:
        yield call
    except (asyncio.CancelledError, grpc.aio.InternalError):
        # The caller's clock runs a little ahead of ours, so its deadline may look like a cancel.
        left = context.time_remaining()
        late = left is not None and left < 0.05
        code = grpc.StatusCode.DEADLINE_EXCEEDED if late else grpc.StatusCode.CANCELLED
        raise
    except Exception as cause:
        error = as_call_error(cause, call.id)
        code = error.code
        call.notes["reason"] = error.reason
        if code == grpc.StatusCode.INTERNAL:
            call.notes["exc_info"] = cause
        trailers.append(("grpc-status-details-bin", error.status(call.id).SerializeToString()))
        # Or a refused request would live on in the traceback, and large ones would pile up.
        traceback.clear_frames(cause.__traceback__)
        await context.abort(code, error.message, tuple(trailers))
    finally:
        call.data, call.request = b"", None
        seconds = time.monotonic() - call.arrived
        metrics.CALLS.labels(method.name, code.name).inc()
        metrics.CALL_SECONDS.labels(method.name, code.name).observe(seconds)
        (log.error if code == grpc.StatusCode.INTERNAL else log.info)(
            "call",
            request_id=call.id,
            method=method.name,
            status=code.name,
            duration_ms=round(1000 * seconds, 1),
            **call.notes,
        )


def _request_id(context: Context) -> str:
    """The caller's own id if it is plain text, so that both sides' logs can be matched."""
    for key, value in context.invocation_metadata() or ():
        if key == _REQUEST_ID and isinstance(value, str) and _PLAIN_ID.fullmatch(value):
            return value
    return uuid.uuid4().hex
