"""Each way to an optimum or a bound, on its own, against enumeration."""

import itertools
import math
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from robustfab_models import Options
from robustfab_models.batching import Budget
from robustfab_models.batching.solver import knapsack
from robustfab_models.batching.solver.bounds import surrogate_bound
from robustfab_models.batching.solver.enumeration import solve_by_enumeration
from robustfab_models.batching.solver.incumbent import BestBatch
from robustfab_models.batching.solver.instance import instance_of
from robustfab_models.batching.solver.proof import Prover
from robustfab_models.batching.solver.reduction import contenders, simplified
from robustfab_models.batching.solver.search import Search
from robustfab_models.batching.solver.thresholds import has_one_row, solve_by_thresholds
from robustfab_models.clock import Clock
from tests.batching_oracle import best_weight, random_problem


def contests(seeds, change=lambda random, problem, budget: (problem, budget)):
    """Reduced instances that are still open, from the required orders alone, and their optima."""
    count = 0
    for seed in seeds:
        random = Random(seed)
        problem, budget = change(random, *random_problem(random, most_orders=11))
        if (best := best_weight(problem, budget)) is None:
            continue
        instance = instance_of(problem, budget)
        incumbent = BestBatch(simplified(instance.restricted(contenders(instance))), Options())
        if incumbent.open:
            incumbent.plan = incumbent.instance.required.copy()
            incumbent.value = incumbent.instance.weight(incumbent.plan)
            count += 1
            yield incumbent, pytest.approx(best, rel=1e-6)
    assert count > len(seeds) / 5


def test_enumeration():
    for incumbent, best in contests(range(300)):
        solve_by_enumeration(incumbent)
        assert (incumbent.value, incumbent.open) == (best, False)


def test_cbc_alone():
    for incumbent, best in contests(range(300, 600)):
        assert Prover(incumbent).rule_out(incumbent.value, Clock(60))
        assert (incumbent.value, incumbent.open) == (best, False)


def test_thresholds():
    def one_row(random, problem, _):
        orders = [
            replace(order, operations=[replace(step, tool_id="") for step in order.operations])
            for order in problem.orders
        ]
        slots = random.choice([None, None, problem.magazine_slots])
        budget = Budget(random.choice([0, 0.5, 1, 2, 2.25]))
        return replace(problem, orders=orders, magazine_slots=slots), budget

    for incumbent, best in contests(range(600, 1100), one_row):
        if has_one_row(incumbent.instance):
            solve_by_thresholds(incumbent, Clock(60))
            assert incumbent.bound == best or incumbent.bound > best.expected
            if math.isinf(incumbent.instance.magazine_slots):
                assert (incumbent.value, incumbent.open) == (best, False)


def test_every_bound_is_valid():
    for incumbent, best in contests(range(1100, 1300)):
        assert surrogate_bound(incumbent.instance, Clock(60)) >= best.expected * (1 - 1e-12)
        prover = Prover(incumbent)
        assert prover.relax(Clock(60))
        assert incumbent.bound >= best.expected * (1 - 1e-7)
        prover.tighten(Clock(60))
        assert incumbent.bound == best


def test_the_search_alone_nearly_always_finds_the_optimum():
    hits = []
    for incumbent, best in contests(range(1300, 1600)):
        search = Search(incumbent)
        for _ in range(6):
            search.play_round(Clock(60))
        assert incumbent.value == best or incumbent.value < best.expected
        hits.append(incumbent.value == best)
    assert np.mean(hits) > 0.97


@pytest.mark.parametrize("kind", ["unrelated", "related", "equal"])
def test_the_knapsack(kind):
    for seed in range(150):
        random = np.random.default_rng(seed)
        sizes = random.uniform(0, 10, random.integers(1, 11)).round(random.choice([0, 5]))
        weights = {"unrelated": random.uniform(1, 9, len(sizes)), "related": sizes + 1}.get(
            kind, np.maximum(sizes, 0.5)
        )
        room = round(sizes.sum() * random.random())
        choices = np.array(list(itertools.product([0, 1], repeat=len(sizes))))
        best = (choices @ weights)[choices @ sizes <= room].max()
        chosen, complete = knapsack.solve(weights, sizes, room, -1.0, 0.0, math.inf)
        assert complete and sizes[chosen].sum() <= room
        assert weights[chosen].sum() == pytest.approx(best)
        assert knapsack.solve(weights, sizes, room, best + 1e-9, 0.0, math.inf) == (None, True)


def test_thresholds_under_a_total_take_an_orders_tools_one_by_one():
    def total_only(random, problem, _):
        return replace(problem, magazine_slots=None), Budget(total=random.choice([0.5, 1, 2, 3.5]))

    for incumbent, best in contests(range(2000, 2500), total_only):
        assert has_one_row(incumbent.instance)
        solve_by_thresholds(incumbent, Clock(60))
        assert (incumbent.value, incumbent.open) == (best, False)
