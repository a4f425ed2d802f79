"""Planning one loading."""

from dataclasses import dataclass

from robustfab_models.checking import checking_request
from robustfab_models.clock import Clock
from robustfab_models.loading.explain import describe
from robustfab_models.loading.problem import (
    LoadingBudget,
    LoadingProblem,
    WorkpieceBudget,
    check_either_budget,
)
from robustfab_models.loading.result import LoadingPlan
from robustfab_models.loading.solver.instance import Instance, instance_of
from robustfab_models.loading.solver.optimise import Choice, best_schedule
from robustfab_models.options import DEFAULT_OPTIONS, Options
from robustfab_models.termination import Termination, conclude


@dataclass(frozen=True)
class PlannedLoading:
    termination: Termination
    plan: LoadingPlan


def plan_loading(
    problem: LoadingProblem,
    budget: LoadingBudget | None = None,
    options: Options = DEFAULT_OPTIONS,
    workpiece_budget: WorkpieceBudget | None = None,
) -> PlannedLoading:
    """The most profitable plan that fits in the worst case, under either kind of budget."""
    clock = Clock(options.time_limit)
    with checking_request() as faults:
        check_either_budget(faults, problem, problem.check(faults), budget, workpiece_budget)
        options.check(faults)
    instance = instance_of(problem, budget or workpiece_budget or LoadingBudget())
    choice = best_schedule(instance, before_reply(clock, instance), options)
    return planned(problem, instance, choice, clock, options)


def before_reply(clock: Clock, instance: Instance) -> Clock:
    """A clock that leaves time to describe a large plan."""
    seconds = 2e-6 * (instance.gains.size + instance.piece_times.size)
    return Clock(max(clock.remaining - seconds, clock.remaining / 2))


def planned(
    problem: LoadingProblem, instance: Instance, choice: Choice, clock: Clock, options: Options
) -> PlannedLoading:
    schedule = choice.schedule
    plan = describe(problem, instance, schedule.quantities, schedule.loads)
    bound = plan.objective
    if choice.bound > schedule.gain:
        bound = float(f"{bound + choice.bound - schedule.gain:.12g}")
    return PlannedLoading(conclude(plan.objective, bound, choice.limit, clock, options), plan)
