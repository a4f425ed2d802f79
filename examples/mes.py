"""A small MES. It fits the production log, plans four shifts, and plans again after a breakdown.

    python examples/mes.py [HOST:PORT]

With no address it starts a server of its own. Times are minutes.
"""

import contextlib
import csv
import sys
from datetime import datetime
from pathlib import Path

from robustfab.v1.history_pb2 import FitHistoryRequest
from robustfab.v1.shifts_pb2 import PlanShiftsRequest
from robustfab_client import Client, local_server, with_history

LOG = Path(__file__).with_name("synthetic_log.csv")
SHIFTS, SHIFT_MINUTES = 4, 480
# Each order's product, and its pieces.
ORDERS = {"WO-201": ("Bracket", 240), "WO-202": ("Flange", 150), "WO-203": ("Housing", 90)}


def read_log():
    request = FitHistoryRequest(overrun_chance=0.1, time_unit="minutes")
    with LOG.open(newline="") as file:
        for row in csv.DictReader(file):
            start, end = datetime.fromisoformat(row["Start"]), datetime.fromisoformat(row["End"])
            request.records.add(
                shift=start.toordinal(),
                machine_id=row["Machine"],
                product_id=row["Item"],
                tool_id=row["Tool"],
                quantity=int(row["Good"]) + int(row["Scrap"]),
                time=(end - start).total_seconds() / 60,
            )
    return request


def first_request(fit):
    request = PlanShiftsRequest(problem={"shifts": SHIFTS}, options={"time_limit": {"seconds": 2}})
    for name in ("Mill A", "Mill B"):
        request.problem.machines.add(
            id=name, magazine_slots=6, tool_change_time=2, available_times=[SHIFT_MINUTES] * SHIFTS
        )
    for name, (_, pieces) in ORDERS.items():
        request.problem.orders.add(id=name, quantity=pieces, weight=pieces, due_shift=2, min_lot=5)
    # The fit supplies each order's operations and deviations, and the budget.
    products = {name: product for name, (product, _) in ORDERS.items()}
    request, notes = with_history(request, fit, products, fitted_times=True, time_unit="minutes")
    print(*notes, sep="\n")
    return request


def after_first_shift(last, plan, made):
    """The request for the shifts that are left, which count from 0 again."""
    request = PlanShiftsRequest()
    request.CopyFrom(last)
    problem = request.problem
    problem.shifts -= 1
    for order in list(problem.orders):
        if not (left := order.quantity - made.get(order.id, 0)):
            problem.orders.remove(order)
        order.weight *= left / order.quantity
        order.quantity, order.due_shift = left, order.due_shift - 1
    magazines = {run.machine_id: run.tool_ids for run in plan.runs if run.shift == 0}
    for machine in problem.machines:
        del machine.available_times[0]
        machine.mounted_tool_ids[:] = magazines[machine.id]
    for run in (run for run in plan.runs if run.shift > 0):
        for lot in run.lots:
            request.previous_lots.add(
                machine_id=run.machine_id,
                shift=run.shift - 1,
                order_id=lot.order_id,
                quantity=lot.quantity,
            )
    # A lot moves only if that gains more than two pieces.
    request.change_cost = 2
    return request


def show(title, reply, first_shift):
    print(f"\n{title}. {reply.termination.detail}")
    for run in sorted(reply.plan.runs, key=lambda run: run.shift):
        lots = ", ".join(f"{lot.quantity:g} x {lot.order_id}" for lot in run.lots)
        print(f"  Shift {first_shift + run.shift}, {run.machine_id}: {lots or 'idle'}")


def main(client):
    request = first_request(client.fit_history(read_log()))
    first = client.plan_shifts(request)
    show("The plan", first, 1)

    # The floor reports: Mill B broke down with half of each lot made, and is out for a shift.
    made = {}
    for run in (run for run in first.plan.runs if run.shift == 0):
        for lot in run.lots:
            pieces = lot.quantity // 2 if run.machine_id == "Mill B" else lot.quantity
            made[lot.order_id] = made.get(lot.order_id, 0) + pieces
    print(f"\nShift 1 made {sum(made.values()):g} pieces, and Mill B broke down.")
    request = after_first_shift(request, first.plan, made)
    request.problem.machines[1].available_times[0] = 0
    show("The new plan", client.plan_shifts(request), 2)


if __name__ == "__main__":
    server = contextlib.nullcontext(sys.argv[1]) if sys.argv[1:] else local_server()
    with server as address, Client(address) as connected:
        main(connected)
