"""A batch as the caller reads it. batching.proto describes every field."""

import enum
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Disruption:
    order_id: str
    tool_id: str
    share: float
    extra_time: float


class LeftOutReason(enum.Enum):
    NEVER_FITS = enum.auto()
    NO_ROOM = enum.auto()


@dataclass(frozen=True, slots=True)
class LeftOutOrder:
    order_id: str
    reason: LeftOutReason
    missing_time: float
    missing_slots: int
    fits_smaller_budget: bool = False


@dataclass(frozen=True)
class Batch:
    order_ids: tuple[str, ...]
    tool_ids: tuple[str, ...]
    weight: float
    used_slots: int
    nominal_time: float
    worst_case_time: float
    disruptions: tuple[Disruption, ...]
    left_out: tuple[LeftOutOrder, ...] = ()


@dataclass(frozen=True)
class Conflict:
    """Required orders that cannot run together, though without any one of them the rest can."""

    order_ids: tuple[str, ...]
    missing_time: float
    missing_slots: int
