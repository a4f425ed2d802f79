"""The sheets of an .xlsb workbook, or of one that the other readers refuse, through calamine."""

import contextlib
import functools
import io
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from robustfab_client.files.grids.cells import DAY_ZERO, Cell, Number, Span, tidy
from robustfab_client.files.grids.grid import Grid, Sheet


def sheets(data: bytes) -> list[Sheet]:
    with _panics_as_errors():
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return [
        Sheet(
            sheet.name,
            sheet.visible != SheetVisibleEnum.Visible,
            functools.partial(_read, book, sheet.name),
        )
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


@contextlib.contextmanager
def _panics_as_errors() -> Iterator[None]:
    """A panic in Rust is no Exception, and its class cannot be imported."""
    try:
        yield
    except BaseException as error:
        if type(error).__name__ != "PanicException":
            raise
        raise ValueError(str(error)) from None


def _read(book: CalamineWorkbook, name: str, enough_rows: int | None) -> Grid:
    grid = Grid(has_formats=False)
    with _panics_as_errors():
        sheet = book.get_sheet_by_name(name)
        if sheet.end:
            Grid().count((sheet.end[0] + 1) * (sheet.end[1] + 1))
        rows, merged = sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges
    for number, values in enumerate(rows, 1):
        grid.add(number, list(map(_cell, values)))
        if len(grid.rows) == enough_rows:
            return grid
    for (top, column), (bottom, _) in merged or ():
        grid.merge_down(column, top + 1, bottom + 1)
    return grid


def _cell(value: object) -> Cell:
    match value:
        case bool():
            return "TRUE" if value else "FALSE"
        case int() | float():
            return Number(float(f"{value:.15g}"))
        case datetime():
            return value
        case date():
            return datetime.combine(value, time())
        case time():
            return _cell(datetime.combine(DAY_ZERO, value) - DAY_ZERO)
        case timedelta():
            # With the format lost, whole minutes may have been typed as 4:30.
            return Span(value.total_seconds(), value.total_seconds() % 60 != 0)
    return tidy(str(value))
