"""The table within a sheet: its header and its operations, without titles, totals and footers."""

import bisect
import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from robustfab_client.files.answers import ESSENTIAL, Settings
from robustfab_client.files.findings import CellError, Findings
from robustfab_client.files.grids.cells import (
    Cell,
    Row,
    Unreadable,
    column_letters,
    quoted,
    stands_for_nothing,
)
from robustfab_client.files.records.headers import (
    HEADER_WITHIN,
    Heading,
    best_header,
    is_row_of_units,
    match_columns,
    with_units,
)
from robustfab_client.wording import listing

Value = TypeVar("Value")

MOST_ORDERS = 50_000
MOST_OPERATIONS = 500_000

_TOTAL = re.compile(
    r"(.+ |sub-?)?totals?( \(.*\))?:?|(sum|summe|gesamt|totale|totaal):?", re.IGNORECASE
)


@dataclass(frozen=True)
class Table:
    headings: dict[str, Heading]
    row_numbers: list[int]
    columns: dict[str, tuple[Cell, ...]]
    findings: Findings

    def texts(self, name: str) -> list[str]:
        """The different texts in a column."""
        cells = dict.fromkeys(self.columns.get(name, ()))
        return [cell for cell in cells if isinstance(cell, str) and cell]

    def read(self, name: str, parse: Callable[[Cell], Value]) -> list[Value | None]:
        """A column's values, with None for a blank or a fault. Each content is parsed once."""
        if name not in self.columns:
            return [None] * len(self.row_numbers)
        cells = self.columns[name]
        values: dict[Cell, Value] = {}
        faults: dict[Cell, str] = {}
        may_be_waived = name not in (*ESSENTIAL, "tool", "product")
        for cell in set(cells):
            if isinstance(cell, Unreadable):
                faults[cell] = cell.reason
            elif cell != "" and not (may_be_waived and stands_for_nothing(cell)):
                try:
                    values[cell] = parse(cell)
                except CellError as error:
                    faults[cell] = str(error)
        for number, cell in zip(self.row_numbers, cells, strict=True) if faults else ():
            if cell in faults:
                self.fault(number, name, f"{quoted(cell)} {faults[cell]}")
        return list(map(values.get, cells))

    def cell(self, row: int, name: str) -> Cell:
        return self.columns[name][bisect.bisect_left(self.row_numbers, row)]

    def fault(self, row: int, name: str, text: str) -> None:
        self.findings.fault(f"row {row}, {self.headings[name]}: {text}")


def find_table(
    rows: Iterable[Row], separator: str | None, settings: Settings, findings: Findings
) -> Table:
    """`separator` is that of a CSV file, and None for a workbook."""
    filled = (row for row in rows if row[1].count("") < len(row[1]))
    top = list(itertools.islice(filled, HEADER_WITHIN))
    if not top:
        findings.refuse("every cell is empty")
    _, start = best_header(top, settings)
    if units := [row for row in top[start + 1 : start + 2] if is_row_of_units(row)]:
        top[start : start + 2] = [with_units(top[start], units[0])]
    header = top[start]
    headings = match_columns(header, settings, findings)
    findings.note_rows([number for number, _ in top[:start]], "above the header, so not read")

    body = _aligned(itertools.chain(top[start + 1 :], filled), header, separator, findings)
    order, indices = headings["order"].index, [heading.index for heading in headings.values()]
    numbers, kept, orders = [], [], set()
    for number, cells in _operations(body, header, headings, findings):
        numbers.append(number)
        kept.append([cells[index] for index in indices])
        orders.add(cells[order] or None)
        if len(orders) - (None in orders) > MOST_ORDERS:
            findings.refuse(f"row {number} passes the limit of {MOST_ORDERS:,} orders")
        if len(kept) > MOST_OPERATIONS:
            findings.refuse(f"row {number} passes the limit of {MOST_OPERATIONS:,} operations")
    if not kept:
        findings.stop_if_faulty()
        findings.refuse(f"there are no orders below the header in row {header[0]}")
    columns = dict(zip(headings, zip(*kept, strict=True), strict=True))
    return Table(headings, numbers, columns, findings)


def _aligned(
    rows: Iterable[Row], header: Row, separator: str | None, findings: Findings
) -> Iterator[Row]:
    """Rows as wide as the header. In CSV, a wider one may have slipped out of its columns."""
    width = len(header[1])
    unnamed = [index for index, cell in enumerate(header[1]) if cell == ""]
    strays: set[int] = set()
    short, suspects, regular = [], [], False
    for number, cells in rows:
        if len(cells) < width:
            short += [number] if separator and len(cells) > 1 else []
            cells += [""] * (width - len(cells))
        elif len(cells) == width:
            regular = True
        elif not separator:
            strays.update(index for index in range(width, len(cells)) if cells[index] != "")
        elif any(cells[width:]):
            findings.fault(_too_wide(number, width, separator))
            continue
        elif separator == "," and _may_hold_a_split_number(cells):
            suspects.append(number)
        if unnamed:
            strays.update(index for index in unnamed if cells[index] != "")
        yield number, cells
    # Where every row ends with a spare comma, that is only the habit of the program that wrote it.
    for number in suspects if regular else ():
        findings.fault(_too_wide(number, width, ","))
    if suspects and not regular:
        findings.note("the rows end with a spare comma: check that no number holds a bare comma")
    findings.note_rows(short, "fewer cells than the header, so the last ones count as blank")
    if strays:
        letters = listing([column_letters(index) for index in sorted(strays)], 12)
        findings.note(f"columns with no header, not used: {letters}")


def _too_wide(number: int, width: int, separator: str) -> str:
    return (
        f"row {number} has more cells than the header's {width}: "
        f"put quotes around a number or text that holds {separator!r}"
    )


def _may_hold_a_split_number(cells: list[Cell]) -> bool:
    texts = list(map(str, cells))
    has_decimals = any(re.fullmatch(r"\d*\.\d+", text) for text in texts)
    return any(
        whole.isdigit() and rest.isdigit() and (len(rest) == 3 or not has_decimals)
        for whole, rest in itertools.pairwise(texts)
    )


def _operations(
    rows: Iterable[Row], header: Row, headings: dict[str, Heading], findings: Findings
) -> Iterator[Row]:
    order, time = headings["order"].index, headings["time"].index
    tool = headings["tool"].index if "tool" in headings else None
    skipped: defaultdict[str, list[int]] = defaultdict(list)
    # Words alone on a row are a footer only if no operation follows them.
    pending: list[Row] = []
    for number, cells in rows:
        label = cells[order] or next(filter(None, cells), "")
        text = label if isinstance(label, str) else ""
        has_tool = tool is not None and cells[tool] not in ("", label)
        alone = cells.count("") == len(cells) - 1
        if cells[order] == header[1][order] and cells[time] == header[1][time]:
            skipped["the header again"].append(number)
        elif not has_tool and _TOTAL.fullmatch(text):
            skipped["a total"].append(number)
        elif (alone and text.startswith("# ")) or (
            cells[time] == "" and _is_remark(cells, headings)
        ):
            skipped["a remark"].append(number)
        elif alone and len(text.split()) > 1:
            pending.append((number, cells))
        elif text[:1] in "-=`" and not "".join(map(str, cells)).strip("-=+` "):
            # A ruled line.
            continue
        else:
            yield from pending
            pending.clear()
            yield number, cells
    skipped["a footer"] = [number for number, _ in pending]
    for what, numbers in skipped.items():
        findings.note_rows(numbers, f"skipped as {what}")


def _is_remark(cells: list[Cell], headings: dict[str, Heading]) -> bool:
    return all(cells[heading.index] == "" for heading in headings.values())
