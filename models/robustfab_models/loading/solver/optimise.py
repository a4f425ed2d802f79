"""Finding the best plan of an instance, and a bound on it."""

import math
from typing import NamedTuple

import numpy as np

from robustfab_models.arrays import Floats
from robustfab_models.clock import Clock
from robustfab_models.loading.solver.bounds import linear_bound, pooled_bound, time_bound
from robustfab_models.loading.solver.formulation import Formulation, seconds_to_relax
from robustfab_models.loading.solver.instance import Instance
from robustfab_models.loading.solver.reduction import most_pieces
from robustfab_models.loading.solver.repair import Schedule, idle, repair
from robustfab_models.loading.solver.search import Search, best_quantities
from robustfab_models.optimisation import cbc
from robustfab_models.optimisation.incumbent import Incumbent
from robustfab_models.options import Options
from robustfab_models.termination import Limit, VerificationError

# Rounds with no gain, after which the search hands over to CBC. A small shop takes fewer.
_PATIENCE = 80
# With tools to choose, CBC is tried only if it has this long for each choice.
_SECONDS_PER_CHOICE = 0.02


class Choice(NamedTuple):
    """A plan that holds, a bound on any plan's gain, and what to blame for a gap."""

    schedule: Schedule
    bound: float
    limit: Limit


def best_schedule(
    instance: Instance,
    clock: Clock,
    options: Options,
    hint: Schedule | None = None,
    bound: float = math.inf,
) -> Choice:
    """`hint` is a plan for the same problem under another budget, and `bound` one that is known."""
    solve = _Optimiser(instance, most_pieces(instance), bound, clock, options)
    limit = solve.run(hint)
    schedule = solve.incumbent.plan
    if not instance.holds(schedule.quantities, schedule.loads):
        raise VerificationError("the loading plan does not hold")
    return Choice(schedule, solve.incumbent.bound, limit)


class _Optimiser:
    def __init__(
        self, instance: Instance, most: Floats, bound: float, clock: Clock, options: Options
    ) -> None:
        self._instance, self._most, self._clock, self._options = instance, most, clock, options
        nothing, step = idle(instance), instance.gain_step
        self.incumbent = Incumbent(nothing, 0.0, options, step, instance.idle_objective)
        loosest = time_bound(instance, most)
        self.incumbent.claim(bound)
        self.incumbent.claim(loosest)
        self.search = Search(instance, most, self.incumbent, loosest)
        self._useful = instance.mountable & (instance.worst_case_work(most) > 0)[:, :, None]
        self._all_fit = instance.allows(self._useful)

    def run(self, hint: Schedule | None) -> Limit:
        """Cheap ways first. Each step is passed over once there is a proof."""
        instance, most, clock, search = self._instance, self._most, self._clock, self.search
        build = seconds_to_relax(instance, most, self._useful)
        linear = self._all_fit and not instance.whole_pieces
        if self.incumbent.open:
            search.construct(clock.share(0.7))
        if self.incumbent.open and linear and clock.remaining > 2 * build:
            self._call_cbc(clock.share(0.8))
        if self.incumbent.open and hint:
            search.offer(best_quantities(instance, most, hint.quantities, hint.loads > 0, clock))
        if self.incumbent.open and clock.remaining > 2 * search.overhead:
            search.play_round(clock.share(0.5))
        if self.incumbent.open:
            self._bound_linearly()
        if (
            self.incumbent.open
            and not linear
            and clock.remaining > 3 * build
            and self._try_for_proof()
        ):
            return Limit.SOLVER
        while self.incumbent.open and clock.remaining > search.overhead:
            search.play_round(clock)
        return Limit.TIME

    def _bound_linearly(self) -> None:
        quick = self._clock.share(0.6)
        self.incumbent.claim(linear_bound(self._instance, self._most, quick, ties=False))
        if self.incumbent.open and not self._all_fit and self._clock.remaining > 20 * quick.elapsed:
            tight = self._clock.share(0.3)
            self.incumbent.claim(linear_bound(self._instance, self._most, tight, ties=True))

    def _try_for_proof(self) -> bool:
        """Returns whether CBC ran to its end."""
        instance, clock, search = self._instance, self._clock, self.search
        choices = 0 if self._all_fit else np.count_nonzero(self._useful)
        if clock.remaining < choices * _SECONDS_PER_CHOICE:
            return False
        # The better the plan to beat, the sooner CBC is done.
        head_start = clock.share(0.25)
        patience = min(2 + max(choices, np.count_nonzero(self._most)) // 2, _PATIENCE)
        while self.incumbent.open and search.stalled < patience and not head_start.expired:
            search.play_round(clock)
        proving = clock.share(0.8)
        if self.incumbent.open:
            pooling = proving if choices else proving.share(0.3)
            bound = pooled_bound(
                instance, self._most, self.incumbent.value, pooling, all_fit=not choices
            )
            self.incumbent.claim(math.inf if bound is None else bound)
        return self.incumbent.open and not proving.nearly_expired and self._call_cbc(proving)

    def _call_cbc(self, clock: Clock) -> bool:
        """Returns whether it ran to its end."""
        instance, most, gain = self._instance, self._most, self.incumbent.value
        formulation = Formulation(instance, most, self._useful, settled=self._all_fit)
        if instance.whole_pieces:
            formulation.order_equal_periods()
        # CBC's gap is relative to the gain, and the caller's to the objective.
        scale = min(abs(gain + instance.idle_objective) / self.incumbent.bound, 1.0)
        outcome = cbc.solve(
            formulation.program,
            clock,
            gap=self._options.relative_gap * scale / 2,
            seed=self._options.seed,
            to_beat=gain / formulation.gain_unit,
            step=instance.gain_step / formulation.gain_unit,
        )
        self.incumbent.claim(outcome.bound * formulation.gain_unit)
        if outcome.values is not None:
            quantities = formulation.quantities(outcome.values)
            mounts = self._useful if self._all_fit else formulation.mounts(outcome.values)
            self.search.offer(repair(instance, most, quantities, mounts))
            if self.incumbent.open:
                self.search.offer(best_quantities(instance, most, quantities, mounts, self._clock))
        return outcome.finished
