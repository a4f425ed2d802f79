from random import Random

import numpy as np
import pytest

from robustfab_models.batching.solver.instance import instance_of
from robustfab_models.batching.solver.running_totals import become, totals_of, use_with_each
from tests.batching_oracle import random_problem, use


@pytest.mark.parametrize("seed", range(30))
def test_a_tally_follows_any_changes(seed):
    random = Random(seed)
    problem, budget = random_problem(random, most_orders=30)
    totals = totals_of(instance_of(problem, budget), np.zeros(len(problem.orders), bool))
    for _ in range(80):
        batch, order = totals.batch.copy(), random.randrange(len(problem.orders))
        batch[order] ^= True
        times, slots = use_with_each(totals, np.array([order]))
        orders = [problem.orders[order] for order in np.flatnonzero(batch)]
        assert (times[0], slots[0]) == pytest.approx(use(problem, budget, orders))
        become(totals, batch)
