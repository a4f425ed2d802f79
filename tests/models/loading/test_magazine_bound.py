import math
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from benchmarks import instances
from robustfab.v1.loading_pb2 import PlanLoadingRequest
from robustfab_models.clock import Clock
from robustfab_models.loading import WorkpieceBudget
from robustfab_models.loading.solver.bounds import linear_bound
from robustfab_models.loading.solver.instance import instance_of
from robustfab_models.loading.solver.magazine_bound import magazine_bound
from robustfab_models.loading.solver.reduction import most_pieces
from tests.cases import case
from tests.loading_oracle import as_model, best_objective


def bounds(problem, budget):
    """The linear program's, and that by whole magazines."""
    instance = instance_of(problem, budget)
    most = most_pieces(instance)
    linear = linear_bound(instance, most, Clock(60), ties=True)
    whole = magazine_bound(instance, most, np.zeros_like(most, bool), math.inf, Clock(600))
    return linear + instance.idle_objective, whole + instance.idle_objective


def tight_shop(seed):
    random = Random(seed)
    periods = random.randint(1, 3)
    request = instances.loading(7, 8, random.randint(1, 2), periods, seed)
    for machine in request.problem.machines:
        machine.magazine_slots += random.randint(1, 3)
    if seed % 3 == 0:
        times = request.problem.machines[0].available_times
        times[:] = [times[0] * random.choice([0, 0.5, 1]) for _ in range(periods)]
    problem, budget = as_model(request)
    if seed % 4 == 0:
        parts = [replace(part, demand=random.randint(1, 3)) for part in problem.parts]
        return replace(problem, parts=parts), WorkpieceBudget(1)
    return problem, budget


@pytest.mark.slow
def test_the_bound_is_never_below_the_optimum_and_often_below_the_linear_one():
    tighter = 0
    for seed in range(16):
        problem, budget = tight_shop(seed)
        best, (linear, whole) = best_objective(problem, budget), bounds(problem, budget)
        assert whole >= best - 1e-6 * abs(best), seed
        tighter += whole - best < (linear - best) * 2 / 3
    assert tighter >= 5


def test_it_all_but_closes_the_gap_of_twenty_parts():
    """HiGHS gives the same value for the same relaxation. The best known plan has 146,060."""
    linear, whole = bounds(*as_model(case("loading_20x20", PlanLoadingRequest)))
    assert (linear, whole) == pytest.approx((159_846.07, 146_166.67), abs=0.5)
