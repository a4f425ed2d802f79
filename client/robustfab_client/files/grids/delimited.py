"""The rows of a CSV file, whatever separates its cells."""

import csv
import io
import itertools
import re
from collections.abc import Callable

from robustfab_client.files.grids.cells import Row, tidy
from robustfab_client.files.grids.grid import Grid, GridError

# How well the best of these rows would serve as a header.
HeaderScore = Callable[[list[Row]], tuple[int, ...]]

HEADER_WITHIN = 100

_DECLARATION = re.compile(r'"?sep=([^"\r\n])"?[,;\t ]*(?:\r\n?|\n)', re.IGNORECASE)


def split_rows(text: str, score: HeaderScore) -> Grid:
    """The separator is the one declared, or else the one that reveals a header."""
    if declared := _DECLARATION.match(text):
        # Excel does not show this line, so it does not count as a row.
        text, separator = text[declared.end() :], declared[1]
    else:
        separator = max(",;\t|", key=lambda mark: score(_top(text, mark)))
    # Strict reading keeps a stray quote from swallowing rows, but objects to padding too.
    text = re.sub(rf'" +(?=[{re.escape(separator)}\r\n]|\Z)', '"', text)
    lines = io.StringIO(text, newline="")
    records = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    grid, number = Grid(separator=separator), 0
    try:
        for number, record in enumerate(records, 1):
            grid.add(number, list(map(tidy, record)))
    except csv.Error as error:
        cause = "is too long, or " if "limit" in str(error) else ""
        raise GridError(
            f"row {number + 1}: a cell {cause}has a quote that is not closed properly"
        ) from None
    return grid


def _top(text: str, separator: str) -> list[Row]:
    # Less text than the csv module allows in a cell, so a wrong separator cannot make it fail.
    lines = io.StringIO(text[: csv.field_size_limit()], newline="")
    records = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    return [(0, list(map(tidy, record))) for record in itertools.islice(records, HEADER_WITHIN)]
