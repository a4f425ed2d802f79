"""Several servers on one PostgreSQL, and a store that is away or full."""

import contextlib
import resource
import signal

import grpc
import psutil
import pytest

from robustfab.v1 import jobs_pb2
from robustfab.v1.batching_pb2 import SelectBatchRequest
from robustfab.v1.buffers_pb2 import FindBufferBoundsRequest, SweepBufferBoundsRequest
from robustfab_client import BusyError, Client, UnavailableError
from tests.cases import ENDLESS_SEARCH, case
from tests.postgres import Postgres
from tests.servers import Server, eventually

pytestmark = pytest.mark.slow

JOBS = "robustfab.v1.JobService"
SHIFT = case("batch_shift", SelectBatchRequest)


@pytest.fixture(scope="module")
def postgres():
    with Postgres() as postgres:
        yield postgres


def node(folder, url, job_workers=1):
    flags = ["--workers", 1, "--job-workers", job_workers, "--node-timeout-seconds", 5]
    return Server(folder, *flags, "--database-url", url)


def patterns(client, job):
    return client.get_job(job.id).progress.patterns_evaluated


def test_nodes_share_a_sweep_and_a_survivor_takes_over(tmp_path, postgres):
    url = postgres.url("shared")
    nodes = [node(tmp_path / "a", url), node(tmp_path / "b", url), node(tmp_path / "api", url, 0)]
    with contextlib.ExitStack() as stack:
        for one in nodes:
            stack.callback(one.kill)
        *working, api = (stack.enter_context(one) for one in nodes)
        client = stack.enter_context(Client(api.address))
        eventually(lambda: api.metric("robustfab_nodes") == 3)
        sweep = SweepBufferBoundsRequest(
            line=ENDLESS_SEARCH.line,
            target_makespan=1015,
            budgets=[ENDLESS_SEARCH.failures] * 2,
            search=ENDLESS_SEARCH.search,
        )
        job = client.submit_job(sweep)
        eventually(lambda: all(one.metric("robustfab_patterns_evaluated_total") for one in working))
        with Client(working[0].address) as other:
            assert other.cancel_job(job.id).state == jobs_pb2.JOB_STATE_CANCELLED
        eventually(lambda: not any(one.metric("robustfab_busy_workers") for one in working))

        job = client.submit_job(ENDLESS_SEARCH)
        eventually(lambda: client.get_job(job.id).progress.elapsed.seconds >= 2)
        dying, survivor = sorted(working, key=lambda one: job.id not in one.log.read_text())
        dying.kill()
        before = client.get_job(job.id).progress
        after = eventually(lambda: (now := client.get_job(job.id).progress) != before and now)
        assert after.patterns_evaluated > before.patterns_evaluated
        assert after.elapsed.ToMilliseconds() > before.elapsed.ToMilliseconds()
        assert not [line for line in survivor.lines("job_started") if line["job_id"] == job.id]
        assert not api.lines("job_started")
    assert not any("not-for-logs" in one.log.read_text() for one in nodes)


def test_calls_go_on_while_the_database_is_away(tmp_path, postgres):
    def check_outage():
        eventually(lambda: not server.is_serving(JOBS))
        assert server.is_serving() and server.is_serving("robustfab.v1.BatchingService")
        assert client.select_batch(SHIFT).batch.weight == 36
        with pytest.raises(UnavailableError) as refusal:
            client.submit_job(SHIFT)
        assert refusal.value.reason == "STORE_UNAVAILABLE"
        assert server.metric("robustfab_store_up") == 0

    postgres.kill()
    with node(tmp_path, postgres.url()) as server, Client(server.address, attempts=1) as client:
        check_outage()
        postgres.start()
        eventually(lambda: server.is_serving(JOBS))
        job = client.submit_job(ENDLESS_SEARCH)
        for leave, come_back in [
            (postgres.kill, postgres.start),
            (lambda: postgres.signal(signal.SIGSTOP), lambda: postgres.signal(signal.SIGCONT)),
        ]:
            before = eventually(lambda: patterns(client, job))
            leave()
            with pytest.raises(UnavailableError):
                client.get_job(job.id)
            check_outage()
            come_back()
            eventually(lambda: server.is_serving(JOBS))
            now = patterns(client, job)
            eventually(lambda now=now: patterns(client, job) > now)
            assert now >= before
        assert client.cancel_job(job.id).find_buffer_bounds.upper.cost > 3
    assert "not-for-logs" not in server.log.read_text()


def test_a_full_disk_refuses_new_jobs_and_loses_none(tmp_path):
    """A limit on the size of files stands in for the disk."""
    search = case(
        "line_balanced", FindBufferBoundsRequest, search=ENDLESS_SEARCH.search, time_limit=3
    )
    flags = ["--workers", 1, "--job-workers", 1]
    with Server(tmp_path, *flags) as server, Client(server.address, attempts=1) as client:
        jobs = [client.submit_job(request) for request in (search, SHIFT)]
        eventually(lambda: patterns(client, jobs[0]))
        process = psutil.Process(server.process.pid)
        process.rlimit(resource.RLIMIT_FSIZE, (60_000, resource.RLIM_INFINITY))
        with pytest.raises(BusyError) as refusal:
            client.submit_job(SHIFT, job_id="refused")
        assert refusal.value.reason == "DISK_FULL"
        eventually(lambda: "disk I/O error" in server.log.read_text())
        assert client.select_batch(SHIFT).batch.weight == 36
        assert client.get_job(jobs[0].id).state == jobs_pb2.JOB_STATE_RUNNING
        process.rlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        ended = [client.wait_for_job(job.id, timeout=100) for job in jobs]
        assert [job.state for job in ended] == [jobs_pb2.JOB_STATE_SUCCEEDED] * 2
        assert len(list(client.list_jobs())) == 2
    flags = ["--workers", 1, "--job-workers", 0, "--min-free-megabytes", 2**40]
    with server.restarted(*flags) as server, Client(server.address, attempts=1) as client:
        with pytest.raises(BusyError) as refusal:
            client.submit_job(SHIFT)
        assert refusal.value.code == grpc.StatusCode.RESOURCE_EXHAUSTED
        assert client.submit_job(SHIFT, job_id=jobs[1].id).select_batch.batch.weight == 36
        assert server.metric("robustfab_store_full") == 1
