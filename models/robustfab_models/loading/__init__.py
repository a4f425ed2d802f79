"""Machine loading: tools and quantities by machine and period. After Sodhi, Askin and Sen."""

from robustfab_models.loading.plan import (
    LoadingDisruption,
    LoadingPlan,
    MachineLoad,
    Production,
    Shortage,
    ShortageReason,
    ToolLoad,
)
from robustfab_models.loading.planning import PlannedLoading, plan_loading
from robustfab_models.loading.problem import (
    LoadingBudget,
    LoadingProblem,
    Machine,
    Part,
    PeriodBudget,
    WorkpieceBudget,
    WorkpieceOverride,
)

__all__ = [
    "LoadingBudget",
    "LoadingDisruption",
    "LoadingPlan",
    "LoadingProblem",
    "Machine",
    "MachineLoad",
    "Part",
    "PeriodBudget",
    "PlannedLoading",
    "Production",
    "Shortage",
    "ShortageReason",
    "ToolLoad",
    "WorkpieceBudget",
    "WorkpieceOverride",
    "plan_loading",
]
