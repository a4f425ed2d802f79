"""The plain robust formulations, as anyone would write them down. They share no product code."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

from robustfab_models.loading import WorkpieceBudget
from tests import batching_oracle, loading_oracle


@dataclass
class Model:
    """Maximise. A column is (gain, lower, upper, integer), and a row ({column: factor}, most)."""

    columns: list = field(default_factory=list)
    rows: list = field(default_factory=list)
    constant: float = 0.0
    names: dict = field(default_factory=dict)

    def column(self, gain=0.0, upper=math.inf, integer=False, lower=0.0, name=None):
        self.columns.append((gain, lower, upper, integer))
        self.names[name] = len(self.columns) - 1
        return len(self.columns) - 1

    def protect(self, row, extras, gamma, shared=None):
        """Add gamma z + sum p to the row, with u + z + p >= d x."""
        if not extras or not gamma:
            return
        levels = {} if shared is None else {shared: -1}
        if gamma < math.inf:
            levels[level := self.column()] = -1
            row[level] = gamma
        for column, deviation in extras.items():
            row[above := self.column()] = 1
            self.rows.append(({column: deviation, above: -1} | levels, 0))


def batching(request) -> Model:
    (problem, budget), model = batching_oracle.as_model(request), Model()
    mounted = {tool.id: model.column(upper=1, integer=True) for tool in problem.tools}
    time, extras = {}, defaultdict(lambda: defaultdict(float))
    for order, weight in zip(problem.orders, problem.weights(), strict=True):
        run = model.column(weight, 1, True, float(order.required), name=order.id)
        time[run] = order.setup_time + order.quantity * sum(o.time for o in order.operations)
        for operation in order.operations:
            if operation.deviation:
                extras[operation.tool_id][run] += order.quantity * operation.deviation
        needed = dict.fromkeys([*order.tool_ids, *(o.tool_id for o in order.operations)])
        model.rows += [({run: 1, mounted[tool]: -1}, 0) for tool in needed if tool]
    if problem.magazine_slots is not None:
        slots = {mounted[tool.id]: tool.slots for tool in problem.tools}
        model.rows.append((slots, problem.magazine_slots))
    if problem.available_time is not None:
        shared = None
        if budget.total is not None:
            time[shared := model.column()] = budget.total
        for tool, by_order in extras.items():
            model.protect(time, by_order, budget.gamma(tool), shared)
        model.rows.append((time, problem.available_time))
    return model


def loading(request) -> Model:
    (problem, budget), model = loading_oracle.as_model(request), Model()
    if isinstance(budget, WorkpieceBudget):
        raise NotImplementedError("the peers take budgets of whole lots only")
    at, periods = loading_oracle.at, range(problem.periods)
    for part in problem.parts:
        model.constant -= part.shortage_cost * part.demand
        gains = [part.profit + part.shortage_cost - at(part.holding_costs, t) for t in periods]
        lots = [model.column(gains[t], name=(part.id, t)) for t in periods]
        model.rows.append((dict.fromkeys(lots, 1), part.demand))
    tools, users = {tool.id: tool for tool in problem.tools}, loading_oracle.users(problem)
    for t in periods:
        slots, times = defaultdict(dict), defaultdict(dict)
        for tool_id, parts in users.items():
            work = {model.names[part, t]: time for part, (time, _) in parts.items()}
            extras = {model.names[part, t]: extra for part, (_, extra) in parts.items() if extra}
            model.protect(work, extras, loading_oracle.gamma(budget, None, tool_id, t))
            holders = {}
            for machine in problem.machines:
                mount = model.column(upper=1, integer=True, name=(tool_id, machine.id, t))
                time = model.column()
                model.rows.append(({time: 1, mount: -at(machine.available_times, t)}, 0))
                work[time], times[machine.id][time], holders[mount] = -1, 1, 1
                slots[machine.id][mount] = tools[tool_id].slots if tool_id else 0
            model.rows.append((work, 0))
            if tool_id and tools[tool_id].copies is not None:
                model.rows.append((holders, tools[tool_id].copies))
        for machine in problem.machines:
            model.rows.append((times[machine.id], at(machine.available_times, t)))
            if machine.magazine_slots is not None:
                model.rows.append((slots[machine.id], machine.magazine_slots))
    return model
