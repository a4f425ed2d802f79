"""Buffer bounds: the published line, other lines against two peers, and how the kernels scale."""

import time
from collections.abc import Iterator

import numpy as np

from benchmarks.bench import Bench, peak_megabytes, table, timed
from robustfab.v1 import buffers_pb2
from robustfab.v1.buffers_pb2 import FindBufferBoundsRequest
from robustfab_models.buffers import evaluate_line, find_buffer_bounds
from robustfab_models.buffers.solver.allocation import exact
from robustfab_models.buffers.solver.instance import Instance, instance_of
from robustfab_models.buffers.solver.patterns.generation import lawful
from robustfab_models.buffers.solver.recursion import makespan
from robustfab_models.clock import Clock
from robustfab_service.messages.translation import arguments
from tests import line_oracle
from tests.cases import case

# Lugaresi (2016), by the third machine's failures; and the best known, from tests/cases.
PUBLISHED = [6] * 15 + [7, 8, 8, 8, 8, 9, 11, 11, 13]
BEST_KNOWN = [
    7,
    7,
    8,
    8,
    9,
    9,
    10,
    10,
    11,
    11,
    12,
    13,
    13,
    13,
    14,
    15,
    15,
    15,
    16,
    16,
    16,
    17,
    18,
    18,
]
SECONDS = 10


def run(bench: Bench) -> None:
    table(
        "The published line",
        ["g", "Lower", "Worst case", "Upper in 1 s", "Published", "Best known", "Reached within"],
        (_published_line(bench, third) for third in range(24)),
    )
    table(
        f"The upper bound after {SECONDS} s",
        ["Line", "Tabu search", "Random sampling", "Published search", "Its steps"],
        (_against_peers(bench, name, request) for name, request in _lines()),
    )
    table(
        "Scaling",
        ["Workpieces x machines", "Evaluation", "Evaluations a second", "Worker's peak"],
        (_scaling(bench, workpieces) for workpieces in (1_000, 10_000, 100_000, 500_000)),
    )
    table(
        "Exact allocation, 5 machines x 10,000 exponential times",
        ["Throughput", "Buffers", "Gap", "Time"],
        (_allocation(bench, throughput) for throughput in (0.6, 0.7, 0.8, 0.9)),
    )


def _checked_bounds(bench: Bench, request: FindBufferBoundsRequest, seconds: float):
    request.options.time_limit.FromMilliseconds(int(1000 * seconds))
    reply = bench.client.find_buffer_bounds(request)
    line = arguments(request, find_buffer_bounds)["line"]
    length = line_oracle.makespan(
        line, reply.upper.buffers, line_oracle.failed(reply.upper.pattern)
    )
    assert line_oracle.meets(length, request.target_makespan)
    assert reply.upper.need_is_exact
    return reply


def _published_line(bench: Bench, third: int) -> list[object]:
    request = case(
        "line_balanced", FindBufferBoundsRequest, failures={"by_machine": [10, 10, third, 10]}
    )
    quick = _checked_bounds(bench, request, 1)
    reached = "1 s"
    if quick.upper.cost < BEST_KNOWN[third]:
        enough = (
            s
            for s in (3, 10, 30)
            if _checked_bounds(bench, request, s).upper.cost >= BEST_KNOWN[third]
        )
        reached = next((f"{seconds} s" for seconds in enough), "not in 30 s")
    lower = f"{quick.lower.cost:g}{', proven' * quick.lower.proven}"
    worst = f"{quick.worst_case.makespan:g}{', proven' * quick.worst_case.proven}"
    return [
        third,
        lower,
        worst,
        f"{quick.upper.cost:g}",
        PUBLISHED[third],
        BEST_KNOWN[third],
        reached,
    ]


def _lines() -> Iterator[tuple[str, FindBufferBoundsRequest]]:
    """Each target lies halfway between the failure-free makespan and the worst case."""
    random = np.random.default_rng(0)
    yield "published, g = 10", case("line_balanced", FindBufferBoundsRequest)
    for name, times in {
        "unequal machines, 500 x 4": [[1], [0.97], [1.01], [0.99]],
        "times per workpiece, 300 x 4": random.uniform(0.8, 1.2, (4, 300)).tolist(),
        "8 machines, 300 x 8": [[1]] * 8,
    }.items():
        machines = [{"id": f"M{j}", "times": row, "deviations": [1]} for j, row in enumerate(times)]
        line = buffers_pb2.Line(
            workpieces=500 if "500" in name else 300,
            machines=machines,
            buffers=[{"max_slots": 15}] * (len(times) - 1),
        )
        failures = {"by_machine": [5] * len(times)}
        target = _halfway_target(line, failures)
        yield name, FindBufferBoundsRequest(line=line, failures=failures, target_makespan=target)


def _halfway_target(line: buffers_pb2.Line, failures: dict) -> float:
    fields = arguments(FindBufferBoundsRequest(line=line, failures=failures), find_buffer_bounds)
    model, budget = fields["line"], fields["failures"]
    result = evaluate_line(model, [b.max_slots for b in model.buffers], failures=budget, samples=1)
    return round((result.makespan + result.worst_case.makespan) / 2, 1)


def _instance(request: FindBufferBoundsRequest) -> Instance:
    fields = arguments(request, find_buffer_bounds)
    return instance_of(fields["line"], fields["failures"], request.target_makespan)


def _random_pattern(line: Instance, random: np.random.Generator) -> np.ndarray:
    return lawful(line, random.integers(len(line.times), size=len(line.machine_of)))


def _against_peers(bench: Bench, name: str, request: FindBufferBoundsRequest) -> list[object]:
    ours = _checked_bounds(bench, request, SECONDS).upper.cost
    line, random, sampled = _instance(request), np.random.default_rng(0), 0.0
    clock = Clock(SECONDS)
    while not clock.expired:
        pattern = _random_pattern(line, random)
        if makespan(line, pattern, line.largest) <= line.limit:
            sampled = max(sampled, exact.cheapest(line, pattern, Clock(60)).bound)
    request.search.upper_method = buffers_pb2.UPPER_BOUND_METHOD_PUBLISHED
    request.search.stall_iterations = 10**9
    published = _checked_bounds(bench, request, SECONDS)
    return [name, f"{ours:g}", f"{sampled:g}", f"{published.upper.cost:g}", published.iterations]


def _scaling(bench: Bench, workpieces: int) -> list[object]:
    request = case(
        "line_balanced", FindBufferBoundsRequest, target_makespan=workpieces + 15, time_limit=3
    )
    request.line.workpieces = workpieces
    line = _instance(request)
    pattern, runs = _random_pattern(line, np.random.default_rng(0)), 20_000_000 // workpieces
    makespan(line, pattern, line.largest)
    started = time.perf_counter()
    for _ in range(runs):
        makespan(line, pattern, line.largest)
    each = (time.perf_counter() - started) / runs
    worker = bench.watched_worker()
    bench.client.find_buffer_bounds(request)
    peak = f"{peak_megabytes(worker.pid):.0f} MB"
    return [f"{workpieces:,} x 4", f"{1e6 * each:,.0f} µs", f"{1 / each:,.0f}", peak]


def _allocation(bench: Bench, throughput: float) -> list[object]:
    times = np.random.default_rng(0).exponential(size=(5, 10_000))
    line = buffers_pb2.Line(
        workpieces=10_000,
        machines=[{"id": f"M{j}", "times": row} for j, row in enumerate(times)],
        blocking=buffers_pb2.BLOCKING_AFTER_SERVICE,
    )
    request = buffers_pb2.AllocateBuffersRequest(line=line, target_throughput=throughput)
    reply, seconds = timed(lambda: bench.client.allocate_buffers(request))
    return [
        throughput,
        list(reply.allocation.buffers),
        f"{reply.termination.gap:g}",
        f"{seconds:.2f} s",
    ]
