"""The sheets of an .xls workbook, through xlrd, which keeps formats, errors and merged cells."""

import functools
import io
from typing import Any

import xlrd

from robustfab_client.files.grids.cells import (
    DAY_ZERO,
    DAY_ZERO_OF_1904,
    Cell,
    formatted,
    formula_error,
    tidy,
)
from robustfab_client.files.grids.grid import Grid, Sheet
from robustfab_client.files.grids.xlsx import LOCAL_DATES


def sheets(data: bytes) -> list[Sheet]:
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    return [
        Sheet(sheet.name, bool(sheet.visibility), functools.partial(_read, book, sheet))
        for sheet in book.sheets()
    ]


def _read(book: Any, sheet: Any, enough_rows: int | None) -> Grid:
    @functools.lru_cache(maxsize=2**16)
    def cell(kind: int, value: Any, style: int) -> Cell:
        match kind:
            case xlrd.XL_CELL_NUMBER | xlrd.XL_CELL_DATE:
                key = book.xf_list[style].format_key
                format = LOCAL_DATES.get(key) or book.format_map[key].format_str or "General"
                return formatted(value, format, DAY_ZERO_OF_1904 if book.datemode else DAY_ZERO)
            case xlrd.XL_CELL_BOOLEAN:
                return "TRUE" if value else "FALSE"
            case xlrd.XL_CELL_ERROR:
                return formula_error(xlrd.error_text_from_code.get(value, "#N/A"))
        return tidy(value)

    grid = Grid()
    for index in range(sheet.nrows):
        cells = [cell(one.ctype, one.value, one.xf_index) for one in sheet.row(index)]
        hidden = index in sheet.rowinfo_map and sheet.rowinfo_map[index].hidden
        grid.add(index + 1, cells, hidden=hidden)
        if len(grid.rows) == enough_rows:
            return grid
    for top, end, column, _ in sheet.merged_cells:
        grid.merge_down(column, top + 1, end)
    return grid
