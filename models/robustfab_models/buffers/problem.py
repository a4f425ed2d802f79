"""A flow line and its failures as the caller states them. buffers.proto describes every field."""

import enum
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from robustfab_models.faults import Faults, quoted
from robustfab_models.sizes import check_line_size


class Blocking(enum.Enum):
    BEFORE_SERVICE = enum.auto()
    AFTER_SERVICE = enum.auto()


@dataclass(frozen=True)
class LineMachine:
    id: str
    times: Sequence[float]
    deviations: Sequence[float] = ()


@dataclass(frozen=True)
class Buffer:
    min_slots: int = 0
    max_slots: int | None = None
    slot_cost: float = 1.0


@dataclass(frozen=True)
class Line:
    workpieces: int = 0
    machines: Sequence[LineMachine] = ()
    buffers: Sequence[Buffer] = ()
    arrival_times: Sequence[float] = ()
    blocking: Blocking = Blocking.BEFORE_SERVICE

    @property
    def gaps(self) -> int:
        """How many buffers the line has."""
        return max(len(self.machines) - 1, 0)

    def subject(self, machine: int) -> str:
        return (
            f"machine {quoted(self.machines[machine].id)}" if machine < len(self.machines) else ""
        )

    def check(self, faults: Faults) -> None:
        count = self.workpieces
        faults.positive("line.workpieces", count)
        if not self.machines:
            faults.add("line.machines", "needs at least one machine")
        check_line_size(faults, count, len(self.machines))
        faults.ids("line.machines", (machine.id for machine in self.machines), "machine")
        rule = f"one, or one for each of the {count:,} workpieces"
        for index, machine in enumerate(self.machines):
            field, subject = f"line.machines[{index}]", self.subject(index)
            faults.length(f"{field}.times", len(machine.times), (1, count), rule, subject)
            faults.numbers(f"{field}.times", machine.times, subject)
            deviations = machine.deviations
            faults.length(f"{field}.deviations", len(deviations), (0, 1, count), rule, subject)
            faults.numbers(f"{field}.deviations", deviations, subject)
        rule = f"none, or one for each of the {count:,} workpieces"
        faults.length("line.arrival_times", len(self.arrival_times), (0, count), rule)
        faults.numbers("line.arrival_times", self.arrival_times)
        rule = f"none, or {self.gaps}: one after each machine but the last"
        faults.length("line.buffers", len(self.buffers), (0, self.gaps), rule)
        for index, buffer in enumerate(self.buffers):
            _check_buffer(faults, f"line.buffers[{index}]", buffer)


def _check_buffer(faults: Faults, field: str, buffer: Buffer) -> None:
    faults.number(f"{field}.min_slots", buffer.min_slots)
    faults.number(f"{field}.max_slots", buffer.max_slots)
    faults.number(f"{field}.slot_cost", buffer.slot_cost)
    if buffer.max_slots is not None and buffer.min_slots > buffer.max_slots >= 0:
        problem = f"is {buffer.min_slots}, which is more than max_slots, {buffer.max_slots}"
        faults.add(f"{field}.min_slots", problem)


@dataclass(frozen=True)
class FailureBudget:
    by_machine: Sequence[int] = ()
    max_per_workpiece: int | None = None

    def check(self, faults: Faults, line: Line, field: str = "failures") -> None:
        count, machines = line.workpieces, len(line.machines)
        rule = f"one for each of the {machines} machines"
        faults.length(f"{field}.by_machine", len(self.by_machine), (machines,), rule)
        for machine, failures in enumerate(self.by_machine[:machines]):
            entry, subject = f"{field}.by_machine[{machine}]", line.subject(machine)
            faults.number(entry, failures, subject)
            if failures > count > 0:
                faults.add(entry, f"has {failures:,} failures on {count:,} workpieces", subject)
        cap, total = self.max_per_workpiece, sum(self.by_machine)
        faults.number(f"{field}.max_per_workpiece", cap)
        if cap is not None and total > cap * count >= 0:
            problem = f"leaves room for {cap * count:,} failures, but a pattern has {total:,}"
            faults.add(f"{field}.max_per_workpiece", problem)


@dataclass(frozen=True)
class MachineFailures:
    workpieces: Sequence[int] = ()


@dataclass(frozen=True)
class Pattern:
    """Which workpieces fail on each machine, counted from 0."""

    machines: Sequence[MachineFailures] = ()

    def check(self, faults: Faults, line: Line) -> None:
        rule = f"none, or one for each of the {len(line.machines)} machines"
        faults.length("pattern.machines", len(self.machines), (0, len(line.machines)), rule)
        for machine, failures in enumerate(self.machines[: len(line.machines)]):
            field, subject = f"pattern.machines[{machine}].workpieces", line.subject(machine)
            for workpiece, times in Counter(failures.workpieces).items():
                if not 0 <= workpiece < line.workpieces:
                    problem = f"has {workpiece}, but they run from 0 to {line.workpieces - 1}"
                    faults.add(field, problem, subject)
                elif times > 1:
                    faults.add(field, f"has {workpiece} more than once", subject)


NO_FAILURES = Pattern()


def check_goal(faults: Faults, *, required: bool = True, **goals: float | None) -> None:
    """Of these fields, a request gives one."""
    given = [name for name, value in goals.items() if value is not None]
    for name in given:
        (faults.positive if name.startswith("target") else faults.number)(name, goals[name])
    if len(given) > 1 or (required and not given):
        faults.add(given[-1] if given else next(iter(goals)), f"give one of {', '.join(goals)}")


def target_of(line: Line, makespan: float | None, throughput: float | None) -> float | None:
    return makespan if throughput is None else line.workpieces / throughput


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
