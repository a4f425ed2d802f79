"""Loading plans in the terminal."""

from robustfab.v1.loading_pb2 import (
    EvaluateLoadingResponse,
    LoadingPlan,
    PlanLoadingResponse,
    SweepLoadingResponse,
)
from robustfab_client.views import risk, summaries, tables
from robustfab_client.views.terminal import announce, say, table
from robustfab_client.wording import earnings


def show_loading(reply: PlanLoadingResponse) -> None:
    announce(*summaries.loading(reply))
    show_plan(reply.plan)


def show_evaluation(reply: EvaluateLoadingResponse) -> None:
    announce(*summaries.loading_verdict(reply))
    if reply.HasField("risk"):
        risk.show_risk(reply.risk)
    show_plan(reply.plan)


def show_sweep(reply: SweepLoadingResponse) -> None:
    announce(*summaries.loading_sweep(reply))
    table(*tables.loading_sweep(reply))
    risk.show_assumptions(reply.steps[0].risk)


def show_plan(plan: LoadingPlan) -> None:
    say()
    say(earnings(plan))
    table(*tables.production(plan))
    table(*tables.machine_loads(plan))
    table(*tables.shortages(plan))
    table(*tables.slowed_parts(plan))
