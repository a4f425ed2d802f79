from random import Random

import pytest

from robustfab_models import Options, TerminationReason
from robustfab_models.buffers import AllocationMethod, FailureBudget, allocate_buffers
from tests import line_oracle as oracle

EXACT = [AllocationMethod.EXACT_SEARCH, AllocationMethod.MILP]
AMPLE = Options(time_limit=200)


def problems(seed, count=40):
    random = Random(seed)
    for _ in range(count):
        line = oracle.random_line(random, workpieces=(4, 9), machines=(1, 4))
        yield line, oracle.random_target(random, line, FailureBudget([0] * len(line.machines)))


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("seed", range(2))
def test_the_primal_agrees_with_enumeration(method, seed):
    for line, target in problems(seed):
        result = allocate_buffers(line, target_makespan=target, method=method, options=AMPLE)
        need = oracle.need(line, target, ())
        if need is None:
            assert result.termination.reason == TerminationReason.INFEASIBLE
        else:
            assert result.termination.reason == TerminationReason.OPTIMAL
            assert result.allocation.cost == pytest.approx(need)
            assert oracle.meets(oracle.makespan(line, result.allocation.buffers), target)


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("seed", range(2))
def test_the_dual_agrees_with_enumeration(method, seed):
    random = Random(seed)
    for line, _ in problems(10 + seed):
        budget = random.randint(0, 6)
        result = allocate_buffers(line, max_cost=budget, method=method, options=AMPLE)
        designs = [d for d in oracle.designs(line) if oracle.meets(oracle.cost(line, d), budget)]
        if not designs:
            assert result.termination.reason == TerminationReason.INFEASIBLE
            continue
        assert result.termination.reason == TerminationReason.OPTIMAL
        assert result.allocation.buffers in designs
        least = min(oracle.makespan(line, design) for design in designs)
        assert result.allocation.makespan == pytest.approx(least)


def test_the_time_buffer_lp_meets_the_target_and_claims_no_more():
    method = AllocationMethod.TIME_BUFFER_LP
    for line, target in problems(20):
        result = allocate_buffers(line, target_makespan=target, method=method, options=AMPLE)
        if (need := oracle.need(line, target, ())) is not None:
            assert oracle.meets(oracle.makespan(line, result.allocation.buffers), target)
            assert result.termination.bound <= need + 1e-9


def test_the_time_buffer_dual_runs_from_the_smallest_design_to_the_largest():
    method = AllocationMethod.TIME_BUFFER_LP
    for line, _ in problems(30, 20):
        for alpha, design in [(0, min(oracle.designs(line))), (1e5, max(oracle.designs(line)))]:
            found = allocate_buffers(line, max_time_buffer=alpha, method=method).allocation
            assert found.lp_objective == pytest.approx(oracle.makespan(line, design))
            assert found.makespan == pytest.approx(found.lp_objective)
