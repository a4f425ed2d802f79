"""Cells as a file holds them, and as ids and answers."""

import functools
import re
import unicodedata
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from robustfab_client.files.findings import CellError

LONGEST_ID = 256


class Number(NamedTuple):
    """A workbook's number, with the format that it is shown in."""

    value: float
    format: str = "General"


@dataclass(frozen=True)
class Unreadable:
    """A workbook's cell that has no value to give."""

    shown: str
    reason: str


Cell = str | Number | datetime | timedelta | Unreadable
# With its number as a spreadsheet program shows it.
Row = tuple[int, list[Cell]]

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"), "")
_PLAIN_SPACES = _INVISIBLE | dict.fromkeys(map(ord, "\xa0\u2007\u2009\u202f"), " ")
_ERROR = re.compile(r"#(N/A|NAME\?|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC)!|#{3,})")
_DASHES = {"-", "\u2013", "\u2014"}
_YES = {"yes", "y", "true", "t", "1", "1.0", "x", "✓", "✔", "required"}
_YES |= {"ja", "wahr", "oui", "vrai", "si", "sí", "sì", "vero", "verdadero"}
_NO = {"no", "n", "false", "f", "0", "0.0", "optional", "nein", "falsch", "non", "faux", "falso"}


@functools.lru_cache(maxsize=2**16)
def tidy(text: str) -> str:
    """The text without the differences that nobody can see."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_PLAIN_SPACES))
    text = text.strip()
    # Exports write ="00123" to keep Excel from dropping the zeros.
    if text.startswith('="') and text.endswith('"') and text.count('"') == 2:
        return text[2:-1].strip()
    return text.replace("\r\n", "\n")


def stands_for_nothing(cell: Cell) -> bool:
    return isinstance(cell, str) and (cell in _DASHES or cell.lower() in ("n/a", "null"))


def as_text(cell: Cell) -> str:
    match cell:
        case str():
            return cell
        case Number(value, format):
            return _as_shown(value, format)
        case Unreadable(shown):
            return shown
    return str(cell).removesuffix(" 00:00:00")


def quoted(cell: Cell) -> str:
    text = as_text(cell)
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def _as_shown(value: float, format: str) -> str:
    """7 and not 7.0; and 00123 or P-0123 where the format pads a whole number so."""
    if not value.is_integer() or value < 0:
        return f"{value:.15g}"
    digits = str(int(value))
    pattern = format.partition(";")[0]
    if not re.fullmatch(r'(?:"[^"]*"|\\.|[-0 /])+', pattern):
        return digits
    parts = re.findall(r'"[^"]*"|\\.|.', pattern)
    if not (places := parts.count("0")):
        return digits
    digits = digits.zfill(places)
    spare = len(digits) - places + 1
    fill = iter([digits[:spare], *digits[spare:]])
    return "".join(next(fill) if part == "0" else part.strip('"\\') for part in parts).strip()


def as_id(cell: Cell) -> str:
    if isinstance(cell, datetime | timedelta):
        raise CellError("has been turned into a date or time: format the column as text")
    if isinstance(cell, Number) and abs(cell.value) >= 1e15:
        raise CellError("has more digits than a number keeps: format the column as text")
    text = as_text(cell)
    if _ERROR.fullmatch(text):
        raise CellError("is a formula's error")
    if len(text) > LONGEST_ID:
        raise CellError(f"is longer than the limit of {LONGEST_ID} characters")
    return text


def as_tool_id(cell: Cell) -> str | None:
    return None if cell in _DASHES else as_id(cell)


def as_answer(cell: Cell) -> bool:
    word = as_text(cell).casefold()
    if word not in _YES and word not in _NO:
        raise CellError("is neither yes nor no")
    return word in _YES


def column_letters(index: int) -> str:
    """A for 0, and AA for 26."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
