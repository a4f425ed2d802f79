"""Small solves that reach every kernel, so that no caller waits for the compiler."""

from datetime import UTC, datetime

from robustfab_models.clock import Clock
from robustfab_models.options import Options
from robustfab_models.schedule.evaluate import evaluate_schedule
from robustfab_models.schedule.plan import plan_schedule
from robustfab_models.schedule.problem import (
    Effort,
    ScheduleGoal,
    ScheduleMachine,
    ScheduleOrder,
    ScheduleProblem,
    Step,
)
from robustfab_models.schedule.result import Task
from robustfab_models.schedule.solver.bounds import lower_bound
from robustfab_models.schedule.solver.setting import Setting
from robustfab_models.schedule.work import Work
from robustfab_models.uncertainty.risk import Simulation

# Compiling must not use up the time.
_OPTIONS = Options(time_limit=3600)
_PROBLEM = ScheduleProblem(
    datetime(2027, 1, 1, tzinfo=UTC), [ScheduleMachine("M")], [ScheduleOrder("O", 1, [Step("S")])]
)


def warm_up() -> None:
    warm_up_rules()
    warm_up_search()


def warm_up_rules() -> None:
    evaluate_schedule(_PROBLEM, [Task("M", "O", "S")], options=_OPTIONS, simulation=Simulation(1))
    lower_bound(Setting(Work(_PROBLEM), 0, ScheduleGoal.MAKESPAN).instance, Clock(3600))


def warm_up_search() -> None:
    plan_schedule(_PROBLEM, options=_OPTIONS, effort=Effort(200))
