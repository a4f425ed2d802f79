"""Loading plans in the terminal. Periods count from 1."""

from collections import defaultdict

from robustfab.v1.loading_pb2 import LoadingPlan, PlanLoadingResponse
from robustfab_client.views.terminal import say, table
from robustfab_client.wording import count, listing, number, outcome


def show_loading(reply: PlanLoadingResponse) -> None:
    pieces = count(reply.plan.total_production, "piece")
    say(f"Make {pieces}, for a result of {number(reply.termination.objective)}.", "bold")
    say(outcome(reply.termination))
    show_plan(reply.plan)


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
