from random import Random

import numpy as np
import pytest

from robustfab_models.batching.instance import instance_of
from robustfab_models.batching.tally import tally_of, toggle, worst_case_time
from tests.batching_oracle import random_problem, use


@pytest.mark.parametrize("seed", range(30))
def test_a_tally_follows_any_changes(seed):
    random = Random(seed)
    problem, budget = random_problem(random, most_orders=30)
    tally = tally_of(instance_of(problem, budget), np.zeros(len(problem.orders), bool))
    for _ in range(80):
        toggle(tally, random.randrange(len(problem.orders)))
        orders = [problem.orders[order] for order in np.flatnonzero(tally.batch)]
        expected = use(problem, budget, orders)
        assert (worst_case_time(tally), tally.slots[0]) == pytest.approx(expected)
