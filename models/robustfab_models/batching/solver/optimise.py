"""Finding the best batch of an instance, and a bound on it."""

import math
from typing import NamedTuple

import numpy as np

from robustfab_models.arrays import Mask
from robustfab_models.batching.solver.bounds import surrogate_bound
from robustfab_models.batching.solver.enumeration import solve_by_enumeration
from robustfab_models.batching.solver.greedy import filled
from robustfab_models.batching.solver.incumbent import Standing
from robustfab_models.batching.solver.instance import Instance
from robustfab_models.batching.solver.proof import Prover, seconds_to_relax
from robustfab_models.batching.solver.reduction import contenders, simplified
from robustfab_models.batching.solver.search import Search
from robustfab_models.batching.solver.thresholds import has_one_row, solve_by_thresholds
from robustfab_models.termination import Clock, Limit, Options, VerificationError

_FEW_ORDERS = 16


class Choice(NamedTuple):
    """A batch that holds, a bound on any batch's weight, and what to blame for a gap."""

    batch: Mask
    bound: float
    limit: Limit


def best_batch(
    instance: Instance,
    clock: Clock,
    options: Options,
    hint: Mask | None = None,
    bound: float = math.inf,
) -> Choice:
    """The required orders must fit. No further order fits beside the batch returned.

    `hint` is a batch for a similar instance, and `bound` one that is known already.
    """
    kept = contenders(instance)
    standing = Standing(simplified(instance.restricted(kept)), options)
    standing.claim(bound)
    if hint is not None:
        standing.offer_or_repair(hint[kept])
    limit = _optimise(standing, clock)
    batch = np.zeros_like(kept)
    batch[kept] = standing.batch
    batch = filled(instance, batch)
    if not instance.holds(batch):
        raise VerificationError("the chosen batch does not hold")
    weight = instance.weight(batch)
    proven = standing.bound == standing.weight
    return Choice(batch, weight if proven else max(standing.bound, weight), limit)


def _optimise(standing: Standing, clock: Clock) -> Limit:
    """Cheap ways first. Each step is passed over once there is a proof."""
    instance = standing.instance
    if standing.open and instance.order_count <= _FEW_ORDERS:
        solve_by_enumeration(standing)
    if standing.open and has_one_row(instance):
        exact = math.isinf(instance.magazine_slots)
        solve_by_thresholds(standing, clock.share(0.7 if exact else 0.1))
    if not standing.open:
        return Limit.TIME
    if clock.expired:
        standing.claim(surrogate_bound(instance, clock))
        return Limit.TIME
    search = Search(standing)
    search.play_round(clock.share(0.3))
    if standing.open and instance.order_count > _FEW_ORDERS and not clock.expired:
        solve_by_enumeration(standing)
    if standing.open and _try_for_proof(standing, search, clock):
        return Limit.SOLVER
    while standing.open and not clock.expired:
        search.play_round(clock)
    return Limit.TIME


def _try_for_proof(standing: Standing, search: Search, clock: Clock) -> bool:
    """Returns whether CBC ran to its end. If not, there is at least a bound."""
    prover = Prover(standing) if clock.remaining > 2 * seconds_to_relax(standing.instance) else None
    if not (prover and prover.relax(clock.share(0.8))):
        standing.claim(surrogate_bound(standing.instance, clock.share(0.35)))
        return False
    # The better the batch to beat, the sooner CBC is done. A wide gap is worth more patience.
    opening = clock.share(0.3)
    while standing.open and not opening.expired:
        if search.stalled > min(100 * (1 - standing.weight / standing.bound), 20):
            break
        search.play_round(clock)
    if not standing.open:
        return False
    if prover.may_prove(clock.remaining):
        return prover.rule_out(standing.weight, clock.share(0.85))
    prover.tighten(clock.share(0.3))
    return False
