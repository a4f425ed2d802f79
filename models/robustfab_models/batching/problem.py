"""A batching problem as the caller states it. batching.proto describes every field."""

from collections.abc import Container, Sequence
from dataclasses import dataclass

from robustfab_models.faults import LARGEST_NUMBER, Faults, quoted
from robustfab_models.shop import Operation, Tool, check_operations, check_tool_ids, check_tools


@dataclass(frozen=True, slots=True)
class Order:
    id: str
    quantity: float
    weight: float | None = None
    due_time: float | None = None
    setup_time: float = 0.0
    required: bool = False
    operations: Sequence[Operation] = ()
    tool_ids: Sequence[str] = ()

    @property
    def overdue(self) -> bool:
        return self.due_time is not None and self.due_time <= 0


@dataclass(frozen=True)
class BatchingProblem:
    orders: Sequence[Order] = ()
    tools: Sequence[Tool] = ()
    available_time: float | None = None
    magazine_slots: int | None = None

    def weights(self) -> list[float]:
        """Each order's weight. An overdue one weighs twice the heaviest that is not overdue."""

        def weight(order: Order) -> float:
            if order.due_time is not None:
                return 1 / order.due_time
            return 1.0 if order.weight is None else order.weight

        heaviest = max((weight(order) for order in self.orders if not order.overdue), default=0.0)
        return [(2 * heaviest or 1.0) if order.overdue else weight(order) for order in self.orders]

    def check(self, faults: Faults) -> set[str]:
        """Returns the tool ids that a budget may name."""
        faults.number("problem.available_time", self.available_time)
        faults.number("problem.magazine_slots", self.magazine_slots)
        tools = check_tools(faults, self.tools)
        faults.ids("problem.orders", (order.id for order in self.orders), "order")
        for index, order in enumerate(self.orders):
            _check_order(faults, f"problem.orders[{index}]", order, tools)
        return tools


def _check_order(faults: Faults, field: str, order: Order, tools: Container[str]) -> None:
    subject = f"order {quoted(order.id)}"
    faults.positive(f"{field}.quantity", order.quantity, subject)
    faults.number(f"{field}.weight", order.weight, subject)
    faults.number(f"{field}.setup_time", order.setup_time, subject)
    if order.due_time is not None:
        least = -LARGEST_NUMBER if order.overdue else 1 / LARGEST_NUMBER
        faults.number(f"{field}.due_time", order.due_time, subject, least=least)
        if order.weight is not None:
            faults.add(f"{field}.due_time", "give a weight or a due time, not both", subject)
    check_operations(faults, field, subject, order.operations, tools)
    check_tool_ids(faults, f"{field}.tool_ids", subject, order.tool_ids, tools)
