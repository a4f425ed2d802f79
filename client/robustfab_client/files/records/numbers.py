"""Numbers as people write them. In 1,234 the comma may be either of two things."""

import functools
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from robustfab_client.files.answers import DecimalMark
from robustfab_client.files.findings import CellError
from robustfab_client.files.grids.cells import Cell, Number

LARGEST = 1e15


class Amount(NamedTuple):
    value: float
    # What stands beside the number, such as % or min, in lower case.
    unit: str = ""


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    # Groups of two are Indian: 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} ']\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}"
    if decimal == ",":
        grouped = grouped.partition("|")[0]
    return re.compile(rf"([-+]?)({grouped}|\d*)(?:[{decimal}](\d*))?(e[-+]?\d{{1,3}})?")


_SPELLINGS = {DecimalMark.POINT: _spelling(".", ","), DecimalMark.COMMA: _spelling(",", ".")}
_FULL_WIDTH = {0xFEE0 + code: chr(code) for code in range(0x21, 0x7F)}
_SIGNS = {0x2212: "-", 0x2019: "'", **_FULL_WIDTH}
_BESIDE = re.compile(r"'?([$€£¥₹]?) ?(.*?[\d.,]) ?([$€£¥₹%]|[^\W\d]+\.?(?: ?/ ?[\w .]+)?)?")


@functools.lru_cache(maxsize=2**16)
def _readings(text: str) -> dict[DecimalMark, Amount]:
    """What the text means under each decimal mark that allows it."""
    parts = _BESIDE.fullmatch(text.lower().translate(_SIGNS)) if len(text) < 60 else None
    if not parts:
        return {}
    unit = (parts[3] or parts[1]).rstrip(".")
    readings = {}
    for mark, spelling in _SPELLINGS.items():
        if (match := spelling.fullmatch(parts[2])) and (match[2] or match[3]):
            sign, whole, fraction, exponent = match.groups("")
            whole = "".join(filter(str.isdigit, whole))
            readings[mark] = Amount(float(f"{sign}{whole}.{fraction}{exponent}"), unit)
    return readings


def marks_shown(texts: Iterable[str]) -> set[DecimalMark]:
    """The decimal marks of those numbers that can be read in only one way."""
    marked = (text for text in texts if "," in text or "." in text)
    return {mark for marks in map(_readings, marked) if len(marks) == 1 for mark in marks}


def is_number(cell: Cell) -> bool:
    return isinstance(cell, Number) or (isinstance(cell, str) and bool(_readings(cell)))


@dataclass(frozen=True)
class Notation:
    """How one column writes its numbers."""

    mark: DecimalMark | None
    # Whether the person named the mark, so that the other one is an error.
    insisted: bool = False
    comma_separated: bool = False

    def amount(self, cell: Cell) -> Amount:
        if isinstance(cell, Number):
            in_percent = "%" in re.sub(r'"[^"]*"|\\.', "", cell.format)
            amount = Amount(round(100 * cell.value, 12), "%") if in_percent else Amount(cell.value)
        elif isinstance(cell, str):
            amount = self._from_text(cell)
        else:
            raise CellError("is a date or time, not a number")
        if not abs(amount.value) <= LARGEST:
            raise CellError(f"is larger than the limit of {LARGEST:g}")
        return amount

    def _from_text(self, text: str) -> Amount:
        readings = _readings(text)
        if not readings:
            raise CellError("is not a number")
        if self.mark and self.mark in readings:
            return readings[self.mark]
        if self.insisted:
            raise CellError(f"is not a number with --decimal {self.mark}")
        point, comma = readings.get(DecimalMark.POINT), readings.get(DecimalMark.COMMA)
        if point and comma and point != comma and not (self.comma_separated and "." in text):
            raise CellError(
                f"could be {point.value:.15g} or {comma.value:.15g}: "
                "give --decimal point or --decimal comma"
            )
        return next(iter(readings.values()))
