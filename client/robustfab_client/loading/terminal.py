"""Loading plans in the terminal."""

from robustfab.v1.loading_pb2 import (
    EvaluateLoadingResponse,
    LoadingPlan,
    PlanLoadingResponse,
    SweepLoadingResponse,
)
from robustfab_client.display import risk
from robustfab_client.display.terminal import announce, say, table
from robustfab_client.loading import sentences, tables
from robustfab_client.loading.sentences import earnings


def show_loading(reply: PlanLoadingResponse) -> None:
    announce(*sentences.loading(reply))
    show_plan(reply.plan)


def show_evaluation(reply: EvaluateLoadingResponse) -> None:
    announce(*sentences.evaluation(reply))
    if reply.HasField("risk"):
        risk.show_risk(reply.risk)
    show_plan(reply.plan)


def show_sweep(reply: SweepLoadingResponse) -> None:
    announce(*sentences.sweep(reply))
    table(*tables.sweep(reply))
    risk.show_assumptions(reply.steps[0].risk)


def show_plan(plan: LoadingPlan) -> None:
    say()
    say(earnings(plan))
    table(*tables.production(plan))
    table(*tables.machine_loads(plan))
    table(*tables.shortages(plan))
    table(*tables.slowed_parts(plan))
