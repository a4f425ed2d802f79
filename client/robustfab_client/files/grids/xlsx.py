"""The sheets of an .xlsx workbook.

openpyxl's streaming reader hides merged cells and takes a formula with no saved value for a blank,
and its full reader holds every sheet in memory. calamine takes error cells for blanks, and drops
number formats. So the XML is read here.
"""

import functools
import posixpath
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime
from xml.etree.ElementTree import Element

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils.cell import column_index_from_string, range_boundaries

from robustfab_client.files.grids import archives
from robustfab_client.files.grids.cells import (
    DAY_ZERO,
    DAY_ZERO_OF_1904,
    Cell,
    Unreadable,
    formatted,
    formula_error,
    local,
    tidy,
)
from robustfab_client.files.grids.grid import Grid, Sheet, put

# Dates in East Asian calendars, whose formats have only a number.
LOCAL_DATES = dict.fromkeys([*range(27, 32), 36, *range(50, 59)], "yyyy-mm-dd")
_REMEDY = "open the file in a spreadsheet program, recalculate it and save it"
UNSAVED = Unreadable("=...", f"is a formula with no saved value: {_REMEDY}")
_UNCALCULATED = Unreadable("=...", f"is a formula that was never calculated: {_REMEDY}")
_TRUE = ("1", "true")


class Workbook:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        [path] = (path for _, kind, path in self._links("") if kind == "officeDocument")
        book, links = archives.tree(archive, path), list(self._links(path))
        paths = {link: path for link, kind, path in links if kind == "worksheet"}
        parts = {kind: path for _, kind, path in links}
        self.sheets: list[Sheet] = []
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            [link] = (value for key, value in sheet.items() if key.endswith("}id"))
            if link in paths:
                read = functools.partial(self._read, archive.getinfo(paths[link]).filename)
                hidden = sheet.get("state", "visible") != "visible"
                self.sheets.append(Sheet(sheet.attrib["name"], hidden, read))

        def has(element: str, attribute: str) -> bool:
            return any(one.get(attribute) in _TRUE for one in book.iterfind(f"{{*}}{element}"))

        self._day_zero = DAY_ZERO_OF_1904 if has("workbookPr", "date1904") else DAY_ZERO
        self._awaits_calculation = has("calcPr", "fullCalcOnLoad")
        self._formats = self._number_formats(parts["styles"]) if "styles" in parts else []
        self._strings: list[str] = []
        if "sharedStrings" in parts:
            texts = archives.stream(archive, parts["sharedStrings"], "{*}sst")
            self._strings = [_unescaped(_runs(text)) for _, text in texts]
        self._value = functools.lru_cache(maxsize=2**16)(self._parse_value)

    def _links(self, path: str) -> Iterator[tuple[str, str, str]]:
        """The id, kind and path of each part that this one refers to."""
        folder, name = posixpath.split(path)
        for link in archives.tree(self._archive, posixpath.join(folder, "_rels", f"{name}.rels")):
            target = posixpath.normpath(posixpath.join(folder, link.attrib["Target"]))
            yield link.attrib["Id"], posixpath.basename(link.attrib["Type"]), target.lstrip("/")

    def _number_formats(self, path: str) -> list[str]:
        styles = archives.tree(self._archive, path)
        formats = {**BUILTIN_FORMATS, **LOCAL_DATES}
        for one in styles.iterfind("{*}numFmts/{*}numFmt"):
            formats[int(one.attrib["numFmtId"])] = one.attrib["formatCode"]
        used = (int(style.get("numFmtId", 0)) for style in styles.iterfind("{*}cellXfs/{*}xf"))
        return [formats.get(number, "General") for number in used]

    def _read(self, path: str, enough_rows: int | None) -> Grid:
        """It goes by the cells alone, since a sheet's record of its own size is often wrong."""
        grid, formulas = Grid(), _Formulas()
        number, merged = 0, []
        for _, element in archives.stream(self._archive, path, "*/{*}sheetData", "*/{*}mergeCells"):
            if element.tag.endswith("mergeCell"):
                grid.count(1)
                merged.append(element.attrib["ref"])
                continue
            number = int(element.get("r", number + 1))
            grid.add(number, self._cells(element, formulas), hidden=element.get("hidden") in _TRUE)
            if len(grid.rows) == enough_rows:
                return grid
        if self._awaits_calculation:
            formulas.mark_uncalculated()
        for column, top, _, bottom in map(range_boundaries, merged):
            if column and top and bottom:
                grid.merge_down(column - 1, top, bottom)
        return grid

    def _cells(self, row: Element, formulas: "_Formulas") -> list[Cell]:
        cells: list[Cell] = []
        column = -1
        namespace = row.tag.removesuffix("row")
        value_tag, text_tag, formula_tag = f"{namespace}v", f"{namespace}is", f"{namespace}f"
        for element in row:
            letters = element.get("r", "").rstrip("0123456789")
            column = column_index_from_string(letters) - 1 if letters else column + 1
            kind, text = element.get("t", "n"), element.findtext(value_tag)
            if not text and (inline := element.find(text_tag)) is not None:
                text = _runs(inline)
            is_formula = element.find(formula_tag) is not None
            if text:
                if (cell := self._value(kind, element.get("s", "0"), text)) != "":
                    put(cells, column, cell)
                    if is_formula:
                        formulas.add(cells, column, text)
            # A formula may well have given "", but then the cell says that it holds text.
            elif is_formula and (kind, text) != ("str", ""):
                put(cells, column, UNSAVED)
        return cells

    def _parse_value(self, kind: str, style: str, text: str) -> Cell:
        match kind:
            case "s":
                return self._strings[int(text)]
            case "str" | "inlineStr":
                return _unescaped(text)
            case "b":
                return "TRUE" if text in _TRUE else "FALSE"
            case "e":
                return formula_error(text)
            case "d":
                return local(datetime.fromisoformat(text)) if "-" in text else text
        format = self._formats[int(style)] if int(style) < len(self._formats) else "General"
        return formatted(float(text), format, self._day_zero)


class _Formulas:
    """Programs that write formulas, but cannot calculate them, save 0 as the value of each."""

    def __init__(self) -> None:
        self._zeros: dict[int, list[list[Cell]]] = {}
        self._calculated_columns: set[int] = set()

    def add(self, row: list[Cell], column: int, value: str) -> None:
        if value in ("0", "0.0"):
            self._zeros.setdefault(column, []).append(row)
        else:
            self._calculated_columns.add(column)

    def mark_uncalculated(self) -> None:
        for column in self._zeros.keys() - self._calculated_columns:
            for row in self._zeros[column]:
                row[column] = _UNCALCULATED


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
