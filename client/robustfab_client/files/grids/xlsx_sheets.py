"""The cells of one sheet of a workbook, streamed from its XML."""

import bisect
import functools
import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import IO
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser

from openpyxl.utils.cell import column_index_from_string, range_boundaries

from robustfab_client.files.grids.cells import Cell, Number, Row, Unreadable, tidy
from robustfab_client.files.records.dates import local
from robustfab_client.files.records.tables import MOST_OPERATIONS

_MOST_ROWS = MOST_OPERATIONS + 100_000
_MOST_CELLS = 20_000_000
_MOST_PENDING_BYTES = 32 * 2**20
_UNSAVED = Unreadable(
    "=...", "is a formula with no saved value: open the file in a spreadsheet program and save it"
)


class TooLargeError(Exception):
    """Says which limit the workbook passes."""


def _stream(part: IO[bytes], *paths: str) -> Iterator[Element]:
    """The children of the elements at these paths, each forgotten once it has been given out.

    Unlike iterparse, this does not return to Python for every element.
    """
    builder = TreeBuilder()
    document = builder.start("document", {})
    parser = XMLParser(target=builder)
    pending = 0
    while True:
        chunk = part.read(2**14)
        if b"<!DOCTYPE" in chunk and not len(document):
            raise ValueError("no workbook declares entities")
        if (pending := pending + len(chunk)) > _MOST_PENDING_BYTES:
            raise TooLargeError(f"a row or text passes the limit of {pending // 2**20} MB")
        if chunk:
            parser.feed(chunk)
        else:
            parser.close()
        for parent in (found for path in paths for found in document.findall(path)):
            # Until the end, the last child may be unfinished.
            finished = parent[:-1] if chunk else parent[:]
            del parent[: len(finished)]
            pending = 0 if finished else pending
            yield from finished
        if not chunk:
            return


def _runs(element: Element) -> str:
    """A text, which may be in runs of different fonts. Hints on pronunciation are left out."""
    if len(element) == 1 and not len(element[0]):
        return element[0].text or ""
    runs = element.findall("{*}t") + element.findall("{*}r/{*}t")
    return "".join(run.text or "" for run in runs)


def _unescaped(text: str) -> str:
    if "_x" in text:
        text = re.sub(r"_x(?![dD][89a-fA-F])([0-9a-fA-F]{4})_", lambda m: chr(int(m[1], 16)), text)
    return tidy(text)


def read_strings(part: IO[bytes]) -> list[str]:
    """The texts that a workbook's cells refer to by number."""
    return [_unescaped(_runs(text)) for text in _stream(part, "{*}sst")]


class SheetReader:
    """It goes by the cells alone, since a sheet's record of its own size is often wrong."""

    def __init__(self, strings: Sequence[str], formats: Sequence[str], from_1904: bool) -> None:
        self.rows: list[Row] = []
        self.hidden_rows: list[int] = []
        self._strings, self._formats = strings, formats
        self._day_zero = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)
        self._value = functools.lru_cache(maxsize=2**16)(self._parse_value)
        self._cell_count = 0

    def read(self, part: IO[bytes], enough_rows: int | None) -> None:
        number, merged = 0, []
        for element in _stream(part, "*/{*}sheetData", "*/{*}mergeCells"):
            if element.tag.endswith("mergeCell"):
                self._count(1)
                merged.append(element.attrib["ref"])
                continue
            number = int(element.get("r", number + 1))
            if cells := self._cells(element):
                self._count(len(cells))
                self.rows.append((number, cells))
                if element.get("hidden") in ("1", "true"):
                    self.hidden_rows.append(number)
            if len(self.rows) == enough_rows:
                return
            if len(self.rows) > _MOST_ROWS:
                raise TooLargeError(f"it passes the limit of {MOST_OPERATIONS:,} operations")
        for reference in merged:
            self._fill_down(reference)

    def _cells(self, row: Element) -> list[Cell]:
        cells: list[Cell] = []
        column = 0
        namespace = row.tag.removesuffix("row")
        value_tag, text_tag, formula_tag = f"{namespace}v", f"{namespace}is", f"{namespace}f"
        for element in row:
            letters = element.get("r", "").rstrip("0123456789")
            column = column_index_from_string(letters) if letters else column + 1
            kind, text = element.get("t", "n"), element.findtext(value_tag)
            if not text and (inline := element.find(text_tag)) is not None:
                text = _runs(inline)
            if text:
                if (cell := self._value(kind, element.get("s", "0"), text)) != "":
                    _put(cells, column, cell)
            # A formula may well have given "", but then the cell says that it holds text.
            elif element.find(formula_tag) is not None and (kind, text) != ("str", ""):
                _put(cells, column, _UNSAVED)
        return cells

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
    if column == len(cells) + 1:
        cells.append(cell)
    else:
        cells += [""] * (column - len(cells))
        cells[column - 1] = cell
