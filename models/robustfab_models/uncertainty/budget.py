"""The budget that batching and shifts share."""

import math
from collections.abc import Container, Mapping
from dataclasses import dataclass, field

from robustfab_models.faults import Faults
from robustfab_models.uncertainty.protection import check_tool_budgets


@dataclass(frozen=True)
class Budget:
    """How many disruptions a batch or a run must withstand: on each tool, and over all tools."""

    per_tool: float | None = None
    by_tool: Mapping[str, float] = field(default_factory=dict)
    total: float | None = None

    def gamma(self, tool_id: str) -> float:
        if tool_id in self.by_tool:
            return self.by_tool[tool_id]
        if self.per_tool is not None:
            return self.per_tool
        return 0.0 if self.total is None else math.inf

    def check(self, faults: Faults, tools: Container[str], field: str = "budget") -> None:
        check_tool_budgets(faults, field, self.per_tool, self.by_tool, tools)
        faults.number(f"{field}.total", self.total)


NO_BUDGET = Budget()
