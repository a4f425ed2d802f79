"""What operations staff see: health, reflection, logs, metrics, starting and stopping."""

import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import grpc
import psutil
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)

from robustfab.v1.batching_pb2 import SelectBatchRequest
from robustfab.v1.batching_pb2_grpc import BatchingServiceStub
from robustfab_client import Client
from tests.cases import case
from tests.servers import BIN, ENVIRONMENT, Server, eventually

SHIFT = case("batch_shift", SelectBatchRequest)


@pytest.fixture
def channel(server):
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
        yield channel


def test_reflection_lists_services_and_each_is_healthy(channel):
    services = ProtoReflectionDescriptorDatabase(channel).get_services()
    assert "robustfab.v1.BatchingService" in services
    for service in ["", *(name for name in services if name.startswith("robustfab"))]:
        reply = health_pb2_grpc.HealthStub(channel).Check(
            health_pb2.HealthCheckRequest(service=service)
        )
        assert reply.status == reply.SERVING


def test_a_call_is_logged_once_and_counted(server, channel):
    def counts():
        return [
            server.metric("robustfab_calls_total", method="SelectBatch", code="OK"),
            server.metric("robustfab_call_duration_seconds_count", method="SelectBatch", code="OK"),
            server.metric("robustfab_solves_total", method="SelectBatch", reason="OPTIMAL"),
            server.metric("robustfab_solve_gap_count", method="SelectBatch"),
        ]

    before = counts()
    metadata = [("x-request-id", "shift-7")]
    _, call = BatchingServiceStub(channel).SelectBatch.with_call(SHIFT, metadata=metadata)
    assert dict(call.trailing_metadata())["x-request-id"] == "shift-7"
    [line] = [line for line in server.lines("call") if line["request_id"] == "shift-7"]
    assert (line["method"], line["status"], line["orders"]) == ("SelectBatch", "OK", 12)
    assert line["duration_ms"] > 0
    assert counts() == [count + 1 for count in before]


def test_bytes_that_are_no_message_are_an_invalid_argument(channel):
    with pytest.raises(grpc.RpcError) as raised:
        channel.unary_unary("/robustfab.v1.BatchingService/SelectBatch")(b"\x0a\xff")
    assert raised.value.code() == grpc.StatusCode.INVALID_ARGUMENT


def start_and_fail(folder, *flags):
    command = [BIN / "robustfab-server", "--listen", "127.0.0.1:0", "--metrics-listen", "off"]
    environment = ENVIRONMENT | {"ROBUSTFAB_DATA_DIR": str(folder)}
    done = subprocess.run(
        [*command, *flags], capture_output=True, text=True, env=environment, timeout=60
    )
    [line] = done.stderr.splitlines()
    return done.returncode, line


@pytest.mark.parametrize("flag", ["--listen", "--metrics-listen"])
def test_a_busy_port_is_one_clear_line(server, tmp_path, flag):
    address = server.address if flag == "--listen" else server.metrics_address
    status, line = start_and_fail(tmp_path, flag, address)
    assert status == 1
    assert line == f"robustfab-server: cannot listen on {address} ({flag}): Address already in use"


def test_a_bad_setting_is_one_clear_line(tmp_path):
    status, line = start_and_fail(tmp_path, "--listen", "50051")
    assert (status, line) == (2, "robustfab-server: --listen: must be HOST:PORT, not '50051'")


@pytest.mark.slow
def test_sigterm_lets_a_call_finish(tmp_path):
    with (
        Server(tmp_path, ROBUSTFAB_WORKERS="1") as server,
        Client(server.address, attempts=1) as client,
        ThreadPoolExecutor() as threads,
    ):
        workers = server.workers()
        request = case("batch_500x100", SelectBatchRequest, time_limit=2)
        reply = threads.submit(client.select_batch, request)
        eventually(lambda: server.metric("robustfab_busy_workers", pool="calls"))
        server.process.send_signal(signal.SIGTERM)
        assert reply.result().batch.order_ids
        assert server.process.wait(60) == 0
        assert server.lines()[-1]["event"] == "stopped"
        assert not psutil.wait_procs(workers, timeout=30)[1]
