"""Loading plans in the terminal. Periods count from 1."""

from collections import defaultdict

from robustfab.v1.loading_pb2 import (
    EvaluateLoadingResponse,
    LoadingPlan,
    PlanLoadingResponse,
    SweepLoadingResponse,
)
from robustfab_client.views import risk
from robustfab_client.views.terminal import say, table
from robustfab_client.wording import (
    budget_in_words,
    count,
    listing,
    loading_withstood,
    number,
    outcome,
    proof,
)


def show_loading(reply: PlanLoadingResponse) -> None:
    pieces = count(reply.plan.total_production, "piece")
    say(f"Make {pieces}, for a result of {number(reply.termination.objective)}.", "bold")
    say(outcome(reply.termination))
    show_plan(reply.plan)


def show_evaluation(reply: EvaluateLoadingResponse) -> None:
    verdict = "holds in the worst case within the budget" if reply.holds else "does not hold"
    say(f"The plan {verdict}. Its result is {number(reply.objective)}.", "bold")
    for violation in reply.violations:
        say(violation)
    say(loading_withstood(reply))
    if reply.HasField("risk"):
        risk.show_risk(reply.risk)
    show_plan(reply.plan)


def show_sweep(reply: SweepLoadingResponse) -> None:
    nominal = f"{number(reply.nominal.objective)} ({proof(reply.nominal)})"
    say(f"With no disruption the result is {nominal}.", "bold")
    table(
        "",
        ["Budget", ">Pieces", ">Result", ">Loss", *risk.COLUMNS, "Proof", "Fewer of"],
        (
            [
                budget_in_words(step.budget if step.HasField("budget") else step.workpiece_budget),
                number(step.plan.total_production),
                number(step.termination.objective),
                number(step.loss),
                *risk.cells(step.risk),
                proof(step.termination),
                listing([f"{one.part_id} ({number(one.quantity)})" for one in step.dropped], 6),
            ]
            for step in reply.steps
        ),
    )
    risk.show_assumptions(reply.steps[0].risk)


def show_plan(plan: LoadingPlan) -> None:
    say()
    say(
        f"Revenue {number(plan.revenue)}, holding cost {number(plan.holding_cost)}, "
        f"shortage cost {number(plan.shortage_cost)}"
    )
    table(
        "Production",
        [">Period", "Part", ">Quantity"],
        ([str(lot.period + 1), lot.part_id, number(lot.quantity)] for lot in plan.production),
    )
    tools = defaultdict(list)
    for load in plan.tool_loads:
        tools[load.period, load.machine_id].append(f"{load.tool_id or '-'}={number(load.time)}")
    table(
        "Machines",
        [">Period", "Machine", ">Nominal", ">Worst case", ">Available", ">Slots", "Tool=time"],
        (
            [
                str(load.period + 1),
                load.machine_id,
                *map(number, (load.nominal_time, load.worst_case_time, load.available_time)),
                str(load.used_slots),
                listing(tools[load.period, load.machine_id]),
            ]
            for load in plan.machine_loads
        ),
    )
    table(
        "Shortages",
        ["Part", ">Quantity", ">Cost", "Why"],
        (
            [short.part_id, number(short.quantity), number(short.cost), short.detail]
            for short in plan.shortages
        ),
    )
    table(
        "The worst case",
        [">Period", "Part", "Slowed on", ">Pieces", ">Extra time"],
        (
            [
                str(slow.period + 1),
                slow.part_id,
                slow.tool_id or "-",
                number(slow.pieces),
                number(slow.extra_time),
            ]
            for slow in plan.disruptions
        ),
    )
