from dataclasses import replace
from random import Random

import pytest

from robustfab_models import Limit, Options, TerminationReason
from robustfab_models.buffers import (
    BoundsSearch,
    Buffer,
    FailureBudget,
    Line,
    LineMachine,
    LowerBoundMethod,
    Reach,
    UpperBoundMethod,
    find_buffer_bounds,
    sweep_buffer_bounds,
)
from robustfab_models.buffers.bounds import advance_bounds
from robustfab_models.buffers.solver.patterns.findings import Findings
from robustfab_models.clock import Clock
from tests import line_oracle as oracle

AMPLE = Options(time_limit=200)


def problems(seed, count):
    random = Random(seed)
    for _ in range(count):
        line = oracle.random_line(random)
        failures = oracle.random_failures(random, line)
        yield line, failures, oracle.random_target(random, line, failures)


def check_claims(line, failures, target, bounds):
    """Whatever the method, witnesses are real and nothing proven is false. Returns the truth."""
    truth = oracle.truth(line, failures, target)
    for bound, true in [(bounds.lower, truth.lower), (bounds.upper, truth.upper)]:
        if bound is None:
            continue
        pattern = oracle.failed(bound.pattern)
        assert oracle.is_lawful(line, failures, pattern)
        assert bound.makespan == pytest.approx(oracle.makespan(line, bound.buffers, pattern))
        assert bound.cost == pytest.approx(oracle.need(line, target, pattern))
        assert not bound.proven or bound.cost == pytest.approx(true)
        for design in (bound.buffers, bound.read_off.buffers, bounds.cover.buffers):
            assert oracle.meets(oracle.makespan(line, design, pattern), target)
    if bounds.cover is not None:
        assert bounds.lower.cost <= bounds.upper.cost + 1e-9 <= bounds.cover.cost + 2e-9
        assert not bounds.cover.proven or bounds.cover.cost == pytest.approx(truth.cover)
        assert bounds.ceiling.cost >= truth.cover - 1e-9
    worst, largest = bounds.worst_case, max(oracle.designs(line))
    assert oracle.is_lawful(line, failures, oracle.failed(worst.pattern))
    assert worst.makespan == pytest.approx(
        oracle.makespan(line, largest, oracle.failed(worst.pattern))
    )
    assert worst.makespan_bound >= truth.worst - 1e-7
    if truth.lower is None:
        assert bounds.reach in (Reach.NONE, Reach.NONE_FOUND)
    else:
        assert bounds.reach not in (Reach.NONE, Reach.ALL if truth.unreachable else Reach.SOME)
    return truth


def costs(bounds):
    return [part and part.cost for part in (bounds.lower, bounds.upper, bounds.cover)]


@pytest.mark.parametrize("seed", range(4))
def test_enumeration_agrees_with_the_definition(seed):
    for line, failures, target in problems(seed, 25):
        bounds = find_buffer_bounds(line, failures, target, options=AMPLE)
        truth = check_claims(line, failures, target, bounds)
        assert costs(bounds) == pytest.approx(truth[:3])
        assert bounds.worst_case.makespan_bound == pytest.approx(truth.worst)
        assert bounds.unreachable_count == truth.unreachable
        proven = TerminationReason.INFEASIBLE if truth.lower is None else TerminationReason.OPTIMAL
        assert bounds.termination.reason == proven


@pytest.mark.parametrize("seed", range(4))
def test_tabu_search_agrees_with_the_definition(seed):
    search = BoundsSearch(UpperBoundMethod.TABU, stall_iterations=6000)
    for line, failures, target in problems(10 + seed, 20):
        bounds = find_buffer_bounds(line, failures, target, search=search, options=AMPLE)
        truth = check_claims(line, failures, target, bounds)
        assert costs(bounds) == pytest.approx(truth[:3])
        assert bounds.reach == Reach.NONE or bounds.lower.proven


def test_the_published_methods_claim_nothing_false():
    search = BoundsSearch(UpperBoundMethod.PUBLISHED, LowerBoundMethod.PUBLISHED, None, 10, alpha=3)
    for line, failures, target in problems(20, 30):
        bounds = find_buffer_bounds(line, failures, target, search=search, options=AMPLE)
        truth = check_claims(line, failures, target, bounds)
        assert (bounds.upper is None) == (truth.upper is None)


def balanced(workpieces):
    return Line(
        workpieces, [LineMachine(f"M{j}", [1], [0.5]) for j in range(4)], [Buffer(0, 30)] * 3
    )


def test_a_search_in_slices_gives_the_same_answer():
    request = (
        balanced(200),
        FailureBudget([6, 6, 6, 6]),
        211,
        None,
        BoundsSearch(max_iterations=8000),
    )
    whole = find_buffer_bounds(*request, AMPLE)
    findings, slices = Findings(), 0
    while not findings.finished:
        sliced = advance_bounds(findings, Clock(200), Clock(0), *request, AMPLE)
        slices += 1
    assert slices > 3
    assert replace(sliced, termination=None) == replace(whole, termination=None)
    assert (whole.termination.limit, whole.iterations) == (Limit.ITERATIONS, 8000)


def test_a_sweep_equals_separate_searches():
    line, budgets = balanced(8), [FailureBudget([1, 1, count, 1]) for count in range(3)]
    sweep = sweep_buffer_bounds(line, budgets, 12.5, options=AMPLE)
    separate = [find_buffer_bounds(line, budget, 12.5, options=AMPLE) for budget in budgets]
    assert [costs(step.bounds) for step in sweep.steps] == list(map(costs, separate))


def test_with_no_time_there_is_still_a_sound_answer():
    for line, failures, target in problems(30, 20):
        bounds = find_buffer_bounds(line, failures, target, options=Options(time_limit=1e-6))
        truth = oracle.truth(line, failures, target)
        assert bounds.worst_case.makespan_bound >= truth.worst - 1e-7
        for part, true in zip((bounds.lower, bounds.upper, bounds.cover), truth, strict=False):
            assert not (part and part.proven) or part.cost == pytest.approx(true)
