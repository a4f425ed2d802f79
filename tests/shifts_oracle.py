"""Shifts by their definition, in plain Python and on HiGHS. It shares no code with the model."""

import math
from collections import Counter, defaultdict

import highspy

from robustfab_models import Operation, Tool
from robustfab_models.batching import Budget
from robustfab_models.shifts import PlacedLot, ShiftMachine, ShiftOrder, ShiftProblem


def available(machine, shift):
    return machine.available_times[shift % len(machine.available_times)]


def tools_of(order):
    return {*order.tool_ids, *(one.tool_id for one in order.operations)} - {""}


def lateness(problem, order, shift):
    return 0 if order.due_shift is None else problem.lateness_cost * max(shift - order.due_shift, 0)


def extras(order, machine, pieces, runs=1):
    """By tool."""
    sums = defaultdict(float)
    for one in order.operations:
        sums[one.tool_id] += (
            machine.time_factor * one.deviation * pieces + one.fixed_deviation * runs
        )
    return sums


def work(order, machine, pieces, runs=1):
    return (
        order.setup_time * runs
        + machine.time_factor * sum(one.time for one in order.operations) * pieces
    )


def protection(budget, disruptions):
    total, spent, time = math.inf if budget.total is None else budget.total, Counter(), 0
    for tool, extra in sorted(disruptions, key=lambda one: -one[1]):
        share = min(1, budget.gamma(tool) - spent[tool], total)
        spent[tool], total, time = spent[tool] + share, total - share, time + share * extra
    return time


def check(problem, plan, budget, fixed_lots=(), previous_lots=(), change_cost=0, **_):
    """Assert that the plan keeps every limit and that its figures are true. Returns its value."""
    orders, slots = (
        {one.id: one for one in problem.orders},
        {one.id: one.slots for one in problem.tools},
    )
    runs = {(run.machine_id, run.shift): run for run in plan.runs}
    assert len(runs) == len(plan.runs) == problem.shifts * len(problem.machines)
    made, holders, lots, ends, value = Counter(), Counter(), {}, {}, 0
    for machine in problem.machines:
        before = set(machine.mounted_tool_ids)
        for shift in range(problem.shifts):
            run = runs[machine.id, shift]
            held = set(run.tool_ids)
            assert (set(run.tool_ids_in), set(run.tool_ids_out)) == (held - before, before - held)
            assert (
                machine.magazine_slots is None
                or sum(map(slots.get, held)) <= machine.magazine_slots
            )
            holders.update((shift, tool) for tool in held)
            time, disruptions = machine.tool_change_time * len(held - before), []
            for lot in run.lots:
                order = orders[lot.order_id]
                assert lot.quantity % 1 == 0
                assert lot.quantity >= min(order.min_lot, order.quantity)
                assert machine.id in (order.machine_ids or [machine.id])
                assert shift >= order.release_shift
                assert tools_of(order) <= held
                assert lots.setdefault((machine.id, shift, order.id), lot) is lot
                time += work(order, machine, lot.quantity)
                disruptions += extras(order, machine, lot.quantity).items()
                made[order.id] += lot.quantity
                ends[order.id] = max(ends.get(order.id, 0), shift)
                value += (
                    order.weight
                    / order.quantity
                    * lot.quantity
                    * (1 - lateness(problem, order, shift))
                )
            assert math.isclose(run.nominal_time, time, rel_tol=1e-9)
            assert math.isclose(
                run.worst_case_time, time + protection(budget, disruptions), rel_tol=1e-9
            )
            assert run.worst_case_time <= available(machine, shift) * (1 + 2e-9)
            before = held
    copies = {tool.id: tool.copies for tool in problem.tools}
    assert all(
        copies[tool] is None or count <= copies[tool] for (_, tool), count in holders.items()
    )
    for order, outcome in zip(problem.orders, plan.orders, strict=True):
        left = order.quantity - made[order.id]
        assert (outcome.made, outcome.left, bool(outcome.detail)) == (
            made[order.id],
            left,
            left > 0,
        )
        assert outcome.end_shift == (None if left else ends[order.id])
        value -= order.weight / order.quantity * left * lateness(problem, order, problem.shifts)
    for lot in fixed_lots:
        assert lots[lot.machine_id, lot.shift, lot.order_id].quantity == lot.quantity
    gone = [
        one
        for one in previous_lots
        if one.order_id in orders and (one.machine_id, one.shift) in runs
    ]
    return value - change_cost * sum(
        (one.machine_id, one.shift, one.order_id) not in lots for one in gone
    )


def best_objective(problem, budget, fixed_lots=(), previous_lots=(), change_cost=0):
    """By HiGHS on the plain formulation. None if there is no plan."""
    model = highspy.Highs()
    model.silent()
    for option in ("mip_rel_gap", "mip_feasibility_tolerance"):
        model.setOptionValue(option, 1e-9)
    one, shifts = model.addVariable(1, 1), range(problem.shifts)
    objective, lots = 0 * one, {}
    for order in problem.orders:
        each, last = order.weight / order.quantity, lateness(problem, order, problem.shifts)
        objective -= order.weight * last * one
        for machine in problem.machines:
            for shift in shifts:
                may = shift >= order.release_shift and machine.id in (
                    order.machine_ids or [machine.id]
                )
                pieces, runs = model.addIntegral(0, order.quantity * may), model.addBinary()
                model.addConstr(pieces <= order.quantity * runs)
                model.addConstr(pieces >= min(order.min_lot, order.quantity) * runs)
                objective += each * (1 - lateness(problem, order, shift) + last) * pieces
                lots[machine.id, shift, order.id] = pieces, runs
        model.addConstr(
            sum(n for key, (n, _) in lots.items() if key[2] == order.id) <= order.quantity
        )
    mounts = {
        (m.id, s, t.id): model.addBinary()
        for m in problem.machines
        for s in shifts
        for t in problem.tools
    }
    for machine in problem.machines:
        for shift in shifts:
            time = _run_time(model, problem, budget, machine, shift, lots, mounts)
            model.addConstr(time <= available(machine, shift))
    for tool in (tool for tool in problem.tools if tool.copies is not None):
        for shift in shifts:
            model.addConstr(
                sum(mounts[m.id, shift, tool.id] for m in problem.machines) <= tool.copies
            )
    for lot in fixed_lots:
        model.addConstr(lots[lot.machine_id, lot.shift, lot.order_id][0] == lot.quantity)
    for lot in previous_lots:
        if place := lots.get((lot.machine_id, lot.shift, lot.order_id)):
            objective += change_cost * (place[1] - one)
    model.maximize(objective)
    if model.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return model.getObjectiveValue()


def _run_time(model, problem, budget, machine, shift, lots, mounts):
    held = {tool.id: mounts[machine.id, shift, tool.id] for tool in problem.tools}
    if machine.magazine_slots is not None:
        model.addConstr(
            sum(tool.slots * held[tool.id] for tool in problem.tools) <= machine.magazine_slots
        )
    level = model.addVariable(0, 0 if budget.total is None else highspy.kHighsInf)
    time, levels = (budget.total or 0) * level, {}
    for tool_id in [*held, ""]:
        is_capped = budget.gamma(tool_id) < math.inf
        levels[tool_id] = model.addVariable(0, highspy.kHighsInf if is_capped else 0)
        time += (budget.gamma(tool_id) if is_capped else 0) * levels[tool_id]
    for tool_id, mount in held.items():
        before = (
            mounts[machine.id, shift - 1, tool_id]
            if shift
            else int(tool_id in machine.mounted_tool_ids)
        )
        model.addConstr((change := model.addVariable()) >= mount - before)
        time += machine.tool_change_time * change
    for order in problem.orders:
        pieces, runs = lots[machine.id, shift, order.id]
        time += work(order, machine, pieces, runs)
        for tool_id in tools_of(order):
            model.addConstr(runs <= held[tool_id])
        for tool_id, extra in extras(order, machine, pieces, runs).items():
            model.addConstr(level + levels[tool_id] + (above := model.addVariable()) >= extra)
            time += above
    return time


def random_request(random, most_orders=4):
    """The arguments of `plan_shifts`. Half have whole numbers, so that exact fits are common."""
    draw, shifts = random.choice([random.randint, random.uniform]), random.randint(1, 3)
    tools = [
        Tool(f"T{n}", random.choice([0, 1, 1, 2]), random.choice([None] * 5 + [0, 1, 1, 1]))
        for n in range(4)
    ]
    names = [tool.id for tool in tools]
    machines = [
        ShiftMachine(
            f"M{n}",
            random.choice([None, 2, 2, 3, 4]),
            [draw(8, 40) * (random.random() > 0.1) for _ in range(random.choice([1, shifts]))],
            random.sample(names, random.randint(0, 1)),
            random.choice([0, draw(1, 9)]),
            random.choice([1, 1, 0.5, 1.5]),
        )
        for n in range(random.randint(1, 2))
    ]
    orders = [
        ShiftOrder(
            f"O{n}",
            random.randint(1, 7),
            random.choice([0, 1, *(draw(1, 60) for _ in range(6))]),
            random.choice([0, draw(0, 6)]),
            [
                Operation(
                    random.choice([*names, ""]),
                    draw(0, 5),
                    draw(0, 3),
                    random.choice([0, draw(0, 6)]),
                )
                for _ in range(random.randint(0, 2))
            ],
            random.sample(names, random.randint(0, 1)),
            random.choice([[], [], [random.choice(machines).id]]),
            random.choice([0, 0, 0, 1, 3]),
            random.choice([None, -2, 0, 1]),
            random.choice([1, 1, 3]),
        )
        for n in range(random.randint(1, most_orders))
    ]

    def some_lots(most):
        places = [
            (m.id, shift, one.id) for m in machines for shift in range(shifts) for one in orders
        ]
        chosen = random.sample(places, min(random.randint(0, most), len(places)))
        return [PlacedLot(*place, random.randint(1, 3)) for place in chosen]

    gammas = [None, 0, 0.5, 1, 2]
    return {
        "problem": ShiftProblem(orders, machines, tools, shifts, random.choice([0, 0.1, 0.7])),
        "budget": Budget(
            random.choice(gammas), random.choice([{}, {"T0": 1.5}]), random.choice(gammas)
        ),
        "fixed_lots": some_lots(random.choice([0, 0, 2])),
        "previous_lots": [*some_lots(3), PlacedLot("gone", 0, "O0", 1)],
        "change_cost": random.choice([0, 5]),
    }
