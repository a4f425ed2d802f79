"""Jobs over two nodes, while workers, nodes and PostgreSQL are killed at seeded moments."""

import contextlib
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random

import psutil

from benchmarks import instances
from benchmarks.bench import Bench, table
from robustfab.v1 import jobs_pb2
from robustfab.v1.buffers_pb2 import FindBufferBoundsRequest
from robustfab_client import Client, UnavailableError
from tests.cases import case
from tests.postgres import Postgres
from tests.servers import Server, eventually

_FAULTS = ["worker", "node", "PostgreSQL"]
_JOBS_PER_FAULT = 10


class _Cluster:
    def __init__(self, folder: Path, postgres: Postgres) -> None:
        self._postgres = postgres
        self._flags = ["--workers", 1, "--job-workers", 1, "--database-url", postgres.url()]
        self.nodes = [Server(folder / name, *self._flags).__enter__() for name in "ab"]

    def ask(self, random: Random, question):
        """Of either node, until one answers."""

        def attempt():
            with (
                contextlib.suppress(UnavailableError),
                Client(random.choice(self.nodes).address, attempts=1) as client,
            ):
                return question(client)
            time.sleep(0.2)
            return None

        return eventually(attempt, 180)

    def strike(self, random: Random, fault: str) -> None:
        index = random.randrange(len(self.nodes))
        if fault == "worker":
            for worker in self.nodes[index].workers():
                with contextlib.suppress(psutil.NoSuchProcess):
                    worker.kill()
        elif fault == "node":
            self.nodes[index].kill()
            self.nodes[index] = self.nodes[index].restarted(*self._flags).__enter__()
        else:
            self._postgres.kill()
            time.sleep(random.uniform(0, 3))
            self._postgres.start()


def _request(random: Random):
    """Its answer does not depend on the clock."""
    if random.random() < 0.5:
        return instances.batching(14, 8, random.randrange(10**6))
    search = {"max_iterations": random.randint(500, 8000)}
    options = {"seed": random.randrange(10**6)}
    return case("line_balanced", FindBufferBoundsRequest, search=search, options=options)


def _outcome(reply):
    return reply.batch if hasattr(reply, "batch") else (reply.lower, reply.upper, reply.cover)


def run(bench: Bench) -> None:
    random, count = Random(bench.seed), bench.jobs
    requests = {f"job-{number}": _request(random) for number in range(count)}
    faults = [_FAULTS[n % len(_FAULTS)] for n in range(max(count // _JOBS_PER_FAULT, len(_FAULTS)))]
    random.shuffle(faults)
    with tempfile.TemporaryDirectory() as folder, Postgres() as postgres:
        cluster, started = _Cluster(Path(folder), postgres), time.monotonic()

        def submit(random: Random) -> None:
            for name, request in requests.items():
                cluster.ask(random, lambda c, n=name, r=request: c.submit_job(r, job_id=n))
                time.sleep(random.uniform(0, 0.8))

        def all_ended(client: Client):
            jobs = list(client.list_jobs())
            time.sleep(0.5)
            return all(job.HasField("end_time") for job in jobs) and jobs

        try:
            with ThreadPoolExecutor(1) as threads:
                submitting = threads.submit(submit, Random(bench.seed))
                for fault in faults:
                    time.sleep(random.uniform(0.5, 4))
                    cluster.strike(random, fault)
                submitting.result()
            listed = cluster.ask(random, all_ended)
            seconds = time.monotonic() - started
            assert sorted(job.id for job in listed) == sorted(requests), "a job is lost or doubled"
            for name, request in requests.items():
                job = cluster.ask(random, lambda client, name=name: client.get_job(name))
                assert job.state == jobs_pb2.JOB_STATE_SUCCEEDED, job
                field = job.WhichOneof("result")
                undisturbed = getattr(bench.client, field)(request)
                assert _outcome(getattr(job, field)) == _outcome(undisturbed), name
        finally:
            for node in cluster.nodes:
                node.kill()
    struck = ", ".join(f"{fault} {times}" for fault, times in sorted(Counter(faults).items()))
    table(
        "Faults",
        ["Jobs", "Kills", "Ended with the result of an undisturbed call", "Time"],
        [[count, struck, len(listed), f"{seconds:.0f} s"]],
    )
