"""Bounds on the buffer space that a failure budget calls for.

The search goes in rounds, each seeded by its number. So it can stop after any round, and go on
from its findings in another process to the same answer.
"""

import enum
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from robustfab_models.arrays import seed_kernels
from robustfab_models.buffers.explain import BufferBounds, verdict
from robustfab_models.buffers.problem import FailureBudget, Line, check_goal, target_of
from robustfab_models.buffers.solver.allocation import programs
from robustfab_models.buffers.solver.allocation.formulation import row_count
from robustfab_models.buffers.solver.instance import instance_of
from robustfab_models.buffers.solver.patterns import enumeration, first_round, published
from robustfab_models.buffers.solver.patterns.findings import Findings, Row, Witness
from robustfab_models.buffers.solver.patterns.recorder import Ledger
from robustfab_models.buffers.solver.patterns.rounds import Rounds
from robustfab_models.faults import Faults
from robustfab_models.termination import DEFAULT_OPTIONS, Clock, Limit, Options

_MILP_ROUND = 9
_MILP_ROWS = 3_000
_MILP_SECONDS = 20.0
_READ_OFF_ROWS = 10_000
_PUBLISHED_STALL = 50
_STALL_PER_FAILURE = 10_000
_STALL_CELLS = 6_000_000_000


class UpperBoundMethod(enum.Enum):
    TABU = enum.auto()
    PUBLISHED = enum.auto()


class LowerBoundMethod(enum.Enum):
    PUBLISHED = enum.auto()


@dataclass(frozen=True)
class BoundsSearch:
    upper_method: UpperBoundMethod | None = None
    lower_method: LowerBoundMethod | None = None
    max_iterations: int | None = None
    stall_iterations: int | None = None
    alpha: int = 20

    def check(self, faults: Faults) -> None:
        faults.positive("search.max_iterations", self.max_iterations)
        faults.positive("search.stall_iterations", self.stall_iterations)
        faults.positive("search.alpha", self.alpha)


DEFAULT_SEARCH = BoundsSearch()
_NO_BUDGET = FailureBudget()


def check_bounds(
    line: Line,
    failures: FailureBudget = _NO_BUDGET,
    target_makespan: float | None = None,
    target_throughput: float | None = None,
    search: BoundsSearch = DEFAULT_SEARCH,
    options: Options = DEFAULT_OPTIONS,
) -> None:
    with Faults() as faults:
        line.check(faults)
        check_goal(faults, target_makespan=target_makespan, target_throughput=target_throughput)
        failures.check(faults, line)
        search.check(faults)
        options.check(faults)


def find_buffer_bounds(
    line: Line,
    failures: FailureBudget = _NO_BUDGET,
    target_makespan: float | None = None,
    target_throughput: float | None = None,
    search: BoundsSearch = DEFAULT_SEARCH,
    options: Options = DEFAULT_OPTIONS,
) -> BufferBounds:
    """The least and the most that a reachable pattern needs, a cover, and the worst case."""
    clock = Clock(options.time_limit)
    check_bounds(line, failures, target_makespan, target_throughput, search, options)
    return advance_bounds(
        Findings(),
        clock,
        clock,
        line,
        failures,
        target_makespan,
        target_throughput,
        search,
        options,
    )


def advance_bounds(
    findings: Findings,
    clock: Clock,
    pause: Clock,
    line: Line,
    failures: FailureBudget,
    target_makespan: float | None = None,
    target_throughput: float | None = None,
    search: BoundsSearch = DEFAULT_SEARCH,
    options: Options = DEFAULT_OPTIONS,
) -> BufferBounds:
    """Add whole rounds to the findings, until they are finished or it is time to pause."""
    target = target_of(line, target_makespan, target_throughput)
    assert target is not None
    instance = instance_of(line, failures, target)
    ledger = Ledger(
        instance,
        findings,
        clock,
        lower_is_open=search.lower_method != LowerBoundMethod.PUBLISHED,
        upper_is_open=search.upper_method != UpperBoundMethod.PUBLISHED,
    )
    course = _Course(ledger, search, options.seed)
    while not findings.finished:
        course.play_round()
        if pause.expired and not clock.expired:
            break
    return verdict(line, instance, findings, target, clock.elapsed)


class _Course:
    """Which round comes when, and when to stop."""

    def __init__(self, ledger: Ledger, search: BoundsSearch, seed: int) -> None:
        self._ledger, self._search, self._seed = ledger, search, seed
        self._findings = ledger.findings

    @cached_property
    def _rounds(self) -> Rounds:
        return Rounds(self._ledger, self._search.max_iterations)

    def play_round(self) -> None:
        findings = self._findings
        random = np.random.default_rng([self._seed, findings.rounds])
        seed_kernels(int(random.integers(2**31)))
        self._play(findings.rounds, random)
        findings.rounds += 1
        findings.limit = findings.limit or self._limit_reached()
        findings.finished = findings.settled or findings.limit is not None
        if findings.finished:
            self._close()

    def _play(self, number: int, random: np.random.Generator) -> None:
        ledger, findings = self._ledger, self._findings
        lower_is_open = ledger.lower_is_open and not findings.lower_proven
        if number == 0:
            self._open()
        elif number == 1 and not ledger.lower_is_open:
            published.find_lower(ledger)
        elif number == _MILP_ROUND and lower_is_open:
            self._close_lower()
        elif findings.lower is None:
            self._rounds.ease_lower(random)
        elif not ledger.upper_is_open:
            published.step_upper(ledger, self._search.alpha, random)
        elif lower_is_open and (
            number % 4 == 0 or (findings.upper_proven and findings.cover_proven)
        ):
            self._rounds.ease_lower(random)
        elif not findings.cover_proven and (number % 4 == 2 or findings.upper_proven):
            self._rounds.break_cover(random)
        else:
            self._rounds.raise_upper(random)

    def _open(self) -> None:
        ledger, search, line = self._ledger, self._search, self._ledger.line
        first_round.find_worst_case_and_floor(ledger)
        by_default = search.upper_method is None and search.lower_method is None
        if (by_default and enumeration.is_small(line)) or not len(line.machine_of):
            first_round.enumerate_patterns(ledger)
        elif not self._findings.none_reachable:
            first_round.offer_starts(ledger)
        if not len(line.machine_of) and not self._findings.settled:
            self._findings.limit = Limit.TIME

    def _close_lower(self) -> None:
        """A MILP over patterns and designs together, where it is small enough."""
        ledger, findings = self._ledger, self._findings
        lower = findings.lower
        line = ledger.line if lower is None else programs.within_cost(ledger.line, lower.cost)
        if row_count(line) > _MILP_ROWS or ledger.clock.expired:
            return
        clock = Clock(min(_MILP_SECONDS, 0.3 * ledger.clock.remaining))
        start = (lower.design.array, lower.pattern.array) if lower else None
        answer = programs.cheapest_by_milp(line, clock, start)
        if answer.design is not None:
            ledger.offer(answer.pattern)
        # A bound that a witness contradicts is dropped.
        least = math.inf if findings.lower is None else findings.lower.cost
        if answer.optimum is not None and math.isclose(answer.optimum, least, rel_tol=1e-7):
            findings.floor = least

    def _limit_reached(self) -> Limit | None:
        findings, search = self._findings, self._search
        if self._ledger.clock.expired:
            return Limit.TIME
        if search.max_iterations is not None and findings.steps >= search.max_iterations:
            return Limit.ITERATIONS
        if findings.upper_proven and findings.cover_proven and not self._ledger.lower_is_open:
            return Limit.METHOD if findings.rounds > 1 else None
        stall = search.stall_iterations
        if stall is None and not self._ledger.upper_is_open and findings.lower is not None:
            stall = _PUBLISHED_STALL
        elif stall is None:
            stall = _STALL_PER_FAILURE * len(self._ledger.line.machine_of)
            if findings.stalled_cells >= _STALL_CELLS:
                return Limit.STALL
        return Limit.STALL if findings.stalled_steps >= stall else None

    def _close(self) -> None:
        ledger, findings = self._ledger, self._findings
        missed_milp = findings.rounds <= _MILP_ROUND and ledger.lower_is_open
        if missed_milp and not (findings.lower_proven or findings.none_reachable):
            self._close_lower()
        if findings.cover is not None and not findings.cover_proven and not ledger.clock.expired:
            ledger.test_cover()
        findings.lower = findings.lower and self._with_read_off(findings.lower)
        findings.upper = findings.upper and self._with_read_off(findings.upper)

    def _with_read_off(self, witness: Witness) -> Witness:
        if witness.read_off is not None:
            return witness
        ledger = self._ledger
        design = published.read_off(ledger.line, witness, ledger.clock, _READ_OFF_ROWS).design
        return witness if design is None else replace(witness, read_off=Row.of(design))
