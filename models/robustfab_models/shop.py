"""Tools and operations, which all models of a shop describe in the same way."""

import math
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass

from robustfab_models.faults import LARGEST_NUMBER, Faults, quoted

UNNAMED_TOOL = ""
_MOST_PIECES = 1e9


@dataclass(frozen=True, slots=True)
class Tool:
    id: str
    slots: int = 1
    copies: int | None = None


@dataclass(frozen=True, slots=True)
class Operation:
    """Work on one piece: its nominal time, and the most that a disruption adds."""

    tool_id: str = UNNAMED_TOOL
    time: float = 0.0
    deviation: float = 0.0
    # Added once to the order or lot, whatever its quantity.
    fixed_deviation: float = 0.0


def tool_ids(tools: Sequence[Tool]) -> list[str]:
    """The tools by their number in an instance. The unnamed one is last."""
    return [tool.id for tool in tools] + [UNNAMED_TOOL]


def limit_of(value: float | None) -> float:
    return math.inf if value is None else float(value)


def check_tools(faults: Faults, tools: Sequence[Tool]) -> set[str]:
    """Returns the ids that an operation or a budget may name."""
    faults.ids("problem.tools", (tool.id for tool in tools), "tool")
    for index, tool in enumerate(tools):
        field, subject = f"problem.tools[{index}]", f"tool {quoted(tool.id)}"
        faults.number(f"{field}.slots", tool.slots, subject)
        faults.number(f"{field}.copies", tool.copies, subject)
    return {tool.id for tool in tools} | {UNNAMED_TOOL}


def check_operations(
    faults: Faults, owner: str, subject: str, operations: Sequence[Operation], tools: Container[str]
) -> None:
    for index, operation in enumerate(operations):
        # There can be half a million, so spell out a path only for one that is at fault.
        if (
            operation.tool_id in tools
            and 0 <= operation.time <= LARGEST_NUMBER
            and 0 <= operation.deviation <= LARGEST_NUMBER
            and 0 <= operation.fixed_deviation <= LARGEST_NUMBER
        ):
            continue
        field = f"{owner}.operations[{index}]"
        faults.known(f"{field}.tool_id", operation.tool_id, tools, "tool", subject)
        faults.number(f"{field}.time", operation.time, subject)
        faults.number(f"{field}.deviation", operation.deviation, subject)
        faults.number(f"{field}.fixed_deviation", operation.fixed_deviation, subject)


def check_tool_ids(
    faults: Faults, field: str, subject: str, tool_ids: Sequence[str], tools: Container[str]
) -> None:
    for index, tool_id in enumerate(tool_ids):
        if not tool_id or tool_id not in tools:
            faults.add(f"{field}[{index}]", f"unknown tool {quoted(tool_id)}", subject)


def check_mounted(
    faults: Faults,
    machine: str,
    subject: str,
    mounted: Sequence[str],
    magazine_slots: int | None,
    slots: Mapping[str, int],
) -> None:
    field = f"{machine}.mounted_tool_ids"
    check_tool_ids(faults, field, subject, mounted, slots)
    taken = sum(slots.get(tool_id, 0) for tool_id in set(mounted))
    if magazine_slots is not None and taken > magazine_slots >= 0:
        faults.add(field, f"take {taken:,} slots, but the magazine has {magazine_slots:,}", subject)


def check_pieces(faults: Faults, field: str, quantity: float, subject: str) -> None:
    if 0 < quantity <= _MOST_PIECES and quantity % 1:
        faults.add(field, f"must be a whole number of pieces, not {quantity:.10g}", subject)
    else:
        faults.positive(field, quantity, subject, most=_MOST_PIECES)
