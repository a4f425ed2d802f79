"""Columns that give the unit of another column, row by row."""

from collections.abc import Sequence
from dataclasses import replace

from robustfab_client.files.grids.cells import as_text
from robustfab_client.files.records.columns import Column
from robustfab_client.files.records.measures import Measure, as_unit
from robustfab_client.files.records.numbers import is_number
from robustfab_client.files.records.vocabulary import Vocabulary

_MOST_UNITS = 12


def attach_units(
    roles: dict[str, list[Column]], spare: list[Column], vocabulary: Vocabulary
) -> None:
    """Give each column of figures its column of units. That is known by its header or content."""
    declared = roles.pop("unit", [])
    candidates = declared + [one for one in spare if not one.meaning and _holds_units(one)]
    spare += declared
    figures = [one for role in vocabulary.figures for one in roles.get(role, ())]
    others = [one for one in spare if one not in candidates]
    of_time = [one for one in candidates if _is_of_time(one)]
    for units in candidates:
        timed = units in of_time
        served = [one for one in figures if (one.role in vocabulary.measured) == timed]
        owners = _named_in(units, figures + others)
        if not owners and sum((one in of_time) == timed for one in candidates) == 1:
            owners = [one for one in served if not one.heading.measure.seconds]
        elif not owners:
            owners = _left_of(units, served + others)
        for owner in (one for one in owners if one in figures):
            columns = roles[owner.role]
            place = [one.heading for one in columns].index(owner.heading)
            columns[place] = replace(owner, units=units)


def _measures(column: Column) -> list[Measure | None]:
    return [as_unit(as_text(cell)) for cell in column.contents[: _MOST_UNITS + 1]]


def _holds_units(column: Column) -> bool:
    texts = list(map(as_text, column.contents[: _MOST_UNITS + 1]))
    # S, M and H are as likely to be sizes or priorities.
    telling = any(len(text) > 1 for text in texts) and not any(text[0].isdigit() for text in texts)
    return telling and all(_measures(column))


def _is_of_time(column: Column) -> bool:
    if column.trait:
        return column.trait == "time"
    # Among units of quantity, m is a metre.
    texts = [as_text(cell) for cell in column.contents if as_text(cell).lower() != "m"]
    return any(measure and measure.seconds for measure in map(as_unit, texts[:_MOST_UNITS]))


def _named_in(units: Column, columns: Sequence[Column]) -> list[Column]:
    """ "Run Time Unit" belongs to "Run Time", and VGE02 to VGW02."""
    name, number = units.heading.name, units.heading.number
    if number is not None:
        return [one for one in columns if one.heading.number == number]
    named = [one for one in columns if len(one.heading.name) > 2 and one.heading.name in name]
    return sorted(named, key=lambda one: len(one.heading.name))[-1:]


def _left_of(units: Column, columns: Sequence[Column]) -> list[Column]:
    left = [
        one
        for one in columns
        if one.heading.index < units.heading.index and any(map(is_number, one.contents[:5]))
    ]
    return sorted(left, key=lambda one: one.heading.index)[-1:]
