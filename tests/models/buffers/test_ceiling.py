from dataclasses import replace
from random import Random

import pytest

from robustfab_models import Options
from robustfab_models.buffers import (
    Blocking,
    BoundsSearch,
    Buffer,
    FailureBudget,
    Line,
    LineMachine,
    UpperBoundMethod,
    evaluate_line,
    find_buffer_bounds,
)
from robustfab_models.buffers.solver.instance import instance_of
from robustfab_models.buffers.solver.patterns import ceiling
from robustfab_models.clock import Clock
from tests import line_oracle as oracle

AMPLE = Options(time_limit=200)
PUBLISHED = Line(1000, [LineMachine(f"M{j}", [1], [0.5]) for j in range(4)], [Buffer(0, 30)] * 3)


@pytest.mark.parametrize(
    ("third", "never_blocking", "narrowed"),
    [(0, [6, 1, 6], [4, 1, 4]), (10, [6, 6, 6], [6, 6, 6]), (23, [6, 13, 6], [6, 13, 6])],
)
def test_the_published_line(third, never_blocking, narrowed):
    line = instance_of(PUBLISHED, FailureBudget([10, 10, third, 10]), 1015)
    assert ceiling.never_blocking(line).tolist() == never_blocking
    assert ceiling.ceiling(line, Clock(200)).tolist() == narrowed


@pytest.mark.parametrize("counted", [64, 0])
def test_the_ceiling_serves_every_reachable_pattern(counted, monkeypatch):
    monkeypatch.setattr(ceiling, "_MOST_COUNTED", counted)
    random, below_largest = Random(counted), 0
    for _ in range(200):
        line = oracle.random_line(random, (4, 7), (2, 3))
        failures = oracle.random_failures(random, line)
        target = oracle.random_target(random, line, failures)
        instance = instance_of(line, failures, target)
        safe, design = ceiling.never_blocking(instance), ceiling.ceiling(instance, Clock(200))
        below_largest += (design < instance.largest).any()
        assert (instance.smallest <= design).all() and (design <= instance.largest).all()
        for pattern in oracle.patterns(line, failures)[:150]:
            quickest = oracle.makespan(line, instance.largest, pattern)
            assert oracle.makespan(line, safe, pattern) == pytest.approx(quickest)
            if oracle.meets(quickest, target):
                assert oracle.meets(oracle.makespan(line, design, pattern), target)
    assert below_largest > 100


def test_many_failures_on_many_workpieces_get_the_exact_sizes():
    line = replace(PUBLISHED, workpieces=200_000, buffers=())
    instance = instance_of(line, FailureBudget([5000] * 4))
    assert ceiling.never_blocking(instance).tolist() == [2501] * 3


def test_a_search_that_reaches_the_ceiling_has_a_proof_and_stops():
    line = Line(300, [LineMachine("A", [1], [3]), LineMachine("B", [1], [3])])
    search = BoundsSearch(UpperBoundMethod.TABU, stall_iterations=2**31 - 1)
    bounds = find_buffer_bounds(line, FailureBudget([2, 2]), 307, search=search, options=AMPLE)
    assert bounds.worst_case.makespan > 307 and bounds.termination.limit is None
    assert bounds.upper.proven and bounds.cover.proven
    assert bounds.upper.cost == bounds.cover.cost == bounds.ceiling.cost == 7


def test_with_constant_times_the_worst_case_is_proven_the_same_for_any_buffers():
    random = Random(0)
    for _ in range(40):
        machines = [
            LineMachine(f"M{j}", [random.randint(1, 5)], [random.randint(0, 9)]) for j in range(3)
        ]
        line = Line(5, machines, [Buffer()] * 2, blocking=random.choice(list(Blocking)))
        failures = oracle.random_failures(random, line)
        least = find_buffer_bounds(line, failures, 99, options=AMPLE).same_worst_case_from
        if failures.max_per_workpiece is None and any(failures.by_machine):
            assert least is not None and least <= (line.blocking == Blocking.BEFORE_SERVICE)
        every = oracle.patterns(line, failures)
        worst = {n: max(oracle.makespan(line, [n, n], one) for one in every) for n in (0, 1, 4)}
        assert least is None or worst[least] == worst[4]
        for slots, length in worst.items():
            found = evaluate_line(line, [slots] * 2, failures=failures, samples=1).worst_case
            assert found.makespan <= length <= found.makespan_bound
