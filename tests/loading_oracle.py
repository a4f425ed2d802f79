"""Loading from its definition, sharing no arithmetic with the product."""

import itertools
import math
from collections import defaultdict

import highspy
import pytest

from robustfab_models import Operation, Tool
from robustfab_models.loading import (
    LoadingBudget,
    LoadingProblem,
    Machine,
    Part,
    PeriodBudget,
    WorkpieceBudget,
    WorkpieceOverride,
    plan_loading,
)
from robustfab_service.messages.translation import arguments


def as_model(request):
    """The problem of a request, and its budget of either kind."""
    fields = arguments(request, plan_loading)
    return fields["problem"], fields.get("budget", fields.get("workpiece_budget", LoadingBudget()))


def by_kind(budget):
    return {"workpiece_budget" if isinstance(budget, WorkpieceBudget) else "budget": budget}


def at(series, period):
    return series[period % len(series)] if series else 0


def gamma(budget, part_id, tool_id, period):
    if isinstance(budget, LoadingBudget):
        own = [b.gamma for b in budget.by_period if (b.tool_id, b.period) == (tool_id, period)]
        return own[0] if own else budget.by_tool.get(tool_id, budget.per_tool)
    value, most_keys = budget.per_operation, 0
    for one in budget.overrides:
        pairs = [(one.part_id, part_id), (one.tool_id, tool_id), (one.period, period)]
        given = [key == actual for key, actual in pairs if key is not None]
        if all(given) and len(given) >= most_keys:
            value, most_keys = one.gamma, len(given)
    return value


def users(problem):
    """For each tool, the time and the deviation of each part."""
    table = defaultdict(lambda: defaultdict(lambda: [0, 0]))
    for part in problem.parts:
        for operation in part.operations:
            table[operation.tool_id][part.id][0] += operation.time
            table[operation.tool_id][part.id][1] += operation.deviation
    return table


def worst_work(budget, tool_id, parts, period, made):
    work = sum(time * made[part_id, period] for part_id, (time, _) in parts.items())
    if isinstance(budget, WorkpieceBudget):
        return work + sum(
            deviation * min(made[part_id, period], gamma(budget, part_id, tool_id, period))
            for part_id, (_, deviation) in parts.items()
        )
    left = gamma(budget, None, tool_id, period)
    for extra in sorted((d * made[p, period] for p, (_, d) in parts.items()), reverse=True):
        work += min(left, 1) * extra
        left = max(left - 1, 0)
    return work


def check(problem, budget, plan):
    """Assert that a plan, as a message or a dataclass, holds and adds up. Returns its objective."""
    slack = 1 + 2e-9
    made = defaultdict(float, {(lot.part_id, lot.period): lot.quantity for lot in plan.production})
    assert all(quantity > 0 for quantity in made.values())
    if isinstance(budget, WorkpieceBudget):
        assert all(quantity == int(quantity) for quantity in made.values())
    tools = {tool.id: tool for tool in [*problem.tools, Tool("", 0)]}
    uses = {(use.machine_id, use.period): use for use in plan.machine_loads}
    for period in range(problem.periods):
        loads = [load for load in plan.tool_loads if load.period == period]
        for machine in problem.machines:
            own, use = [x for x in loads if x.machine_id == machine.id], uses[machine.id, period]
            assert sum(load.time for load in own) == pytest.approx(use.worst_case_time)
            assert sum(load.nominal_time for load in own) == pytest.approx(use.nominal_time)
            assert use.worst_case_time <= at(machine.available_times, period) * slack
            assert sum(tools[load.tool_id].slots for load in own) == use.used_slots
            assert machine.magazine_slots is None or use.used_slots <= machine.magazine_slots
        extra = 0
        for tool_id, parts in users(problem).items():
            own = [load for load in loads if load.tool_id == tool_id]
            work = worst_work(budget, tool_id, parts, period, made)
            assert sum(load.time for load in own) == pytest.approx(work, rel=2e-9, abs=0)
            assert all(load.time > 1e-9 * work for load in own)
            assert tools[tool_id].copies is None or len(own) <= tools[tool_id].copies
            extra += work - sum(load.nominal_time for load in own)
        listed = sum(slow.extra_time for slow in plan.disruptions if slow.period == period)
        assert listed == pytest.approx(extra, abs=1e-9 * sum(load.time for load in loads))
    short = {shortage.part_id: shortage.quantity for shortage in plan.shortages}
    revenue = holding = shortage = 0
    for part in problem.parts:
        lots = [made[part.id, period] for period in range(problem.periods)]
        assert short.get(part.id, 1) > 0
        assert sum(lots) + short.get(part.id, 0) == pytest.approx(part.demand, rel=2e-9, abs=0)
        revenue += part.profit * sum(lots)
        holding += sum(at(part.holding_costs, period) * lot for period, lot in enumerate(lots))
        shortage += part.shortage_cost * short.get(part.id, 0)
    stated = plan.revenue, plan.holding_cost, plan.shortage_cost, plan.total_production
    assert stated == pytest.approx((revenue, holding, shortage, sum(made.values())))
    return revenue - holding - shortage


def best_objective(problem, budget):
    """By HiGHS on the plain formulation, with a binary for each piece where pieces are whole."""
    model = highspy.Highs()
    model.silent()
    for option in ("mip_rel_gap", "mip_feasibility_tolerance"):
        model.setOptionValue(option, 1e-9)
    periods, whole = range(problem.periods), isinstance(budget, WorkpieceBudget)
    objective = model.addVariable(1, 1) * -sum(p.demand * p.shortage_cost for p in problem.parts)
    lots = {}
    for part in problem.parts:
        for t in periods:
            pieces = [model.addBinary() for _ in range(math.floor(part.demand) if whole else 0)]
            lots[part.id, t] = pieces or [model.addVariable(0, 0 if whole else part.demand)]
            gain = part.profit + part.shortage_cost - at(part.holding_costs, t)
            objective += gain * sum(lots[part.id, t])
        model.addConstr(sum(x for t in periods for x in lots[part.id, t]) <= part.demand)

    def protection(extras, gamma):
        level, above = model.addVariable(), [model.addVariable() for _ in extras]
        for extra, one in zip(extras, above, strict=True):
            model.addConstr(level + one >= extra)
        return gamma * level + sum(above)

    tools = [*problem.tools, Tool("", 0)]
    for t in periods:
        mounts = {(j.id, m.id): model.addBinary() for j in tools for m in problem.machines}
        times = {key: model.addVariable() for key in mounts}
        for m in problem.machines:
            model.addConstr(sum(times[j.id, m.id] for j in tools) <= at(m.available_times, t))
            if m.magazine_slots is not None:
                slots = sum(j.slots * mounts[j.id, m.id] for j in tools)
                model.addConstr(slots <= m.magazine_slots)
            for j in tools:
                model.addConstr(times[j.id, m.id] <= at(m.available_times, t) * mounts[j.id, m.id])
        for j in tools:
            if j.copies is not None:
                model.addConstr(sum(mounts[j.id, m.id] for m in problem.machines) <= j.copies)
            parts = users(problem)[j.id]
            work = sum(time * x for i, (time, _) in parts.items() for x in lots[i, t])
            for group in [[i] for i in parts] if whole else [list(parts)]:
                extras = [parts[i][1] * x for i in group for x in lots[i, t]]
                work += protection(extras, gamma(budget, group[0] if whole else None, j.id, t))
            model.addConstr(sum(times[j.id, m.id] for m in problem.machines) - work >= 0)
    model.maximize(objective)
    assert model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return model.getObjectiveValue()


def random_problem(random, whole):
    """Whole numbers half of the time, so that ties and exact fits are common."""
    draw = random.choice([random.randint, random.uniform])
    periods = random.randint(1, 2 if whole else 3)

    def series(low, high):
        return [
            draw(low, high) * (random.random() > 0.1) for _ in range(random.choice([1, periods]))
        ]

    tools = [
        Tool(f"T{n}", random.choice([0, 1, 1, 2, 3, 5]), random.choice([None] * 6 + [0, 1, 1, 2]))
        for n in range(random.randint(1, 5))
    ]
    names = [tool.id for tool in tools] + [""]
    first = Machine("M0", series(5, 40), random.choice([None, 2, 3, 4, 6]))
    machines = [first] + [
        random.choice(
            [
                Machine(f"M{n}", first.available_times, first.magazine_slots),
                Machine(f"M{n}", series(5, 40), random.randint(0, 5)),
            ]
        )
        for n in range(1, random.randint(1, 3))
    ]
    parts = [
        Part(
            f"P{n}",
            demand=draw(0, 4 if whole else 12),
            profit=draw(0, 20),
            shortage_cost=random.choice([0, draw(0, 10)]),
            holding_costs=random.choice([[], series(0, 12)]),
            operations=[
                Operation(random.choice(names), draw(0, 5), draw(0, 5))
                for _ in range(random.randint(0, 3))
            ],
        )
        for n in range(random.randint(1, 4 if whole else 6))
    ]
    problem, gammas = LoadingProblem(parts, machines, tools, periods), [0, 0.5, 1, 1.5, 2, 2.25, 9]
    if not whole:
        return problem, LoadingBudget(
            random.choice(gammas),
            {name: random.choice(gammas) for name in random.sample(names, random.randint(0, 2))},
            [PeriodBudget(random.choice(names), random.randrange(periods), random.choice(gammas))],
        )
    choices = [part.id for part in parts], names, range(periods)
    keys = [tuple(random.choice([None, random.choice(c)]) for c in choices) for _ in range(3)]
    overrides = [WorkpieceOverride(random.choice(gammas), *key) for key in dict.fromkeys(keys)]
    return problem, WorkpieceBudget(random.choice(gammas), overrides[: random.randint(0, 3)])


def rough_objective(problem, budget, values):
    """Of a solver's plan, within a solver's tolerances, or None if it does not hold.

    `values` has quantities by (part, period) and mounts by (tool, machine, period). By Hall's
    theorem the work can be shared out if no set of machines is left with more than its time.
    """
    slots = {tool.id: tool.slots for tool in problem.tools} | {"": 0}
    copies = {tool.id: tool.copies for tool in problem.tools if tool.copies is not None}
    for t in range(problem.periods):
        holders, work = {}, {}
        for j, parts in users(problem).items():
            holders[j] = {m.id for m in problem.machines if values[j, m.id, t] > 0.5}
            work[j] = worst_work(budget, j, parts, t, values)
        if any(len(holders[j]) > copies.get(j, math.inf) for j in holders):
            return None
        for m in problem.machines:
            used = sum(slots[j] for j in holders if m.id in holders[j])
            if m.magazine_slots is not None and used > m.magazine_slots:
                return None
        times = {m.id: at(m.available_times, t) for m in problem.machines}
        for size in range(len(times) + 1):
            for group in map(set, itertools.combinations(times, size)):
                theirs = sum(work[j] for j in holders if holders[j] <= group)
                if theirs > sum(times[m] for m in group) + 1e-5 * max(times.values()):
                    return None
    objective = 0
    for part in problem.parts:
        lots = [values[part.id, t] for t in range(problem.periods)]
        if sum(lots) > part.demand + 1e-5:
            return None
        objective += sum((part.profit - at(part.holding_costs, t)) * x for t, x in enumerate(lots))
        objective -= part.shortage_cost * (part.demand - sum(lots))
    return objective
