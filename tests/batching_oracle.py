"""Batching from its definition, sharing no arithmetic with the product."""

import itertools
import math
from collections import defaultdict

from robustfab_models import Operation, Tool
from robustfab_models.batching import BatchingProblem, Budget, Order, select_batch
from robustfab_service.messages.translation import arguments


def as_model(request):
    """The problem and budget of a request."""
    fields = arguments(request, select_batch)
    return fields["problem"], fields.get("budget", Budget())


def use(problem, budget, orders):
    """The worst-case time and the slots of these orders."""
    extras = defaultdict(float)
    time = 0.0
    for order in orders:
        time += order.setup_time
        for operation in order.operations:
            time += order.quantity * operation.time
            extras[order.id, operation.tool_id] += order.quantity * operation.deviation
    total = math.inf if budget.total is None else budget.total
    default = 0 if budget.total is None else math.inf
    left = defaultdict(lambda: default if budget.per_tool is None else budget.per_tool)
    left.update(budget.by_tool)
    for (_, tool), extra in sorted(extras.items(), key=lambda item: -item[1]):
        share = min(1, left[tool], total)
        left[tool] -= share
        total -= share
        time += share * extra
    tools = {tool for _, tool in extras} | {tool for order in orders for tool in order.tool_ids}
    return time, sum(tool.slots for tool in problem.tools if tool.id in tools)


def fits(problem, budget, orders):
    time, slots = use(problem, budget, orders)
    return (problem.available_time is None or time <= problem.available_time * (1 + 1e-9)) and (
        problem.magazine_slots is None or slots <= problem.magazine_slots
    )


def named(problem, order_ids):
    chosen = set(order_ids)
    return [order for order in problem.orders if order.id in chosen]


def weight(orders):
    return sum(1 if order.weight is None else order.weight for order in orders)


def best_weight(problem, budget):
    """By enumeration. None if the required orders do not fit."""
    required = [order for order in problem.orders if order.required]
    others = [order for order in problem.orders if not order.required]
    batches = (
        [*required, *chosen]
        for size in range(len(others) + 1)
        for chosen in itertools.combinations(others, size)
    )
    heaviest_first = sorted(batches, key=weight, reverse=True)
    return next((weight(batch) for batch in heaviest_first if fits(problem, budget, batch)), None)


def random_problem(random, most_orders=9):
    """Whole numbers half of the time, so that ties and exact fits are common."""
    draw = random.choice([random.randint, random.uniform])
    tools = [Tool(f"T{n}", random.choice([0, 1, 1, 2, 3])) for n in range(random.randint(1, 6))]
    names = [tool.id for tool in tools]
    orders = [
        Order(
            f"P{n}",
            quantity=draw(1, 4),
            weight=random.choice([None, 0, *(draw(1, 20) for _ in range(10))]),
            setup_time=random.choice([0, draw(0, 6)]),
            required=random.random() < 0.08,
            operations=[
                Operation(random.choice([*names, ""]), draw(0, 5), draw(0, 5))
                for _ in range(random.randint(0, 3))
            ],
            tool_ids=random.sample(names, random.randint(0, min(2, len(names)))),
        )
        for n in range(random.randint(1, most_orders))
    ]
    problem = BatchingProblem(
        orders,
        tools,
        random.choice([None, *(draw(0, 14 * len(orders)) for _ in range(6))]),
        random.choice([None, random.randint(1, 8)]),
    )
    gammas = [0, 0.5, 1, 1, 1.5, 2, 2.25, 20]
    overridden = random.sample([*names, ""], random.choice([0, 0, 1, 2]))
    return problem, Budget(
        random.choice([None, random.choice(gammas), random.choice(gammas)]),
        {name: random.choice(gammas) for name in overridden},
        random.choice([None, random.choice([*gammas, 3, 4])]),
    )
