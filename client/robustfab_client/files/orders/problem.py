"""From one entry for each operation to a problem's orders and tools."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from robustfab.v1.batching_pb2 import BatchingProblem, Order
from robustfab_client.files.answers import Settings
from robustfab_client.files.findings import Findings
from robustfab_client.files.grids.cells import quoted
from robustfab_client.files.orders.entries import Entry
from robustfab_client.files.orders.merging import merge_products
from robustfab_client.files.records.tables import Table
from robustfab_client.wording import listing

_ONCE_PER_ORDER = ("quantity", "weight", "due", "setup", "required", "product")


@dataclass
class _Group:
    """The rows of one order, or of one tool."""

    owner: str
    entries: list[Entry] = field(default_factory=list)

    def agreed(self, name: str, table: Table) -> Any:
        """The value that one or more of the rows give. The others may be blank."""
        first, agreed = 0, None
        place = Entry._fields.index(name)
        for entry in self.entries if name in table.headings else ():
            if (value := entry[place]) is None or value == agreed:
                continue
            if agreed is not None:
                table.fault(
                    entry.row,
                    name,
                    f"{self.owner} has {quoted(table.cell(entry.row, name))} here, "
                    f"but {quoted(table.cell(first, name))} in row {first}",
                )
                break
            first, agreed = entry.row, value
        return agreed


def build_problem(table: Table, entries: Iterable[Entry], settings: Settings) -> BatchingProblem:
    findings = table.findings
    orders: dict[str, _Group] = {}
    tools: dict[str, _Group] = {}
    for order_id, entry in _by_order(entries, table):
        if order_id not in orders:
            orders[order_id] = _Group(f"order {quoted(order_id)}")
        orders[order_id].entries.append(entry)
        if entry.tool:
            if entry.tool not in tools:
                tools[entry.tool] = _Group(f"tool {quoted(entry.tool)}")
            tools[entry.tool].entries.append(entry)
        elif entry.slots:
            table.fault(entry.row, "slots", "there are slots, but no tool to take them")

    problem = BatchingProblem()
    for tool_id, group in tools.items():
        problem.tools.add(id=tool_id, slots=group.agreed("slots", table))
    products = []
    for order_id, group in orders.items():
        given = {name: group.agreed(name, table) for name in _ONCE_PER_ORDER}
        order = problem.orders.add(
            id=order_id,
            quantity=given["quantity"],
            weight=given["weight"],
            due_time=given["due"],
            setup_time=given["setup"],
            required=given["required"],
        )
        _add_operations(order, group, table, settings.deviation_percent)
        _check(order, group, table)
        products.append(given["product"])
    findings.stop_if_faulty()

    _note_doubts(problem, orders, tools, table)
    if settings.merge_products:
        rows = [group.entries[0].row for group in orders.values()]
        return merge_products(problem, products, rows, findings)
    return problem


def _by_order(entries: Iterable[Entry], table: Table) -> Iterator[tuple[str, Entry]]:
    """A row with a tool, but no order or quantity, goes on with the order just above it."""
    order_id, above = None, 0
    continued = []
    for entry in entries:
        if entry.order is None and entry.tool and entry.quantity is None and entry.row == above + 1:
            continued.append(entry.row)
        else:
            order_id = entry.order
        if order_id is None:
            table.fault(entry.row, "order", "the order is missing")
        else:
            yield order_id, entry
        above = entry.row
    table.findings.note_rows(continued, "no order, so taken as more of the order above")


def _add_operations(order: Order, group: _Group, table: Table, percent: float | None) -> None:
    untimed = all(entry.time is None for entry in group.entries)
    for entry in group.entries:
        if entry.time is None:
            # A row may be there only for the values of the whole order.
            if untimed or entry.tool or entry.deviation or "tool" not in table.headings:
                table.fault(entry.row, "time", "the time is missing: write 0 if there is none")
            continue
        deviation, unit = entry.deviation or (percent or 0.0, "%")
        if unit == "%":
            deviation = entry.time * (deviation / 100)
        order.operations.add(tool_id=entry.tool, time=entry.time, deviation=deviation)


def _check(order: Order, group: _Group, table: Table) -> None:
    row = group.entries[0].row
    if not order.quantity:
        table.fault(row, "quantity", f"{group.owner} has no quantity")
    if order.HasField("weight") and order.HasField("due_time"):
        table.fault(
            row,
            "due",
            f"{group.owner} has both a weight and a due date: "
            "do without one, with --column weight= or --column due=",
        )


def _note_doubts(
    problem: BatchingProblem, orders: dict[str, _Group], tools: dict[str, _Group], table: Table
) -> None:
    """What is allowed, but is as likely to be a slip."""
    findings = table.findings
    unweighted = [
        orders[order.id].entries[0].row
        for order in problem.orders
        if not order.HasField("weight") and not order.HasField("due_time")
    ]
    if table.headings.keys() & {"weight", "due"}:
        findings.note_rows(unweighted, "no weight or due date, so the order weighs 1")
    if "slots" in table.headings:
        unsized = [tools[t.id].entries[0].row for t in problem.tools if not t.HasField("slots")]
        findings.note_rows(unsized, "no slots, so the tool takes 1")
    repeats = []
    for group in orders.values():
        firsts: dict[object, int] = {}
        repeats += [e.row for e in group.entries if firsts.setdefault(e[1:], e.row) != e.row]
    findings.note_rows(sorted(repeats), "the same as an earlier row, and counted as well")
    _note_lookalikes("orders", orders, findings)
    _note_lookalikes("tools", tools, findings)


def _note_lookalikes(things: str, ids: Iterable[str], findings: Findings) -> None:
    firsts: dict[str, str] = {}
    pairs = [
        f"{quoted(first)} and {quoted(one)}"
        for one in ids
        if (first := firsts.setdefault("".join(one.casefold().split()).lstrip("0"), one)) != one
    ]
    if pairs:
        findings.note(f"these count as different {things}: {listing(pairs, 5)}")
