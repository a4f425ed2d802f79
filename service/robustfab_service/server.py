"""Putting the server together, and taking it apart again."""

import asyncio
import contextlib
import functools
import os
import signal
import socket
import threading
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import grpc
import prometheus_client
from google.protobuf.descriptor import MethodDescriptor
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from robustfab_service import calls
from robustfab_service.errors import StartError
from robustfab_service.limits import MESSAGE_BYTES
from robustfab_service.logs import log
from robustfab_service.operations import MODELS, OPERATIONS
from robustfab_service.pool import Pool
from robustfab_service.settings import Address, Settings
from robustfab_service.solves import Solves

_OPTIONS = [
    # Or a second server would silently share the port.
    ("grpc.so_reuseport", 0),
    ("grpc.max_receive_message_length", MESSAGE_BYTES),
    # Or callers' keepalives would end a long, quiet call.
    ("grpc.http2.min_ping_interval_without_data_ms", 5_000),
    ("grpc.keepalive_permit_without_calls", 1),
    # A caller that vanishes must not keep its worker.
    ("grpc.keepalive_time_ms", 30_000),
    ("grpc.http2.max_pings_without_data", 0),
]


async def serve(settings: Settings) -> None:
    """Serve until SIGTERM or SIGINT. Then let the calls in progress finish."""
    stopping = _stop_event(settings)
    server = grpc.aio.server(options=_OPTIONS)
    address = _listen(server, Address.parse(settings.listen))
    metrics_address = _export_metrics(settings.metrics_listen)
    models = [settings.child_for] if settings.child_for in MODELS else MODELS
    pool = Pool("calls", settings.workers, models, settings)
    solves = Solves(pool, settings)
    services = _add_handlers(
        server,
        {
            operation.method: calls.unary(
                operation.method, functools.partial(solves.serve, operation)
            )
            for operation in OPERATIONS.values()
        },
    )
    checks: Any = health.aio.HealthServicer()
    health_pb2_grpc.add_HealthServicer_to_server(checks, server)
    reflection.enable_server_reflection(
        [*services, health.SERVICE_NAME, reflection.SERVICE_NAME], server
    )

    async def report(status: int) -> None:
        for service in ["", *services]:
            await checks.set(service, status)

    async def get_ready() -> None:
        await pool.start()
        await report(health_pb2.HealthCheckResponse.SERVING)
        log.info("ready", address=str(address), metrics=metrics_address)
        if settings.child_for:
            print(address, flush=True)
        await asyncio.Future()

    await report(health_pb2.HealthCheckResponse.NOT_SERVING)
    await server.start()
    log.info("listening", address=str(address), metrics=metrics_address)
    running = [asyncio.create_task(get_ready()), asyncio.create_task(stopping.wait())]
    try:
        for task in (await asyncio.wait(running, return_when=asyncio.FIRST_COMPLETED))[0]:
            task.result()
        log.info("draining")
    finally:
        await checks.enter_graceful_shutdown()
        await _drain(server, pool, settings.drain_seconds if stopping.is_set() else 0)
        for task in running:
            task.cancel()
        pool.stop()
    log.info("stopped")


async def _drain(server: grpc.aio.Server, pool: Pool, seconds: float) -> None:
    """Refuse new calls and wait for the solves, though not for streams, which never end."""
    stopped = asyncio.create_task(server.stop(seconds))
    while pool.in_use and not stopped.done():
        await asyncio.sleep(0.05)
    await server.stop(min(seconds, 1))
    await stopped


def _stop_event(settings: Settings) -> asyncio.Event:
    stopping = asyncio.Event()
    loop = asyncio.get_running_loop()
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, stopping.set)

    def follow_parent() -> None:
        while os.read(0, 1024):
            pass
        with contextlib.suppress(RuntimeError):
            loop.call_soon_threadsafe(stopping.set)

    if settings.child_for:
        threading.Thread(target=follow_parent, daemon=True).start()
    return stopping


def _add_handlers(server: grpc.aio.Server, handlers: Mapping[MethodDescriptor, Any]) -> list[str]:
    """Returns the names of the services."""
    services: dict[str, dict[str, Any]] = defaultdict(dict)
    for method, handler in handlers.items():
        services[method.containing_service.full_name][method.name] = handler
    server.add_generic_rpc_handlers(
        [grpc.method_handlers_generic_handler(name, methods) for name, methods in services.items()]
    )
    return list(services)


def _listen(server: grpc.aio.Server, address: Address) -> Address:
    try:
        # gRPC does not say why it cannot bind, and is content with one of a name's addresses.
        family, *_, place = socket.getaddrinfo(*address, type=socket.SOCK_STREAM)[0]
        socket.create_server(place[:2], family=family).close()
        return address._replace(port=server.add_insecure_port(str(address)))
    except (OSError, RuntimeError) as error:
        raise StartError(f"cannot listen on {address} (--listen): {_cause(error)}") from None


def _export_metrics(listen: str) -> str:
    if listen == "off":
        return listen
    address = Address.parse(listen)
    prometheus_client.disable_created_metrics()  # type: ignore[no-untyped-call]
    try:
        exporter, _ = prometheus_client.start_http_server(address.port, address.host)
    except OSError as error:
        cause = _cause(error)
        raise StartError(f"cannot listen on {address} (--metrics-listen): {cause}") from None
    return str(address._replace(port=exporter.server_port))


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).partition(" (while")[0]
