"""The sheets of any file. The reader of each format is loaded only when it is needed."""

import contextlib
import io
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import ParseError

from robustfab_client.files.contents import read_bytes
from robustfab_client.files.findings import Findings
from robustfab_client.files.grids import archives
from robustfab_client.files.grids.decoding import decode
from robustfab_client.files.grids.delimited import HeaderScore, split_rows
from robustfab_client.files.grids.formats import COMPOUND, ZIP, is_lock_file, markup_in
from robustfab_client.files.grids.grid import Grid, GridError, Sheet

_DAMAGED = "this is not a workbook (.xlsx, .xls, .xlsb or .ods), or it is damaged: save it again"
_ENCRYPTED = "this workbook is encrypted: save a copy with no password"


def open_sheets(
    path: Path, encoding: str | None, score: HeaderScore, findings: Findings
) -> list[Sheet]:
    data = read_bytes(path)
    if is_lock_file(path, data):
        findings.refuse(
            "this is the lock file that a spreadsheet program keeps beside an open workbook: "
            "give the workbook itself"
        )
    if data.startswith((ZIP, COMPOUND)):
        with _refusing(findings):
            sheets = _zipped(data) if data.startswith(ZIP) else _compound(data)
        if not sheets:
            findings.refuse(_DAMAGED)
        return [_guarded(sheet, findings) for sheet in sheets]
    text = decode(data, encoding, findings)
    if markup := markup_in(text):
        findings.refuse(f"this is {markup}: open it and save it as .xlsx or CSV")
    try:
        grid = split_rows(text, score)
    except GridError as error:
        findings.refuse(str(error))
    return [Sheet(None, False, lambda _: grid)]


@contextlib.contextmanager
def _refusing(findings: Findings) -> Iterator[None]:
    try:
        yield
    except GridError as error:
        findings.refuse(str(error))
    except Exception as error:
        # Damage surfaces in zipfile, zlib, expat, xlrd and calamine as errors of every kind.
        findings.refuse(_ENCRYPTED if type(error).__name__ == "PasswordError" else _DAMAGED)


def _guarded(sheet: Sheet, findings: Findings) -> Sheet:
    def read(enough_rows: int | None) -> Grid:
        with _refusing(findings):
            return sheet.read(enough_rows)

    return sheet._replace(read=read)


def _compound(data: bytes) -> list[Sheet]:
    from robustfab_client.files.grids import calamine, xls

    if "EncryptedPackage".encode("utf-16-le") in data:
        raise GridError(_ENCRYPTED)
    try:
        return xls.sheets(data)
    except Exception:
        return calamine.sheets(data)


def _zipped(data: bytes) -> list[Sheet]:
    from robustfab_client.files.grids import calamine, ods, xlsx

    archive = zipfile.ZipFile(io.BytesIO(data))
    names = archive.namelist()
    if "content.xml" in names:
        manifest = "META-INF/manifest.xml"
        if manifest in names and archives.tree(archive, manifest).findall("*/{*}encryption-data"):
            raise GridError(_ENCRYPTED)
        return ods.sheets(archive)
    if "xl/workbook.bin" not in names:
        with contextlib.suppress(LookupError, ValueError, ParseError):
            return xlsx.Workbook(archive).sheets
    # calamine has no limits on what it unpacks, and stops reading before it meets a checksum.
    for entry in archive.infolist():
        archives.check_size(entry)
    if archive.testzip():
        raise GridError(_DAMAGED)
    return calamine.sheets(data)
