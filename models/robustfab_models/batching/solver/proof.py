"""What CBC is asked: the linear bound, a proof, or at least a tighter bound."""

import math

import numpy as np

from robustfab_models.batching.solver.formulation import Formulation
from robustfab_models.batching.solver.incumbent import Standing
from robustfab_models.batching.solver.instance import Instance
from robustfab_models.optimisation import cbc
from robustfab_models.termination import Clock

# Beyond this CBC needs more memory than a worker should have, and gets nowhere.
_MOST_NEEDS = 60_000


def seconds_to_relax(instance: Instance) -> float:
    """Roughly how long the linear program takes."""
    needs = len(instance.need_orders) + instance.order_count
    return 1.5e-5 * needs + 1.2e-8 * needs**2 if needs <= _MOST_NEEDS else math.inf


class Prover:
    def __init__(self, standing: Standing) -> None:
        self._standing = standing
        self._formulation = Formulation(standing.instance)
        self._fractions = 0
        self._relaxing_seconds = math.inf

    def relax(self, clock: Clock) -> bool:
        """Returns whether the linear program was solved."""
        program = self._formulation.program
        outcome = cbc.relax(program, clock)
        if outcome.values is None:
            return False
        self._standing.claim(outcome.bound * self._formulation.weight_unit)
        integers = outcome.values[program.integers]
        self._fractions = int(np.count_nonzero(abs(integers - integers.round()) > 1e-6))
        self._relaxing_seconds = clock.elapsed
        return True

    def may_prove(self, seconds: float) -> bool:
        """A tree grows about exponentially in the gap times the fractions. This errs on hope."""
        gap = 1 - self._standing.weight / self._standing.bound
        return math.log(seconds / self._relaxing_seconds + 1) + 4 > 0.85 * gap * self._fractions

    def rule_out(self, weight: float, clock: Clock) -> bool:
        """Look for a batch of more than this weight. Returns whether CBC ran to its end."""
        standing, program = self._standing, self._formulation.program
        unit = self._formulation.weight_unit
        while True:
            outcome = cbc.solve(
                program,
                clock,
                gap=standing.options.relative_gap / 2,
                seed=standing.options.seed,
                to_beat=weight / unit,
                step=standing.step / unit,
                # Tools before orders is two to four times quicker.
                hubs_first=math.isfinite(standing.instance.magazine_slots),
            )
            if outcome.values is not None:
                found = outcome.values[: standing.instance.order_count] > 0.5
                if not standing.offer(found):
                    # CBC's tolerances let in a batch that does not hold. Nor does any around it.
                    orders = np.flatnonzero(found).tolist()
                    program.at_most([(order, 1.0) for order in orders], len(orders) - 1)
                    continue
            standing.claim(outcome.bound * unit)
            return outcome.finished

    def tighten(self, clock: Clock) -> None:
        """Rule out ever lower weights.

        The bound that CBC states when it runs out of time can be false. A run that ends is sound.
        """
        standing = self._standing
        stride, seconds = (standing.bound - standing.weight) / 12, 6 * self._relaxing_seconds
        while standing.open and clock.remaining > 3 * seconds:
            weight = max(standing.bound - max(stride, standing.step), standing.weight)
            if standing.step:
                weight -= (weight - standing.weight + 1e-6 * standing.step) % standing.step
            run, before = clock.share(1), standing.bound
            if not self.rule_out(max(weight, standing.weight), run) or standing.bound >= before:
                return
            seconds = run.elapsed
