"""Seeded requests, of the same kinds as the listed cases."""

from random import Random

from robustfab.v1.batching_pb2 import SelectBatchRequest
from robustfab.v1.loading_pb2 import PlanLoadingRequest


def _tools(random: Random, count: int) -> list[dict]:
    return [{"id": f"T{number}", "slots": random.randint(1, 5)} for number in range(count)]


def _operations(random: Random, tools: list[dict], count: int) -> list[dict]:
    times = [round(random.uniform(0.5, 6), 2) for _ in range(count)]
    return [
        {"tool_id": tool["id"], "time": time, "deviation": round(time * random.uniform(0.2, 1), 2)}
        for tool, time in zip(random.sample(tools, count), times, strict=True)
    ]


def _work(things: list[dict], amount: str) -> float:
    return sum(one[amount] * step["time"] for one in things for step in one["operations"])


def batching(orders: int, tools: int, seed: int, operations: int = 0) -> SelectBatchRequest:
    """Time for half of the work, and slots for 70% of the tools."""
    random = Random(seed)
    rack = _tools(random, tools)
    book = [
        {
            "id": f"O{number}",
            "quantity": random.randint(4, 200),
            "weight": random.randint(1, 10),
            "operations": _operations(random, rack, operations or random.randint(2, 5)),
        }
        for number in range(orders)
    ]
    problem = {
        "available_time": round(_work(book, "quantity") / 2),
        "magazine_slots": round(0.7 * sum(tool["slots"] for tool in rack)),
    }
    return SelectBatchRequest(
        problem=problem | {"tools": rack, "orders": book}, budget={"per_tool": 2}
    )


def one_row(orders: int, seed: int, *, whole_weights: bool) -> SelectBatchRequest:
    """One tool with large deviations, and a budget of one order in a hundred."""
    random, request = Random(seed), batching(orders, 1, seed, operations=1)
    request.problem.ClearField("magazine_slots")
    request.budget.per_tool = max(orders / 100, 5)
    for order in request.problem.orders:
        order.operations[0].deviation *= random.uniform(1, 10)
        order.weight = order.weight if whole_weights else random.uniform(1, 10)
    return request


def loading(parts: int, tools: int, machines: int, periods: int, seed: int) -> PlanLoadingRequest:
    """A fifth more time than the nominal work, and slots for 40% of the tools at once."""
    random = Random(seed)
    rack = _tools(random, tools)
    demand = [
        {
            "id": f"P{number}",
            "demand": random.randint(4, 200),
            "profit": 10 * random.randint(1, 10),
            "shortage_cost": 20,
            "operations": _operations(random, rack, random.randint(2, 5)),
        }
        for number in range(parts)
    ]
    machine = {
        "magazine_slots": round(0.4 * sum(tool["slots"] for tool in rack) / machines),
        "available_times": [round(1.2 * _work(demand, "demand") / machines / periods)],
    }
    shop = [machine | {"id": f"M{number}"} for number in range(machines)]
    return PlanLoadingRequest(
        problem={"periods": periods, "tools": rack, "machines": shop, "parts": demand},
        budget={"per_tool": 2},
    )
