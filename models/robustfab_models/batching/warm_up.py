"""Small solves that reach every kernel, so that no caller waits for the compiler."""

from dataclasses import replace

from robustfab_models.batching.problem import BatchingProblem, Budget, Order
from robustfab_models.batching.selection import select_batch
from robustfab_models.shop import Operation, Tool


def warm_up() -> None:
    tools = [Tool(f"T{number}") for number in range(4)]
    orders = [
        Order(f"P{n}", 1, 2 + n % 3, operations=[Operation(f"T{n % 4}", 3 + n % 2, 1 + n)])
        for n in range(8)
    ]
    problem = BatchingProblem(orders, tools, available_time=20, magazine_slots=3)
    select_batch(problem, Budget(per_tool=1, total=2))
    select_batch(replace(problem, orders=[replace(order, required=True) for order in orders]))
