"""Reading a batching problem from a spreadsheet with one row for each operation."""

import contextlib
import gc
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from robustfab.v1.batching_pb2 import BatchingProblem
from robustfab_client.files.answers import Settings
from robustfab_client.files.findings import Findings
from robustfab_client.files.grids.cells import Row
from robustfab_client.files.grids.decoding import decode
from robustfab_client.files.grids.delimited import split_rows
from robustfab_client.files.grids.formats import COMPOUND, ZIP
from robustfab_client.files.json_requests import read_bytes
from robustfab_client.files.orders.entries import read_entries
from robustfab_client.files.orders.problem import build_problem
from robustfab_client.files.records.tables import find_table


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """Rows form no cycles, yet looking for some among them nearly doubles the time to read."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collector_paused()
def read_problem(path: Path, settings: Settings) -> tuple[BatchingProblem, list[str]]:
    """The orders and tools, and notes on whatever was skipped or assumed."""
    findings = Findings(str(path))
    rows, separator = _rows(read_bytes(path), settings, findings)
    table = find_table(rows, separator, settings, findings)
    entries = list(read_entries(table, separator, settings))
    problem = build_problem(table, entries, settings)
    certain = [entry.row for entry in entries if entry.time is not None and not entry.deviation]
    if settings.deviation_percent is not None and not certain:
        findings.refuse(
            "--deviation-percent fills in for missing deviations, but none is missing: "
            "to replace them, add --column deviation="
        )
    if not any(one.deviation for order in problem.orders for one in order.operations):
        findings.note(
            "there are no deviations, so a budget protects against nothing. "
            "Add a deviation column, or give --deviation-percent"
        )
    elif settings.deviation_percent is None:
        findings.note_rows(certain, "no deviation, so never disrupted")
    return problem, findings.notes


def _rows(data: bytes, settings: Settings, findings: Findings) -> tuple[Iterable[Row], str | None]:
    if data.startswith(COMPOUND):
        if "EncryptedPackage".encode("utf-16-le") in data:
            findings.refuse("this workbook is encrypted: save a copy with no password")
        findings.refuse("this is an old .xls workbook, or is encrypted: save it as .xlsx or CSV")
    if data.startswith(ZIP):
        # openpyxl takes longer to load than a CSV file takes to read.
        from robustfab_client.files.grids.xlsx import workbook_rows

        if settings.encoding:
            findings.refuse("--encoding is for text files, and this is a workbook")
        return workbook_rows(data, settings, findings), None
    if settings.sheet is not None:
        findings.refuse("--sheet is for workbooks, and this is a text file")
    text = decode(data, settings.encoding, findings)
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        findings.refuse("this is a web page or XML: open it and save it as .xlsx or CSV")
    return split_rows(text, settings, findings)
