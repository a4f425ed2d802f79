"""Times, deviations and setups, brought into one unit: that of the time column."""

import re
from collections.abc import Mapping
from datetime import timedelta

from robustfab_client.files.findings import CellError
from robustfab_client.files.grids.cells import Cell
from robustfab_client.files.records import units
from robustfab_client.files.records.numbers import Amount, NumberColumn
from robustfab_client.files.records.tables import Table

_CLOCK = re.compile(r"(?:(\d{1,6}):)?(\d{1,6}):([0-5]\d(?:[.,]\d{1,9})?)")
_NOT_PER_PIECE = re.compile(r"[\d%]|total|lot|batch|order")


class Times:
    def __init__(self, table: Table, numbers: Mapping[str, NumberColumn]) -> None:
        self._findings, self._numbers = table.findings, numbers
        names = [name for name in ("time", "deviation", "setup") if name in table.headings]
        self._stated: dict[str, str] = {name: table.headings[name].unit for name in names}
        for name, unit in self._stated.items():
            known = unit in ("", "optional", *units.SECONDS, *units.CLOCKS)
            # Any unit will do, so long as nothing has to be converted from or to it.
            shared = {*self._stated.values()} <= {unit, "", "%"} and not _NOT_PER_PIECE.search(unit)
            if not (known or shared or (name, unit) == ("deviation", "%")):
                self._findings.fault(
                    f'{table.headings[name]}: the unit "{unit}" is not known: '
                    "use s, min or h, with times and deviations for one piece"
                )
        self._seconds = units.SECONDS.get(self._stated["time"]) or self._only_unit() or units.MINUTE
        # The units met so far in each column, as seconds. None is a bare number.
        self._met: dict[str, set[int | None]] = {name: set() for name in names}

    def _only_unit(self) -> int | None:
        """The unit that the time column's cells carry, or else that the other headers state."""
        readings = self._numbers["time"].readings.values()
        in_cells = {amount.unit for marks in readings for amount in marks.values()}
        for words in (in_cells, self._stated.values()):
            if found := {units.SECONDS[word] for word in words if word in units.SECONDS}:
                return found.pop() if len(found) == 1 else None
        return None

    def deviation(self, cell: Cell) -> Amount:
        amount = self._amount("deviation", cell)
        return amount if amount.unit == "%" else Amount(self._convert("deviation", amount))

    def duration(self, name: str, cell: Cell) -> float:
        return self._convert(name, self._amount(name, cell))

    def _amount(self, name: str, cell: Cell) -> Amount:
        stated = self._stated[name]
        if isinstance(cell, timedelta):
            amount = Amount(cell.total_seconds(), "s")
        elif isinstance(cell, str) and (clock := _CLOCK.fullmatch(cell)):
            if not clock[1] and stated not in units.CLOCKS:
                raise CellError(
                    'could be hours and minutes or minutes and seconds: add "(h:mm)" or "(mm:ss)" '
                    "to the header"
                )
            hours, minutes, seconds = (float(part.replace(",", ".")) for part in clock.groups("0"))
            scale = 1 if clock[1] else units.CLOCKS[stated]
            amount = Amount(scale * (hours * units.HOUR + minutes * units.MINUTE + seconds), "s")
        else:
            amount = self._numbers[name].amount(cell)
        if amount.value < 0:
            raise CellError("must not be negative")
        if not amount.unit and (stated == "%" or stated in units.SECONDS):
            return Amount(amount.value, stated)
        return amount

    def _convert(self, name: str, amount: Amount) -> float:
        if amount.unit and amount.unit not in units.SECONDS:
            raise CellError("is not a time")
        seconds = units.SECONDS.get(amount.unit)
        self._met[name].add(seconds)
        if seconds is None or seconds == self._seconds:
            return amount.value
        return amount.value * seconds / self._seconds

    def note_conversions(self) -> None:
        met = {seconds for column in self._met.values() for seconds in column}
        converted = met - {None, self._seconds}
        assumed = None in self._met["time"] and len(met) > 1
        if converted or assumed:
            self._findings.note(
                f"all times are taken in {units.NAMES[self._seconds]}, and so is --available-time. "
                'For another unit, name it in the header, as in "time (h)"'
            )
