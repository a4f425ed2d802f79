"""Serving calls over gRPC. A request is taken as a stream, so that a stranger's is not read."""

import asyncio
import contextlib
from collections import defaultdict
from collections.abc import AsyncIterator
from typing import Any

import grpc
from google.protobuf.descriptor import MethodDescriptor

from robustfab_service.calls.access import Access
from robustfab_service.calls.call import REQUEST_ID, Call, Routes, request_id, start_counting

Context = grpc.aio.ServicerContext[bytes, bytes]


def add_routes(server: grpc.aio.Server, routes: Routes, access: Access) -> None:
    services: dict[str, dict[str, Any]] = defaultdict(dict)
    for method, serve in routes.items():
        services[method.containing_service.full_name][method.name] = _handler(method, serve, access)
    server.add_generic_rpc_handlers(
        [grpc.method_handlers_generic_handler(*service) for service in services.items()]
    )
    start_counting(routes, "grpc")


def _handler(method: MethodDescriptor, serve: Any, access: Access) -> Any:
    async def open_call(call: Call, context: Context) -> None:
        authorization = dict(context.invocation_metadata() or ()).get("authorization", "")
        call.caller = access.identify(str(authorization), lambda: _certificate_name(context))
        await call.read(await context.read())

    async def unary(_: object, context: Context) -> Any:
        async with _observed(method, context) as call:
            await open_call(call, context)
            return await serve(call)

    async def stream(_: object, context: Context) -> None:
        async with _observed(method, context) as call:
            await open_call(call, context)
            async for reply in serve(call):
                await context.write(reply)

    if method.server_streaming:
        return grpc.stream_stream_rpc_method_handler(stream)
    return grpc.stream_unary_rpc_method_handler(unary)


def _certificate_name(context: Any) -> str:
    names = context.auth_context().get("x509_common_name") or context.peer_identities()
    return str(names[0].decode(errors="backslashreplace")) if names else ""


@contextlib.asynccontextmanager
async def _observed(method: MethodDescriptor, context: Context) -> AsyncIterator[Call]:
    offered = dict(context.invocation_metadata() or ()).get(REQUEST_ID)
    call = Call(method, "grpc", request_id(offered), context.time_remaining)
    trailers: list[tuple[str, str | bytes]] = [(REQUEST_ID, call.id)]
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
        error = call.failed(cause)
        code = error.code
        trailers.append(("grpc-status-details-bin", error.status(call.id).SerializeToString()))
        await context.abort(code, error.message, tuple(trailers))
    finally:
        call.end(code)
