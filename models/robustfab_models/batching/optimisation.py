"""Finding the best batch of an instance, and a bound on it."""

import math
from typing import NamedTuple

import numpy as np

from robustfab_models import cbc
from robustfab_models.arrays import Mask
from robustfab_models.batching.formulation import Formulation
from robustfab_models.batching.instance import Instance
from robustfab_models.batching.reduction import contenders, simplified
from robustfab_models.batching.search import filled
from robustfab_models.solving import Clock, Limit, Options, VerificationError, closed

# Beyond this CBC needs more memory than a worker should have, and gets nowhere.
_MOST_NEEDS_FOR_CBC = 60_000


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
    hint = None if hint is None else hint[kept]
    choice = _optimise(simplified(instance.restricted(kept)), clock, options, hint, bound)
    batch = np.zeros_like(kept)
    batch[kept] = choice.batch
    batch = filled(instance, batch)
    if not instance.holds(batch):
        raise VerificationError("the chosen batch does not hold")
    return Choice(batch, max(choice.bound, instance.weight(batch)), choice.limit)


def _optimise(
    instance: Instance, clock: Clock, options: Options, hint: Mask | None, bound: float
) -> Choice:
    batch = filled(instance, instance.required)
    if hint is not None:
        batch = max(filled(instance, instance.required, hint), batch, key=instance.weight)
    bound = min(bound, float(instance.weights.sum()))
    if closed(instance.weight(batch), bound, options):
        return Choice(batch, bound, Limit.TIME)
    if len(instance.need_orders) > _MOST_NEEDS_FOR_CBC:
        return Choice(batch, bound, Limit.SIZE)
    formulation = Formulation(instance)
    program, unit = formulation.program, formulation.weight_unit
    claims = [cbc.relax(program, clock.share(0.5)).bound * unit]
    while not clock.expired:
        start = dict.fromkeys(np.flatnonzero(batch).tolist(), 1.0)
        mounted = instance.mounted(batch)
        start |= {x: 1.0 for tool, x in formulation.tool_variables.items() if mounted[tool]}
        outcome = cbc.solve(
            program, clock, gap=options.relative_gap, seed=options.seed, start=start
        )
        if outcome.values is None:
            break
        found = outcome.values[: instance.order_count] > 0.5
        if instance.holds(found):
            batch = max(batch, filled(instance, found), key=instance.weight)
            claims.append(outcome.bound * unit)
            break
        # CBC's tolerances let in a batch that does not hold. Nor does any that contains it.
        program.at_most([(order, 1.0) for order in np.flatnonzero(found).tolist()], found.sum() - 1)
    weight = instance.weight(batch)
    bound = min([bound, *(claim for claim in claims if claim >= weight * (1 - 1e-7))])
    if math.isclose(bound, weight, rel_tol=1e-7):
        bound = weight
    return Choice(
        batch, bound, Limit.TIME if clock.remaining < 0.1 * clock.elapsed else Limit.SOLVER
    )
