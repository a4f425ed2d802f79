"""When each stage of a search stops. No other part looks at the clock to decide anything.

So the steps that the stages made say all that the clock did to a search, and it can be repeated.
"""

import math
from typing import NamedTuple

from robustfab_models.clock import Clock
from robustfab_models.schedule.problem import Effort
from robustfab_models.termination import Limit

_ENDLESS = 2**62


class Allowance(NamedTuple):
    """A stage stops after so many steps, or when the clock reads `end`."""

    steps: int
    end: float

    @property
    def has_passed(self) -> bool:
        return Clock(0).end >= self.end


class Pace:
    def __init__(self, clock: Clock, effort: Effort | None) -> None:
        self._clock, self._asked = clock, effort
        self._made: list[int] = []
        self._allowed = 0
        self._was_cut_short = False

    def allow(self, share: float, most: float = math.inf) -> Allowance:
        """The next stage gets this share of what is left, but at most so many steps."""
        steps, end = int(min(most, _ENDLESS)), self._clock.end
        if self._asked is None:
            end = self._clock.share(share).end
        elif not self._asked.stage_steps:
            steps = min(steps, int(share * (self._asked.steps - sum(self._made))))
        elif len(self._made) < len(self._asked.stage_steps):
            steps = min(steps, self._asked.stage_steps[len(self._made)])
        else:
            steps = 0
        self._allowed = steps
        return Allowance(steps, end)

    def record(self, steps: int, finished: bool = False) -> None:
        """`finished` says that the stage had nothing left to do."""
        self._made.append(steps)
        self._was_cut_short |= steps < self._allowed and not finished

    @property
    def limit(self) -> Limit:
        if self._was_cut_short:
            return Limit.TIME
        return Limit.ITERATIONS if self._asked else Limit.STALL

    @property
    def effort(self) -> Effort:
        return Effort(sum(self._made), tuple(self._made))
