"""The cells of one sheet of a workbook, streamed from its XML."""

import bisect
import functools
import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from typing import IO
from xml.parsers import expat

from openpyxl.utils.cell import column_index_from_string, range_boundaries

from robustfab_client.spreadsheets.cells import Cell, Number, Row, Unreadable, tidy
from robustfab_client.spreadsheets.dates import local
from robustfab_client.spreadsheets.tables import MOST_OPERATIONS

_MOST_ROWS = MOST_OPERATIONS + 100_000
_MOST_CELLS = 20_000_000
_UNSAVED = Unreadable(
    "=...", "is a formula with no saved value: open the file in a spreadsheet program and save it"
)


class TooLargeError(Exception):
    """Says which limit the workbook passes."""


def _parser(start: Callable[[str, dict[str, str]], None]) -> expat.XMLParserType:
    def refuse_doctype(*_: object) -> None:
        raise ValueError("no workbook declares entities")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler = start
    return parser


def _unescaped(text: str) -> str:
    if "_x" in text:
        text = re.sub(r"_x(?![dD][89a-fA-F])([0-9a-fA-F]{4})_", lambda m: chr(int(m[1], 16)), text)
    return tidy(text)


def read_strings(part: IO[bytes]) -> list[str]:
    """The texts that a workbook's cells refer to by number."""
    strings: list[list[str]] = []
    phonetic = False

    def start(tag: str, _: dict[str, str]) -> None:
        nonlocal phonetic
        tag = tag.rpartition(":")[2]
        # Hints on pronunciation follow the text, in elements of the same name.
        phonetic = tag == "rPh" or (phonetic and tag != "si")
        if tag == "si":
            strings.append([])
        parser.CharacterDataHandler = strings[-1].append if tag == "t" and not phonetic else None

    parser = _parser(start)
    parser.EndElementHandler = lambda _: setattr(parser, "CharacterDataHandler", None)
    parser.ParseFile(part)
    return [_unescaped("".join(runs)) for runs in strings]


class SheetReader:
    """It goes by the cells alone, since a sheet's record of its own size is often wrong."""

    def __init__(self, strings: Sequence[str], formats: Sequence[str], from_1904: bool) -> None:
        self.rows: list[Row] = []
        self.hidden_rows: list[int] = []
        self._strings, self._formats = strings, formats
        self._day_zero = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)
        self._value = functools.lru_cache(maxsize=2**16)(self._parse_value)
        self._number, self._column, self._cell_count = 0, 0, 0
        self._cells: list[Cell] = []
        self._attributes: dict[str, str] = {}
        self._text: list[str] = []
        self._hidden = self._in_value = self._has_value = self._has_formula = self._phonetic = False

    def read(self, part: IO[bytes], enough_rows: int | None) -> None:
        parser = _parser(self._start)
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._characters
        while chunk := part.read(2**16):
            parser.Parse(chunk)
            if enough_rows and len(self.rows) >= enough_rows:
                return
        parser.Parse(b"", True)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        match tag.rpartition(":")[2] if ":" in tag else tag:
            case "c":
                self._attributes, self._text = attributes, []
                self._has_value = self._has_formula = self._phonetic = False
            case "v" | "t":
                self._in_value, self._has_value = not self._phonetic, True
            case "f":
                self._has_formula = True
            case "row":
                self._number = int(attributes.get("r", self._number + 1))
                self._hidden = attributes.get("hidden") in ("1", "true")
                self._cells, self._column = [], 0
            case "rPh":
                self._phonetic = True
            case "mergeCell":
                self._fill_down(attributes["ref"])

    def _characters(self, text: str) -> None:
        if self._in_value:
            self._text.append(text)

    def _end(self, tag: str) -> None:
        self._in_value = False
        if tag == "c" or tag.endswith(":c"):
            self._end_cell()
        elif self._cells and (tag == "row" or tag.endswith(":row")):
            self._count(len(self._cells))
            self.rows.append((self._number, self._cells))
            self.hidden_rows += [self._number] if self._hidden else []
            if len(self.rows) > _MOST_ROWS:
                raise TooLargeError(f"it passes the limit of {MOST_OPERATIONS:,} operations")

    def _end_cell(self) -> None:
        letters = self._attributes.get("r", "").rstrip("0123456789")
        self._column = column_index_from_string(letters) if letters else self._column + 1
        kind = self._attributes.get("t", "n")
        if self._text:
            cell = self._value(kind, self._attributes.get("s", "0"), "".join(self._text))
        elif self._has_formula and not (kind == "str" and self._has_value):
            cell = _UNSAVED
        else:
            return
        if cell != "":
            _put(self._cells, self._column, cell)

    def _parse_value(self, kind: str, style: str, text: str) -> Cell:
        match kind:
            case "s":
                return self._strings[int(text)]
            case "str" | "inlineStr":
                return _unescaped(text)
            case "b":
                return "TRUE" if text in ("1", "true") else "FALSE"
            case "e":
                return Unreadable(text, "is a formula's error")
            case "d":
                return local(datetime.fromisoformat(text)) if "-" in text else text
        format = self._formats[int(style)] if int(style) < len(self._formats) else "General"
        # Without its literal text, colours and conditions.
        code = re.sub(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]', "", format.lower())
        if not re.search("[dmyhs]", code):
            # A spreadsheet shows fifteen digits. Any more are the noise of its arithmetic.
            return Number(float(f"{float(text):.15g}"), format)
        try:
            span = timedelta(milliseconds=round(float(text) * 86_400_000))
            is_date = re.search("[dy]|mmm", code)
            return self._day_zero + span if is_date else span
        except OverflowError:
            return Unreadable(text, "is formatted as a date, but is too large for one")

    def _fill_down(self, reference: str) -> None:
        """A merged cell stands in each of its rows, though only the first holds the value."""
        column, top, _, bottom = range_boundaries(reference)
        if not (column and top and bottom):
            return
        first, end = (bisect.bisect(self.rows, (number,)) for number in (top, bottom + 1))
        rows = self.rows[first:end]
        if rows and rows[0][0] == top and column <= len(rows[0][1]):
            self._count(sum(max(column - len(cells), 1) for _, cells in rows))
            for _, cells in rows[1:]:
                _put(cells, column, rows[0][1][column - 1])

    def _count(self, cells: int) -> None:
        self._cell_count += cells
        if self._cell_count > _MOST_CELLS:
            raise TooLargeError(f"it passes the limit of {_MOST_CELLS:,} cells")


def _put(cells: list[Cell], column: int, cell: Cell) -> None:
    if column <= len(cells):
        cells[column - 1] = cell
    else:
        cells += [""] * (column - len(cells) - 1)
        cells.append(cell)
