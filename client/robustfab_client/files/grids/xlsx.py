"""An xlsx file: its sheets, and which of them holds the orders.

openpyxl's streaming reader hides merged cells and takes a formula with no saved value for a blank,
and its full reader holds every sheet in memory. So the XML is read here.
"""

import io
import posixpath
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO
from xml.etree import ElementTree

from openpyxl.styles.numbers import BUILTIN_FORMATS

from robustfab_client.files.answers import ESSENTIAL, Settings
from robustfab_client.files.findings import Findings
from robustfab_client.files.grids.cells import Row, quoted
from robustfab_client.files.grids.xlsx_sheets import SheetReader, TooLargeError, read_strings
from robustfab_client.files.records.headers import HEADER_WITHIN, best_header
from robustfab_client.wording import listing

_MOST_BYTES = 400 * 2**20
# For the parts that are held in memory as trees.
_MOST_INDEX_BYTES = 20 * 2**20
# Real sheets pack about tenfold.
_MOST_PACKING = 200
# Dates in East Asian calendars, whose formats have only a number.
_LOCAL_DATES = dict.fromkeys([*range(27, 32), 36, *range(50, 59)], "yyyy-mm-dd")
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ElementTree.ParseError, LookupError, ValueError),
)


def workbook_rows(data: bytes, settings: Settings, findings: Findings) -> list[Row]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "content.xml" in archive.namelist():
                findings.refuse("this is an OpenDocument (.ods) file: save it as .xlsx or CSV")
            if "xl/workbook.bin" in archive.namelist():
                findings.refuse("this is a binary (.xlsb) workbook: save it as .xlsx or CSV")
            workbook = _Workbook(archive)
            name = _choose_sheet(workbook, settings, findings)
            if len(workbook.sheets) > 1:
                findings.source += f", sheet {quoted(name)}"
            sheet = workbook.read(name)
    except TooLargeError as error:
        findings.refuse(str(error))
    except _DAMAGE:
        findings.refuse("this is not an xlsx workbook, or it is damaged: save it again")
    findings.note_rows(sheet.hidden_rows, "hidden or filtered out, but read like the others")
    return sheet.rows


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        [path] = (path for _, kind, path in self._links("") if kind == "officeDocument")
        book, links = self._tree(path), list(self._links(path))
        paths = {link: path for link, kind, path in links if kind == "worksheet"}
        parts = {kind: path for _, kind, path in links}
        self.sheets: dict[str, str] = {}
        self.visible: list[str] = []
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            [link] = (value for key, value in sheet.items() if key.endswith("}id"))
            if link in paths:
                self.sheets[sheet.attrib["name"]] = paths[link]
                if sheet.get("state", "visible") == "visible":
                    self.visible.append(sheet.attrib["name"])
        self._from_1904 = any(
            properties.get("date1904") in ("1", "true")
            for properties in book.iterfind("{*}workbookPr")
        )
        self._formats = self._number_formats(parts["styles"]) if "styles" in parts else []
        self._strings: list[str] = []
        if "sharedStrings" in parts:
            with self._open(parts["sharedStrings"], _MOST_BYTES) as part:
                self._strings = read_strings(part)

    def read(self, name: str, enough_rows: int | None = None) -> SheetReader:
        sheet = SheetReader(self._strings, self._formats, self._from_1904)
        with self._open(self.sheets[name], _MOST_BYTES) as part:
            sheet.read(part, enough_rows)
        return sheet

    def _open(self, path: str, most_bytes: int) -> IO[bytes]:
        # zipfile gives no more than the size that is declared, so the declaration can be trusted.
        entry = self._archive.getinfo(path)
        if entry.file_size > most_bytes:
            raise TooLargeError(f"it unpacks to more than the limit of {most_bytes // 2**20} MB")
        if entry.file_size > max(_MOST_INDEX_BYTES, _MOST_PACKING * entry.compress_size):
            raise TooLargeError(f"it unpacks to more than {_MOST_PACKING} times its size")
        return self._archive.open(entry)

    def _tree(self, path: str) -> ElementTree.Element:
        with self._open(path, _MOST_INDEX_BYTES) as part:
            return ElementTree.parse(part).getroot()

    def _links(self, path: str) -> Iterator[tuple[str, str, str]]:
        """The id, kind and path of each part that this one refers to."""
        folder, name = posixpath.split(path)
        for link in self._tree(posixpath.join(folder, "_rels", f"{name}.rels")):
            target = posixpath.normpath(posixpath.join(folder, link.attrib["Target"]))
            yield link.attrib["Id"], posixpath.basename(link.attrib["Type"]), target.lstrip("/")

    def _number_formats(self, path: str) -> list[str]:
        styles = self._tree(path)
        formats = {**BUILTIN_FORMATS, **_LOCAL_DATES}
        for one in styles.iterfind("{*}numFmts/{*}numFmt"):
            formats[int(one.attrib["numFmtId"])] = one.attrib["formatCode"]
        used = (int(style.get("numFmtId", 0)) for style in styles.iterfind("{*}cellXfs/{*}xf"))
        return [formats.get(number, "General") for number in used]


def _choose_sheet(workbook: _Workbook, settings: Settings, findings: Findings) -> str:
    def names(sheets: list[str]) -> str:
        return listing([quoted(name) for name in sheets], 12)

    everything = list(workbook.sheets)
    if settings.sheet is not None:
        for name in everything:
            if name.strip().casefold() == settings.sheet.strip().casefold():
                return name
        findings.refuse(f"there is no sheet {quoted(settings.sheet)}, only {names(everything)}")
    if len(everything) == 1:
        return everything[0]
    scores = {
        name: best_header(workbook.read(name, HEADER_WITHIN).rows, settings)[0]
        for name in everything
    }
    with_orders = [name for name in everything if scores[name][0] == len(ESSENTIAL)]
    visible = [name for name in with_orders if name in workbook.visible]
    if len(visible) > 1:
        findings.refuse(f"several sheets hold orders ({names(visible)}): choose with --sheet")
    if with_orders and not visible:
        findings.refuse(f"only hidden sheets hold orders ({names(with_orders)}): give --sheet")
    chosen = max(workbook.visible, key=scores.__getitem__)
    findings.note(f"sheets not read: {names([name for name in everything if name != chosen])}")
    return chosen
