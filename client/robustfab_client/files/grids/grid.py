"""A sheet's rows, and the limits that every format keeps to."""

import bisect
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from robustfab_client.files.grids.cells import Cell, Row

MOST_ROWS = 600_000
MOST_CELLS = 20_000_000


class GridError(Exception):
    """Why a file cannot be read at all, such as the limit that it passes."""


@dataclass
class Grid:
    # Empty rows may be left out.
    rows: list[Row] = field(default_factory=list)
    # That of a text file.
    separator: str | None = None
    hidden_rows: list[int] = field(default_factory=list)
    # For each column, the rows that a merged cell reaches down to, and the row where it starts.
    merged_from: dict[int, dict[int, int]] = field(default_factory=dict)
    # Without number formats, 20% cannot be told from 0.2.
    has_formats: bool = True
    _cell_count: int = 0

    def add(self, number: int, cells: list[Cell], *, hidden: bool = False) -> None:
        if cells.count("") == len(cells):
            return
        self.count(len(cells))
        self.rows.append((number, cells))
        if hidden:
            self.hidden_rows.append(number)
        if len(self.rows) > MOST_ROWS:
            raise GridError(f"it passes the limit of {MOST_ROWS:,} rows")

    def merge_down(self, column: int, top: int, bottom: int) -> None:
        """A merged cell stands in each of its rows, though only the first holds the value."""
        first, end = (bisect.bisect(self.rows, (number,)) for number in (top, bottom + 1))
        rows = self.rows[first:end]
        if rows and rows[0][0] == top and column < len(rows[0][1]):
            self.count(sum(max(column - len(cells), 1) for _, cells in rows))
            for number, cells in rows[1:]:
                put(cells, column, rows[0][1][column])
                self.merged_from.setdefault(column, {})[number] = top

    def count(self, cells: int) -> None:
        self._cell_count += cells
        if self._cell_count > MOST_CELLS:
            raise GridError(f"it passes the limit of {MOST_CELLS:,} cells")


class Sheet(NamedTuple):
    """A grid that is read only when it is asked for. A text file is one sheet with no name."""

    name: str | None
    hidden: bool
    # Given a number, it may stop after that many rows.
    read: Callable[[int | None], Grid]


def put(cells: list[Cell], column: int, cell: Cell) -> None:
    if column == len(cells):
        cells.append(cell)
    else:
        cells += [""] * (column + 1 - len(cells))
        cells[column] = cell
