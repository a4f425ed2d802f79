"""The batching commands."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from robustfab.v1.batching_pb2 import BatchingProblem, Budget, SelectBatchRequest
from robustfab_client.commands.invocation import (
    File,
    Json,
    ServerFlags,
    SolveFlags,
    assign,
    exit_for,
    flag,
    print_json,
    tool_budgets,
)
from robustfab_client.request_files import read_request
from robustfab_client.views.batching import show_selection


@dataclass(frozen=True)
class ShiftFlags:
    available_time: Annotated[float | None, flag("The length of the shift.", "Shift")] = None
    magazine_slots: Annotated[int | None, flag("The slots in the magazine.", "Shift")] = None

    def apply(self, problem: BatchingProblem) -> None:
        assign(problem, available_time=self.available_time, magazine_slots=self.magazine_slots)


@dataclass(frozen=True)
class BudgetFlags:
    gamma: Annotated[float | None, flag("Disruptions to withstand on each tool.", "Budget")] = None
    total_gamma: Annotated[float | None, flag("Disruptions over all tools.", "Budget")] = None
    tool_gamma: Annotated[
        list[str] | None, flag("One tool's budget. Repeatable.", "Budget", metavar="TOOL=GAMMA")
    ] = None

    def apply(self, budget: Budget) -> None:
        assign(budget, per_tool=self.gamma, total=self.total_gamma)
        budget.by_tool.update(tool_budgets(self.tool_gamma))


def batch(
    file: File,
    shift: ShiftFlags,
    budget: BudgetFlags,
    solving: SolveFlags,
    server: ServerFlags,
    json: Json = False,
) -> None:
    """Choose the orders to run this shift."""
    request = read_request(file, SelectBatchRequest)
    shift.apply(request.problem)
    budget.apply(request.budget)
    solving.apply(request.options)
    with server.client("batching") as client:
        reply = client.select_batch(request)
    if json:
        print_json(reply)
    else:
        show_selection(reply, request.problem)
    exit_for(reply.termination)


COMMANDS: list[Callable[..., None]] = [batch]
