"""Workers that die, hang, or are no longer wanted."""

import contextlib

import grpc
import psutil
import pytest

from robustfab.v1.batching_pb2 import SelectBatchRequest
from robustfab.v1.batching_pb2_grpc import BatchingServiceStub
from robustfab_client import BusyError, Client, DeadlineExceededError
from robustfab_client.errors import translated
from tests.cases import case
from tests.servers import Server, eventually

pytestmark = pytest.mark.slow

SHIFT = case("batch_shift", SelectBatchRequest)
ENDLESS = case("batch_500x100", SelectBatchRequest, time_limit=600)


@pytest.fixture(scope="module")
def small_server(tmp_path_factory):
    with Server(
        tmp_path_factory.mktemp("pool"), "--job-workers", 0, "--workers", 1, "--max-queued-calls", 1
    ) as server:
        yield server


@pytest.fixture
def server(small_server):
    """The server, with its one worker warm and idle."""
    eventually(lambda: not small_server.metric("robustfab_busy_workers"))
    eventually(lambda: small_server.metric("robustfab_workers", pool="calls") == 1)
    return small_server


@pytest.fixture
def client(server):
    with Client(server.address, attempts=1) as client:
        yield client


@pytest.fixture
def stub(server):
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
        yield BatchingServiceStub(channel)


def start_endless_solve(server, stub):
    call = stub.SelectBatch.future(ENDLESS)
    eventually(lambda: server.metric("robustfab_busy_workers", pool="calls"))
    return call


def restarts(server, cause):
    return server.metric("robustfab_worker_restarts_total", pool="calls", cause=cause)


def test_a_worker_killed_in_mid_solve(server, stub, client):
    before = restarts(server, "died")
    call = start_endless_solve(server, stub)
    for worker in server.workers():
        worker.kill()
    error = translated(call.exception(60), server.address)
    assert (error.code, error.reason) == (grpc.StatusCode.UNAVAILABLE, "WORKER_DIED")
    assert client.select_batch(SHIFT).batch.weight == 36
    assert restarts(server, "died") == before + 1


def test_an_idle_worker_that_died_is_replaced_unasked(server, client):
    before = restarts(server, "died")
    for worker in server.workers():
        worker.kill()
    eventually(lambda: restarts(server, "died") > before)
    assert client.select_batch(SHIFT).batch.weight == 36


def test_a_deadline_that_passes_frees_the_worker(server, client):
    before, workers = restarts(server, "cancelled"), server.workers()
    # A solve keeps inside its deadline, so only one that hangs lets it pass.
    for worker in workers:
        worker.suspend()
    with pytest.raises(DeadlineExceededError):
        client.select_batch(ENDLESS, timeout=0.5)
    eventually(lambda: restarts(server, "cancelled") > before)
    for worker in workers:
        with contextlib.suppress(psutil.NoSuchProcess):
            worker.resume()
    assert client.select_batch(SHIFT).batch.weight == 36
    assert "DEADLINE_EXCEEDED" in [line["status"] for line in server.lines("call")]


def test_a_long_time_limit_is_shortened_to_the_deadline(client):
    assert client.select_batch(ENDLESS, timeout=4).batch.order_ids


def test_a_full_queue_refuses_and_a_cancel_makes_room(server, stub, client):
    running = start_endless_solve(server, stub)
    waiting = stub.SelectBatch.future(SHIFT)
    eventually(lambda: server.metric("robustfab_queue_depth", pool="calls") == 1)
    with pytest.raises(BusyError) as raised:
        client.select_batch(SHIFT)
    assert raised.value.retry_after > 0
    running.cancel()
    assert waiting.result(60).batch.weight == 36


def test_workers_are_recycled_and_do_not_outlive_the_server(tmp_path):
    with (
        Server(tmp_path, "--job-workers", 0, "--workers", 1, "--worker-max-solves", 2) as server,
        Client(server.address, attempts=1) as client,
    ):
        assert [client.select_batch(SHIFT).batch.weight for _ in range(3)] == [36] * 3
        assert restarts(server, "recycled") == 1
        with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
            call = start_endless_solve(server, BatchingServiceStub(channel))
            workers = server.workers()
            server.kill()
            assert call.exception(60)
    eventually(lambda: not any(map(is_alive, workers)))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
