"""How long a solve may run, and how it ended."""

import enum
import math
import time
from dataclasses import dataclass, replace

from robustfab_models.faults import Faults
from robustfab_models.tolerance import TOLERANCE

_LONGEST_SOLVE = 7 * 24 * 3600.0


@dataclass(frozen=True)
class Options:
    """Settings that every solve takes. The time limit is in seconds."""

    time_limit: float = 10.0
    relative_gap: float = 1e-6
    seed: int = 0

    def check(self, faults: Faults) -> None:
        faults.positive("options.time_limit", self.time_limit, most=_LONGEST_SOLVE)
        faults.number("options.relative_gap", self.relative_gap, most=1)
        faults.number("options.seed", self.seed, most=2**31 - 1)

    def within(self, seconds: float) -> "Options":
        """The same with no more time than this. A bad time limit is left for `check` to find."""
        if not 0 < self.time_limit <= _LONGEST_SOLVE:
            return self
        return replace(self, time_limit=min(self.time_limit, max(seconds, 1e-6)))


DEFAULT_OPTIONS = Options()


class TerminationReason(enum.Enum):
    OPTIMAL = enum.auto()
    FEASIBLE = enum.auto()
    INFEASIBLE = enum.auto()
    NO_SOLUTION = enum.auto()


class Limit(enum.Enum):
    """What stopped a solve short of a proof. Each value completes "There is no proof: ..."."""

    TIME = "the time limit was reached"
    ITERATIONS = "the search made its greatest number of steps"
    STALL = "the search stopped gaining"
    SIZE = "the problem is too large to try for one"
    SOLVER = "the solver gave no answer that stood up to checking"
    METHOD = "the method that was asked for gives none"


@dataclass(frozen=True)
class Termination:
    reason: TerminationReason
    limit: Limit | None = None
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    solve_time: float = 0.0
    detail: str = ""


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


def gap_between(objective: float, bound: float) -> float:
    if math.isinf(bound):
        return math.inf
    scale = max(abs(objective), abs(bound))
    return abs(bound - objective) / scale if scale else 0.0


def closed(objective: float, bound: float, options: Options) -> bool:
    """Whether the bound proves the objective optimal."""
    return gap_between(objective, bound) <= options.relative_gap + TOLERANCE


def conclude(
    objective: float, bound: float | None, limit: Limit, clock: Clock, options: Options
) -> Termination:
    """The end of a solve with a plan. `limit` is what to blame if the bound is no proof."""
    gap = None if bound is None else gap_between(objective, bound)
    if bound is not None and closed(objective, bound, options):
        detail = "Proven optimal" + (f" within a gap of {gap:.2g}." if gap else ".")
        return Termination(
            TerminationReason.OPTIMAL, None, objective, bound, gap, clock.elapsed, detail
        )
    detail = f"The plan holds. There is no proof that it is the best: {limit.value}."
    return Termination(
        TerminationReason.FEASIBLE, limit, objective, bound, gap, clock.elapsed, detail
    )


def infeasible(detail: str, clock: Clock) -> Termination:
    return Termination(TerminationReason.INFEASIBLE, solve_time=clock.elapsed, detail=detail)


class VerificationError(RuntimeError):
    """A plan failed the last check before it leaves. This is a fault in robustfab."""
