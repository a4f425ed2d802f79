"""A loading plan as the caller reads it. loading.proto describes every field."""

import enum
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Production:
    part_id: str
    period: int
    quantity: float


@dataclass(frozen=True, slots=True)
class ToolLoad:
    machine_id: str
    period: int
    tool_id: str
    time: float = 0.0
    nominal_time: float = 0.0


@dataclass(frozen=True, slots=True)
class MachineLoad:
    machine_id: str
    period: int
    available_time: float
    nominal_time: float
    worst_case_time: float
    used_slots: int


class ShortageReason(enum.Enum):
    NO_ROOM = enum.auto()
    NOT_WORTH_MAKING = enum.auto()
    LESS_THAN_A_PIECE = enum.auto()
    TOOL_TOO_LARGE = enum.auto()
    TOOL_HAS_NO_COPIES = enum.auto()
    TOOLS_DO_NOT_FIT = enum.auto()
    NO_TIME = enum.auto()


@dataclass(frozen=True, slots=True)
class Shortage:
    part_id: str
    quantity: float
    cost: float
    reason: ShortageReason | None
    detail: str


@dataclass(frozen=True, slots=True)
class LoadingDisruption:
    part_id: str
    tool_id: str
    period: int
    pieces: float
    extra_time: float


@dataclass(frozen=True)
class LoadingPlan:
    production: tuple[Production, ...]
    tool_loads: tuple[ToolLoad, ...]
    total_production: float
    shortages: tuple[Shortage, ...]
    revenue: float
    holding_cost: float
    shortage_cost: float
    machine_loads: tuple[MachineLoad, ...]
    disruptions: tuple[LoadingDisruption, ...]

    @property
    def objective(self) -> float:
        return self.revenue - self.holding_cost - self.shortage_cost
