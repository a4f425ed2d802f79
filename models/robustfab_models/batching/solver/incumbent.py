"""Where a solve stands: the best batch that holds, and the best bound that it does not refute."""

import math

from robustfab_models.arrays import Mask, common_step
from robustfab_models.batching.solver.greedy import filled
from robustfab_models.batching.solver.instance import Instance
from robustfab_models.options import Options
from robustfab_models.termination import closed
from robustfab_models.tolerance import TOLERANCE

# A bound this near a batch's weight is that weight, seen through a solver's tolerances.
_NOISE = 1e-7


class BestBatch:
    def __init__(self, instance: Instance, options: Options) -> None:
        self.instance, self.options = instance, options
        self.step = common_step(instance.weights[~instance.required])
        """Two batches differ in weight by a multiple of this. 0 if no such number is known."""
        self.batch = filled(instance, instance.required)
        self.weight = instance.weight(self.batch)
        self._claims = [float(instance.weights.sum())]

    def offer(self, batch: Mask) -> bool:
        """Keep the batch if it holds and is better. Returns whether it holds."""
        if not self.instance.holds(batch):
            return False
        if (weight := self.instance.weight(batch)) > self.weight:
            self.batch, self.weight = batch.copy(), weight
        return True

    def offer_or_repair(self, batch: Mask) -> None:
        if not self.offer(batch):
            self.offer(filled(self.instance, self.instance.required, batch))

    def claim(self, bound: float) -> None:
        self._claims.append(bound)

    def margin(self, weight: float) -> float:
        """A batch that beats this weight by no more is not worth looking for."""
        return max(
            0.99 * self.step, 0.5 * self.options.relative_gap * weight, TOLERANCE * weight / 2
        )

    @property
    def bound(self) -> float:
        bound = min(claim for claim in self._claims if claim >= self.weight * (1 - _NOISE))
        if self.step:
            steps = math.floor((bound * (1 + TOLERANCE) - self.weight) / self.step + 1e-4)
            bound = min(bound, self.weight + steps * self.step)
        return self.weight if bound <= self.weight * (1 + _NOISE) else bound

    @property
    def open(self) -> bool:
        """Whether there is no proof yet."""
        return not closed(self.weight, self.bound, self.options)
