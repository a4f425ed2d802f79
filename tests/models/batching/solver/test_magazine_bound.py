import itertools
import math
from random import Random

import numpy as np
import pytest

from benchmarks import instances
from robustfab_models import Options
from robustfab_models.batching import Budget, select_batch
from robustfab_models.batching.solver.incumbent import BestBatch
from robustfab_models.batching.solver.instance import instance_of
from robustfab_models.batching.solver.magazine_bound import bound_by_magazines, losses_in
from robustfab_models.batching.solver.reduction import contenders, simplified
from robustfab_models.clock import Clock
from robustfab_models.optimisation.tool_branching import loss_below
from tests import batching_oracle as oracle


@pytest.mark.parametrize("seed", range(40))
def test_branching_finds_the_least_loss_of_any_magazine(seed):
    random = Random(seed)
    request = instances.batching(random.randint(5, 25), 10, seed)
    request.problem.magazine_slots = random.randint(3, request.problem.magazine_slots)
    problem, budget = oracle.as_model(request)
    values = np.array([random.choice([0, random.uniform(0, 9)]) for _ in problem.orders])
    needs = [{one.tool_id for one in order.operations} for order in problem.orders]
    least = min(
        sum(value for value, own in zip(values, needs, strict=True) if own - {t.id for t in tools})
        for count in range(11)
        for tools in itertools.combinations(problem.tools, count)
        if sum(tool.slots for tool in tools) <= problem.magazine_slots
    )
    losses = losses_in(instance_of(problem, budget), values)
    assert loss_below(losses, least - 1e-7, math.inf) == math.inf
    assert loss_below(losses, least + 1e-7, math.inf) == pytest.approx(least, abs=1e-9)


def test_the_bound_is_never_below_the_optimum_and_seldom_far_above():
    ratios = []
    for seed in range(30):
        random, request = Random(seed), instances.batching(30, 14, seed)
        request.problem.orders[0].required = seed % 3 == 0
        if seed % 5 == 0:
            request.problem.ClearField("available_time")
        problem, _ = oracle.as_model(request)
        budget = Budget(per_tool=random.choice([0, 1, 1.5]), total=random.choice([None, 2.5]))
        instance = instance_of(problem, budget)
        incumbent = BestBatch(simplified(instance.restricted(contenders(instance))), Options())
        claims = []
        incumbent.claim = claims.append
        if math.isfinite(incumbent.instance.magazine_slots):
            bound_by_magazines(incumbent, Clock(200))
        best = select_batch(problem, budget, Options(200)).termination.objective
        ratios += [min(claims) / best] if claims else []
    assert len(ratios) > 25 and min(ratios) >= 1 and np.median(ratios) < 1.03
