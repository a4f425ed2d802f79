"""From a table's cells to what they mean: one entry for each row, with times in one unit."""

import functools
import re
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import NamedTuple

from robustfab_client.files.answers import DateOrder, Settings
from robustfab_client.files.findings import CellError
from robustfab_client.files.grids.cells import Cell, as_answer, as_id, as_tool_id
from robustfab_client.files.orders.times import Times
from robustfab_client.files.records import units
from robustfab_client.files.records.dates import DateColumn
from robustfab_client.files.records.numbers import Amount, NumberColumn, number_columns
from robustfab_client.files.records.tables import Table

_NUMERIC = ("quantity", "time", "deviation", "setup", "slots", "weight", "due")
_PIECES = ("", "pc", "pcs", "piece", "pieces", "unit", "units", "ea", "stk", "st")
_MONEY = ("", "$", "€", "£", "¥", "₹", "eur", "usd", "gbp", "chf")
# Spreadsheets count days from here, and show the count when a date loses its format.
_DAY_ZERO = datetime(1899, 12, 30)
_DAY_COUNTS = (36_526, 73_051)  # from 2000 to 2100


class Entry(NamedTuple):
    row: int
    order: str | None
    tool: str | None
    slots: int | None
    time: float | None
    # In the unit "%" it is a share of the time.
    deviation: Amount | None
    quantity: float | None
    weight: float | None
    due: float | None
    setup: float | None
    required: bool | None
    product: str | None


def read_entries(table: Table, separator: str | None, settings: Settings) -> Iterator[Entry]:
    texts = {name: table.texts(name) for name in _NUMERIC}
    numbers = number_columns(texts, settings.decimal, comma_separated=separator == ",")
    times = Times(table, numbers)
    if re.search(r"\d|^k$|thousand|dozen", (quantity := table.headings["quantity"]).unit):
        table.findings.fault(f"{quantity}: quantities must be in single pieces")
    columns = zip(
        table.row_numbers,
        table.read("order", as_id),
        table.read("tool", as_tool_id),
        table.read("slots", functools.partial(_slots, numbers["slots"])),
        table.read("time", functools.partial(times.duration, "time")),
        table.read("deviation", times.deviation),
        table.read("quantity", functools.partial(_quantity, numbers["quantity"])),
        table.read("weight", functools.partial(_weight, numbers["weight"])),
        _due_times(table, numbers["due"], settings),
        table.read("setup", functools.partial(times.duration, "setup")),
        table.read("required", as_answer),
        table.read("product", as_id),
        strict=True,
    )
    times.note_conversions()
    table.findings.stop_if_faulty()
    return map(Entry._make, columns)


def _quantity(numbers: NumberColumn, cell: Cell) -> float:
    value, unit = numbers.amount(cell)
    if unit not in _PIECES or value <= 0:
        raise CellError("must be a positive number of pieces")
    return value


def _slots(numbers: NumberColumn, cell: Cell) -> int:
    value, unit = numbers.amount(cell)
    if unit or not value.is_integer() or not 0 <= value < 2**31:
        raise CellError("must be a whole number of slots")
    return int(value)


def _weight(numbers: NumberColumn, cell: Cell) -> float:
    value, unit = numbers.amount(cell)
    if unit not in (*_MONEY, "%") or value < 0:
        raise CellError("must be a number, and not negative")
    return value / 100 if unit == "%" else value


def _due_times(table: Table, numbers: NumberColumn, settings: Settings) -> list[float | None]:
    """In days from today. A date with no time of day falls due as it ends."""
    heading = table.headings.get("due")
    if heading is None:
        return [None] * len(table.row_numbers)
    today = settings.today or datetime.now()
    # A header may spell the order out: "Due (dd/mm/yyyy)".
    spelt = "".join(dict.fromkeys(re.sub(r"[-/. ]", "", heading.unit)))
    order = settings.date_order or next((one for one in DateOrder if one == spelt), None)
    dates = DateColumn(table.texts("due"), order, today)
    if dates.assumes_day_first:
        table.findings.note("dates with dots are read day first; if not, give --date-order")

    kept_as_text = any(re.match(r"\d\d?[-/.]\d\d?[-/.]", text) for text in table.texts("due"))
    days = [cell.day for cell in set(table.columns["due"]) if isinstance(cell, datetime)]
    if kept_as_text and days and max(days) <= 12:
        table.findings.note(
            "some due dates are text and some are not. The spreadsheet may have swapped day and "
            "month in those that it converted: check them"
        )

    def days_until(moment: datetime) -> float:
        return (moment - today) / timedelta(days=1) + (moment.time() == time())

    def due_time(cell: Cell) -> float:
        if isinstance(cell, datetime):
            return days_until(cell)
        if isinstance(cell, str) and cell in dates:
            return days_until(dates.moment(cell))
        if isinstance(cell, timedelta) or (isinstance(cell, str) and not numbers.readings[cell]):
            raise CellError("is not a date with its year, such as 2027-03-31, or a number of days")
        value, unit = numbers.amount(cell)
        if unit and unit not in units.SECONDS:
            raise CellError("is not a date or a number of days")
        if seconds := units.SECONDS.get(unit or heading.unit):
            return value if seconds == units.DAY else value * seconds / units.DAY
        if re.fullmatch(r"20\d{6}", digits := f"{value:.15g}"):
            try:
                return days_until(datetime.fromisoformat(digits))
            except ValueError:
                raise CellError("is not a date") from None
        if _DAY_COUNTS[0] <= value < _DAY_COUNTS[1]:
            moment = _DAY_ZERO + timedelta(seconds=round(value * units.DAY))
            if "date" not in heading.word:
                raise CellError(
                    f'could be {moment:%Y-%m-%d} or a number of days: head the column "due date" '
                    'or "due (days)"'
                )
            return days_until(moment)
        if heading.unit:
            raise CellError(f'is in "{heading.unit}", which is not known: use min, h or days')
        return value

    return table.read("due", due_time)
