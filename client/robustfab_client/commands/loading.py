"""The loading commands."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from robustfab.v1.loading_pb2 import PlanLoadingRequest
from robustfab_client.commands.invocation import (
    File,
    Json,
    ServerFlags,
    SolveFlags,
    assign,
    flag,
    print_json,
    tool_budgets,
)
from robustfab_client.request_files import InputError, read_request
from robustfab_client.views.loading import show_loading


@dataclass(frozen=True)
class LoadingBudgetFlags:
    gamma: Annotated[
        float | None, flag("Lots that may be slowed on each tool in each period.", "Budget")
    ] = None
    tool_gamma: Annotated[
        list[str] | None, flag("One tool's budget. Repeatable.", "Budget", metavar="TOOL=GAMMA")
    ] = None
    workpiece_gamma: Annotated[
        float | None, flag("Or: single pieces that may be slowed in each operation.", "Budget")
    ] = None

    def apply(self, request: PlanLoadingRequest) -> None:
        """A flag of one kind of budget replaces a file's budget of the other kind."""
        by_lot = self.gamma is not None or self.tool_gamma
        if by_lot and self.workpiece_gamma is not None:
            raise InputError("--workpiece-gamma cannot go with --gamma or --tool-gamma")
        if by_lot:
            request.ClearField("workpiece_budget")
            assign(request.budget, per_tool=self.gamma)
            request.budget.by_tool.update(tool_budgets(self.tool_gamma))
        elif self.workpiece_gamma is not None:
            request.ClearField("budget")
            request.workpiece_budget.per_operation = self.workpiece_gamma


def load(
    file: File,
    budget: LoadingBudgetFlags,
    solving: SolveFlags,
    server: ServerFlags,
    json: Json = False,
) -> None:
    """Plan tools and quantities by machine and period."""
    request = read_request(file, PlanLoadingRequest)
    budget.apply(request)
    solving.apply(request.options)
    with server.client("loading") as client:
        reply = client.plan_loading(request)
    if json:
        print_json(reply)
    else:
        show_loading(reply)


COMMANDS: list[Callable[..., None]] = [load]
