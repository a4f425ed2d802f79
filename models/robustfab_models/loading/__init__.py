"""Machine loading: tools and quantities by machine and period. After Sodhi, Askin and Sen."""

from robustfab_models.loading.evaluate import LoadingEvaluation, evaluate_loading
from robustfab_models.loading.plan import PlannedLoading, plan_loading
from robustfab_models.loading.problem import (
    LoadingBudget,
    LoadingProblem,
    Machine,
    Part,
    PeriodBudget,
    WorkpieceBudget,
    WorkpieceOverride,
)
from robustfab_models.loading.result import (
    LoadingDisruption,
    LoadingPlan,
    MachineLoad,
    Production,
    Shortage,
    ShortageReason,
    ToolLoad,
)
from robustfab_models.loading.sweep import (
    DroppedPieces,
    LoadingSweep,
    LoadingSweepStep,
    sweep_loading,
)

__all__ = [
    "DroppedPieces",
    "LoadingBudget",
    "LoadingDisruption",
    "LoadingEvaluation",
    "LoadingPlan",
    "LoadingProblem",
    "LoadingSweep",
    "LoadingSweepStep",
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
    "evaluate_loading",
    "plan_loading",
    "sweep_loading",
]
