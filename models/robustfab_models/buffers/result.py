"""What the caller gets. buffers.proto describes every field."""

import enum
from dataclasses import dataclass

from robustfab_models.buffers.problem import (
    Pattern,
)
from robustfab_models.termination import (
    Termination,
)


@dataclass(frozen=True)
class WorstCase:
    makespan: float
    makespan_bound: float
    pattern: Pattern
    proven: bool
    guaranteed_throughput: float


class Reach(enum.Enum):
    ALL = enum.auto()
    SOME = enum.auto()
    NONE = enum.auto()
    AT_LEAST_SOME = enum.auto()
    NONE_FOUND = enum.auto()


@dataclass(frozen=True)
class ReadOff:
    buffers: tuple[int, ...]
    cost: float


@dataclass(frozen=True)
class BufferBound:
    cost: float
    buffers: tuple[int, ...]
    makespan: float
    proven: bool
    pattern: Pattern
    need_is_exact: bool
    read_off: ReadOff | None


@dataclass(frozen=True)
class Cover:
    cost: float
    buffers: tuple[int, ...]
    proven: bool


@dataclass(frozen=True)
class BufferBounds:
    termination: Termination
    lower: BufferBound | None
    upper: BufferBound | None
    cover: Cover | None
    worst_case: WorstCase
    reach: Reach
    target_makespan: float
    patterns_evaluated: int
    iterations: int
    pattern_count: int | None
    unreachable_count: int | None
