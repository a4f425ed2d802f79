"""Order books too large to enumerate, so that every other way to a proof is taken."""

from random import Random

import pytest

from benchmarks import instances, peers
from robustfab_models import Options, TerminationReason
from robustfab_models.batching import select_batch
from tests.batching_oracle import as_model, fits, named


def varied_request(seed):
    random = Random(seed)
    request = instances.batching(random.randint(20, 45), random.randint(5, 14), seed)
    problem, budget = request.problem, request.budget
    budget.Clear()
    for field in random.choice([["per_tool"], ["total"], ["per_tool", "total"], []]):
        setattr(budget, field, random.choice([0.5, 1, 1.5, 2, 3, 6.25]))
    if random.random() < 0.3:
        budget.by_tool["T0"] = random.choice([0, 1, 9])
    problem.available_time *= random.uniform(0.3, 2)
    if absent := random.choice(["", "", "magazine_slots", "magazine_slots", "available_time"]):
        problem.ClearField(absent)
    weigh = random.choice(
        [lambda o: o.weight, lambda o: o.quantity, lambda _: random.uniform(1, 9)]
    )
    for order in problem.orders:
        order.weight, order.setup_time = weigh(order), random.choice([0, 30])
    problem.orders[0].required = random.random() < 0.3
    return request


@pytest.mark.parametrize("block", range(4))
def test_the_optimum_is_that_of_the_plain_model(block):
    highs = peers.highs(mip_rel_gap=0.0, threads=0)
    for seed in range(12 * block, 12 * block + 12):
        request = varied_request(seed)
        problem, budget = as_model(request)
        result, (_, best, _, proven) = (
            select_batch(problem, budget, Options(100)),
            highs(request, 100),
        )
        assert result.termination.objective == pytest.approx(best), seed
        if result.batch:
            assert proven and result.termination.reason == TerminationReason.OPTIMAL
            assert fits(problem, budget, named(problem, result.batch.order_ids))
