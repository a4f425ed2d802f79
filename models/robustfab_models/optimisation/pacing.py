"""Keeping a sweep to its time, though even the shortest solve takes some."""

from robustfab_models.clock import Clock


class Pace:
    """Says which steps to pass over. Such a step takes the plan of a larger budget next to it."""

    def __init__(self, steps: int, clock: Clock) -> None:
        self._steps, self._clock = steps, clock
        self._overrun, self._last_solved = 0.0, 0

    def share(self, step: int) -> Clock:
        """Every loss is measured against the first step, so that gets at least a tenth."""
        return self._clock.share(max(1 / (self._steps - step), 0 if step else 0.1))

    def solved(self, step: int, share: Clock) -> None:
        self._last_solved = step
        self._overrun = share.elapsed if share.elapsed > 1.5 * share.length else 0.0

    def is_behind(self, step: int) -> bool:
        """Whether there is no time for solves as close together as this one and the last."""
        solves_left = 1 + (self._steps - step) / max(step - self._last_solved, 1)
        return solves_left * self._overrun > self._clock.remaining
