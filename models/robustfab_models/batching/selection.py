"""Selecting one batch."""

from dataclasses import dataclass

from robustfab_models.batching.batch import Batch, Conflict
from robustfab_models.batching.evaluation import (
    conflict_in_words,
    describe,
    explain_left_out,
    find_conflict,
)
from robustfab_models.batching.instance import instance_of
from robustfab_models.batching.optimisation import best_batch
from robustfab_models.batching.problem import NO_BUDGET, BatchingProblem, Budget
from robustfab_models.faults import Faults
from robustfab_models.solving import (
    DEFAULT_OPTIONS,
    Clock,
    Options,
    Termination,
    conclude,
    infeasible,
)


@dataclass(frozen=True)
class BatchSelection:
    """A batch, or else the conflict among the required orders."""

    termination: Termination
    batch: Batch | None = None
    conflict: Conflict | None = None


def check_selection(problem: BatchingProblem, budget: Budget, options: Options) -> None:
    with Faults() as faults:
        budget.check(faults, problem.check(faults))
        options.check(faults)


def select_batch(
    problem: BatchingProblem, budget: Budget = NO_BUDGET, options: Options = DEFAULT_OPTIONS
) -> BatchSelection:
    """The batch of greatest weight that fits in the worst case within the budget."""
    clock = Clock(options.time_limit)
    check_selection(problem, budget, options)
    instance = instance_of(problem, budget)
    if not instance.holds(instance.required):
        conflict = find_conflict(problem, instance)
        detail = conflict_in_words(conflict, instance)
        return BatchSelection(infeasible(detail, clock), conflict=conflict)
    chosen, bound, limit = best_batch(instance, clock, options)
    batch = describe(
        problem, instance, chosen, explain_left_out(problem, instance, chosen, ~chosen)
    )
    return BatchSelection(conclude(batch.weight, bound, limit, clock, options), batch)
