"""How soon, and in how little memory, a request past each limit is refused."""

from functools import partial

from benchmarks.bench import Bench, peak_megabytes, table, timed
from tests.service.messages.test_limits import FLOODS, LIMITS, cap_memory, refusal, routes, title


def run(bench: Bench) -> None:
    server = bench.server
    cap_memory(server)

    def row(limit):
        data, times = limit.oversized(), []
        peak_megabytes(server.process.pid)
        for path, message in routes(limit.method, data):
            error, seconds = timed(partial(refusal, server.address, path, message))
            assert error.code().name == "INVALID_ARGUMENT", error.details()
            times.append(f"{seconds:.2f} s")
        peak = peak_megabytes(server.process.pid)
        size = f"{len(data) / 2**20:.1f} MB"
        return [title(limit), f"{limit.most:,}", size, *times, f"{peak:.0f} MB"]

    columns = ["Request", "Limit", "Size", "As a call", "As a job", "Server's peak"]
    table("Refusals (the target is under 1 s)", columns, map(row, LIMITS + FLOODS))
