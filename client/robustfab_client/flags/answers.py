"""The flags that answer a spreadsheet's questions, and the profile that keeps them."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Self

from robustfab_client.files.answers import Answers, DateOrder, DecimalMark, RepeatedTimes, SetupPer
from robustfab_client.files.findings import InputError
from robustfab_client.files.grids.formats import is_spreadsheet
from robustfab_client.flags.invocation import flag

# What a profile may hold. The day changes from shift to shift, so --today is not among them.
_KEPT: dict[str, type] = {
    **dict.fromkeys(("sheet", "encoding", "time_per", "tool_separator"), str),
    **dict.fromkeys(("column", "ignore_column", "ignore_sheet", "unit", "status"), list),
    "decimal": DecimalMark,
    "date_order": DateOrder,
    "setup_per": SetupPer,
    "repeated_times": RepeatedTimes,
    "deviation_percent": float,
    "merge_products": bool,
}


def _flag(text: str, *names: str, **settings: Any) -> Any:
    return flag(text, "Spreadsheet", *names, **settings)


@dataclass(frozen=True)
class AnswerFlags:
    sheet: Annotated[str | None, _flag("The sheet with the orders.", metavar="NAME")] = None
    column: Annotated[
        list[str] | None,
        _flag("A column's header; leave it out to do without. Repeatable.", metavar="time=HEADER"),
    ] = None
    encoding: Annotated[str | None, _flag("A CSV file's encoding.", metavar="cp1252")] = None
    decimal: Annotated[DecimalMark | None, _flag("The decimal mark.")] = None
    date_order: Annotated[DateOrder | None, _flag("How to read 03/04/27.")] = None
    today: Annotated[
        str | None, _flag("Due dates count from then. By default now.", metavar="YYYY-MM-DD")
    ] = None
    deviation_percent: Annotated[
        float | None, _flag("Missing deviations, as a percentage of the time.")
    ] = None
    merge_products: Annotated[
        bool, _flag("Run the orders of one product as one.", "--merge-products")
    ] = False
    ignore_column: Annotated[
        list[str] | None,
        _flag("A column with no bearing on the plan. Repeatable.", metavar="HEADER"),
    ] = None
    ignore_sheet: Annotated[
        list[str] | None, _flag("A sheet with no bearing on the plan. Repeatable.", metavar="NAME")
    ] = None
    time_per: Annotated[
        str | None,
        _flag("What a time is for: a piece, the order, or N pieces.", metavar="piece|order|N"),
    ] = None
    setup_per: Annotated[SetupPer | None, _flag("How often a setup is spent.")] = None
    repeated_times: Annotated[
        RepeatedTimes | None, _flag("How to count an operation that has several rows.")
    ] = None
    unit: Annotated[
        list[str] | None,
        _flag("A column's unit, or what a word for a unit means. Repeatable.", metavar="time=h"),
    ] = None
    status: Annotated[
        list[str] | None,
        _flag("Whether a status is open or closed. Repeatable.", metavar="WORD=closed"),
    ] = None
    tool_separator: Annotated[
        str | None, _flag("What stands between the tools in a cell, or none.", metavar=",")
    ] = None
    profile: Annotated[
        Path | None, _flag("Take these flags from a saved profile.", metavar="FILE.toml")
    ] = None
    save_profile: Annotated[
        Path | None, _flag("Save these flags once the files are read.", metavar="FILE.toml")
    ] = None

    def given(self) -> list[str]:
        return [
            f"--{field.name.replace('_', '-')}"
            for field in dataclasses.fields(AnswerFlags)
            if getattr(self, field.name) is not field.default and getattr(self, field.name) != []
        ]

    def json_among(self, files: Sequence[Path]) -> Path | None:
        """The file that holds a whole request, or None if all are spreadsheets."""
        for file in files:
            found = is_spreadsheet(file)
            if found or (found is None and (len(files) > 1 or self.given())):
                continue
            if len(files) > 1:
                raise InputError(f"{file} is JSON, which holds a whole request: give it alone")
            if flags := self.given():
                raise InputError(f"{', '.join(flags)}: only for spreadsheets, and {file} is JSON")
            return file
        return None

    def with_profile(self) -> Self:
        """A flag that is given replaces the profile's; one that can be repeated adds to them."""
        if self.profile is None:
            return self
        from robustfab_client.files.profiles import load_profile

        values: dict[str, Any] = dict(load_profile(self.profile, _KEPT))
        for name, value in self._kept().items():
            values[name] = values.get(name, []) + value if isinstance(value, list) else value
        return dataclasses.replace(self, **values)

    def check_target(self) -> None:
        if self.save_profile and self.save_profile.suffix.lower() != ".toml":
            raise InputError(f"--save-profile must end in .toml, unlike {self.save_profile}")

    def save(self) -> None:
        if self.save_profile:
            from robustfab_client.files.profiles import save_profile

            save_profile(self.save_profile, self._kept())

    def _kept(self) -> dict[str, Any]:
        values = {name: getattr(self, name) for name in _KEPT}
        return {
            name: list(dict.fromkeys(reversed(value)))[::-1] if isinstance(value, list) else value
            for name, value in values.items()
            if value is not None and value is not False and value != []
        }

    def answers(self, roles: Iterable[str]) -> Answers:
        if self.deviation_percent is not None and not 0 <= self.deviation_percent <= 1e6:
            raise InputError("--deviation-percent must be from 0 to 1,000,000")
        return Answers(
            sheet=self.sheet,
            ignored_sheets=self.ignore_sheet or (),
            encoding=self.encoding,
            columns=_columns(self.column or (), list(roles)),
            ignored_columns=self.ignore_column or (),
            units=dict(map(_unit, self.unit or ())),
            decimal=self.decimal,
            date_order=self.date_order,
            today=None if self.today is None else moment(self.today, "--today"),
            time_per=_basis(self.time_per),
            setup_per=self.setup_per,
            repeated_times=self.repeated_times,
            open_statuses=dict(map(_status, self.status or ())),
            tool_separator="" if self.tool_separator == "none" else self.tool_separator,
            deviation_percent=self.deviation_percent,
            merge_products=self.merge_products,
        )


def _columns(entries: Iterable[str], roles: list[str]) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {}
    for entry in entries:
        role, equals, header = entry.partition("=")
        if not equals or role not in roles:
            raise InputError(f"--column must be NAME=HEADER, with a name among {', '.join(roles)}")
        columns[role] = [*filter(None, columns.get(role, ())), header] if header else [""]
    return columns


def _unit(entry: str) -> tuple[str, str]:
    from robustfab_client.files.records.measures import as_unit

    name, _, unit = entry.rpartition("=")
    if not name or not as_unit(unit):
        raise InputError(
            f"--unit must be like time=h, time=pcs/h, time=mm:ss or Box=24, not {entry}"
        )
    return name, unit


def _status(entry: str) -> tuple[str, bool]:
    from robustfab_client.files.records.words import key

    word, _, meaning = entry.rpartition("=")
    if not word or meaning not in ("open", "closed"):
        raise InputError(f"--status must be WORD=open or WORD=closed, not {entry}")
    return key(word), meaning == "open"


def _basis(text: str | None) -> str | None:
    if text is None or text in ("piece", "order"):
        return text
    try:
        if math.isfinite(float(text)) and float(text) >= 1e-6:
            return text
    except ValueError:
        pass
    raise InputError(f"--time-per must be piece, order, or a number of pieces, not {text}")


def moment(text: str, name: str) -> datetime:
    try:
        return datetime.fromisoformat(text).astimezone().replace(tzinfo=None)
    except (ValueError, OverflowError):
        raise InputError(
            f"{name} must be like 2027-03-31 or 2027-03-31T06:00, not {text}"
        ) from None
