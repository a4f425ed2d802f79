"""Where a solve stands: its best plan, and the best bound that this plan does not refute."""

import math
from typing import Generic, TypeVar

from robustfab_models.options import Options
from robustfab_models.termination import closed
from robustfab_models.tolerance import TOLERANCE

Plan = TypeVar("Plan")

# A bound this near a plan's value is that value, seen through a solver's tolerances.
_NOISE = 1e-7


class Incumbent(Generic[Plan]):
    """The greater a plan's value, the better. The caller's objective is the value plus `offset`.

    Two plans differ in value by a multiple of `step`, which is 0 if no such number is known.
    """

    def __init__(
        self, plan: Plan, value: float, options: Options, step: float = 0.0, offset: float = 0.0
    ) -> None:
        self.plan, self.value = plan, value
        self.options, self.step, self._offset = options, step, offset
        self._claims = [math.inf]

    def improve(self, plan: Plan, value: float) -> None:
        """Keep a plan that is known to hold, if it is better."""
        if value > self.value:
            self.plan, self.value = plan, value

    def claim(self, bound: float) -> None:
        self._claims.append(bound)

    @property
    def bound(self) -> float:
        bound = min(claim for claim in self._claims if claim >= self.value * (1 - _NOISE))
        if self.step and bound < math.inf:
            steps = math.floor((bound * (1 + TOLERANCE) - self.value) / self.step + 1e-3)
            bound = min(bound, self.value + steps * self.step)
        return self.value if bound <= self.value * (1 + _NOISE) else bound

    @property
    def open(self) -> bool:
        """Whether there is no proof yet."""
        return not closed(self.value + self._offset, self.bound + self._offset, self.options)
