"""Shifts: which pieces go on which machine in which shift, and which tools to change."""

from robustfab_models.shifts.evaluate import ShiftEvaluation, evaluate_shifts
from robustfab_models.shifts.plan import PlannedShifts, plan_shifts
from robustfab_models.shifts.problem import PlacedLot, ShiftMachine, ShiftOrder, ShiftProblem
from robustfab_models.shifts.result import LeftOverReason, Lot, OrderOutcome, Run, ShiftPlan

__all__ = [
    "LeftOverReason",
    "Lot",
    "OrderOutcome",
    "PlacedLot",
    "PlannedShifts",
    "Run",
    "ShiftEvaluation",
    "ShiftMachine",
    "ShiftOrder",
    "ShiftPlan",
    "ShiftProblem",
    "evaluate_shifts",
    "plan_shifts",
]
