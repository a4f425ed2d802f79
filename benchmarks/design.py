"""Buffer design against a greedy search, with every design judged by an independent simulation."""

import itertools
from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from benchmarks.bench import Bench, peak_megabytes, table, timed
from robustfab.v1.buffers_pb2 import DesignBuffersRequest
from robustfab_models.buffers import Line, design_buffers
from robustfab_models.buffers.problem import FailureBudget
from robustfab_models.buffers.solver.instance import instance_of
from robustfab_models.buffers.solver.recursion import run as run_line
from robustfab_service.messages.translation import arguments
from tests import random_line_oracle as oracle
from tests.cases import case

COMMON_PIECES = 500_000


def run(bench: Bench) -> None:
    table(
        "Buffer design",
        ["Machines", "Slots", "Of the target", "Time", "Peak", "Greedy", "Of the target", "Time"],
        _rows(bench),
    )


def _rows(bench: Bench) -> Iterator[list[object]]:
    for machines in (5, 8, 20):
        yield _against_greedy(bench, machines)
    yield [*_ours(bench, case("line_unreliable_20", DesignBuffersRequest, time_limit=4)), *[""] * 3]
    yield _long_line(bench)


def _against_greedy(bench: Bench, machines: int) -> list[object]:
    request = case(f"line_unreliable_{machines}", DesignBuffersRequest, time_limit=10)
    line, target = arguments(request, design_buffers)["line"], request.target_throughput
    ours = _ours(bench, request)
    design, seconds = timed(lambda: _greedy(line, target, bench.seed))
    return [*ours, sum(design), _of_target(line, design, target), f"{seconds:.1f} s"]


def _long_line(bench: Bench) -> list[object]:
    line = oracle.generated_line(100, bench.seed)
    slowest = max(one.times[0] * (1 + one.mttr / one.mtbf) for one in line.machines)
    request = DesignBuffersRequest(
        line={"machines": map(asdict, line.machines), "blocking": "BLOCKING_AFTER_SERVICE"},
        target_throughput=0.92 / slowest,
        options={"time_limit": {"seconds": 60}},
    )
    times = oracle.drawn_times(line, COMMON_PIECES, np.random.default_rng(bench.seed))
    even = next(
        slots
        for slots in itertools.count(10)
        if oracle.throughput(line, times, [slots] * 99) >= request.target_throughput
    )
    return [*_ours(bench, request), f"{99 * even} with one size everywhere", "", ""]


def _ours(bench: Bench, request: DesignBuffersRequest) -> list[object]:
    worker, line = bench.watched_worker(), arguments(request, design_buffers)["line"]
    reply, seconds = timed(lambda: bench.client.design_buffers(request))
    peak, design = peak_megabytes(worker.pid), list(reply.design.buffers)
    reached = _of_target(line, design, request.target_throughput)
    return [len(line.machines), sum(design), reached, f"{seconds:.1f} s", f"{peak:.0f} MB"]


def _of_target(line: Line, design: list[int], target: float) -> str:
    random = np.random.default_rng(99)
    runs = [
        oracle.throughput(line, oracle.drawn_times(line, COMMON_PIECES, random), design) / target
        for _ in range(min(40, 500 // len(line.machines)))
    ]
    return f"{np.mean(runs):.2%} ± {2 * np.std(runs) / len(runs) ** 0.5:.2%}"


def _greedy(line: Line, target: float, seed: int) -> list[int]:
    """Add the slot that gains most until the target holds. Then drop and move single slots."""
    times = oracle.drawn_times(line, COMMON_PIECES, np.random.default_rng(seed))
    known = instance_of(Line(COMMON_PIECES, line.machines, blocking=line.blocking), FailureBudget())
    steps, design = np.eye(line.gaps, dtype=np.int64), np.zeros(line.gaps, np.int64)

    def throughput(design: np.ndarray) -> float:
        return COMMON_PIECES / run_line(known, times, design) if design.min() >= 0 else 0

    while throughput(design) < target:
        design = max(design + steps, key=throughput)
    while True:
        fewer = max(design - steps, key=throughput)
        moved = fewer if throughput(fewer) >= target else max(fewer + steps, key=throughput)
        if moved is not fewer and throughput(moved) <= throughput(design):
            return design.tolist()
        design = moved
