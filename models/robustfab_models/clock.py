"""How long a solve may still run."""

import time


def _now() -> float:
    return time.clock_gettime(time.CLOCK_MONOTONIC)


class Clock:
    """The time that a solve, or a part of it, has left. Kernels compare `end` with `now()`."""

    def __init__(self, seconds: float, already_spent: float = 0.0) -> None:
        self._start = _now() - already_spent
        self.length = seconds
        self.end = self._start + seconds

    @property
    def elapsed(self) -> float:
        return _now() - self._start

    @property
    def remaining(self) -> float:
        return max(0.0, self.end - _now())

    @property
    def expired(self) -> bool:
        return _now() >= self.end

    @property
    def nearly_expired(self) -> bool:
        """Whether something that stops a little early may have stopped for the time."""
        return self.remaining < 0.1 * self.elapsed

    def share(self, fraction: float) -> "Clock":
        """A clock with a part of the remaining time."""
        return Clock(self.remaining * fraction)
