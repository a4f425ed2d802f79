"""Reading the orders for a batching command, from a spreadsheet or from JSON."""

import dataclasses
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from robustfab.v1.batching_pb2 import SelectBatchRequest
from robustfab_client.commands.invocation import assign, flag
from robustfab_client.files.answers import COLUMNS, DateOrder, DecimalMark, Settings
from robustfab_client.files.grids.formats import is_spreadsheet
from robustfab_client.files.json_requests import InputError, Request, read_either
from robustfab_client.views.terminal import complain

OrdersFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="The orders as CSV or xlsx, or a request as JSON.")
]

_SHIFT_FLAGS = ("available_time", "magazine_slots")


def _sheet_flag(text: str, *names: str, **settings: Any) -> Any:
    return flag(text, "Spreadsheet", *names, **settings)


@dataclass(frozen=True)
class OrderFlags:
    available_time: Annotated[float | None, flag("The length of the shift.", "Shift")] = None
    magazine_slots: Annotated[int | None, flag("The slots in the magazine.", "Shift")] = None
    sheet: Annotated[str | None, _sheet_flag("The sheet with the orders.", metavar="NAME")] = None
    column: Annotated[
        list[str] | None,
        _sheet_flag("A column's header, or none to do without. Repeatable.", metavar="time=HEADER"),
    ] = None
    encoding: Annotated[str | None, _sheet_flag("A CSV file's encoding.", metavar="cp1252")] = None
    decimal: Annotated[DecimalMark | None, _sheet_flag("The decimal mark.")] = None
    date_order: Annotated[DateOrder | None, _sheet_flag("How to read 03/04/27.")] = None
    today: Annotated[
        str | None, _sheet_flag("Due dates count from then. By default now.", metavar="YYYY-MM-DD")
    ] = None
    deviation_percent: Annotated[
        float | None, _sheet_flag("Missing deviations, as a percentage of the time.")
    ] = None
    merge_products: Annotated[
        bool, _sheet_flag("Run the orders of one product as one.", "--merge-products")
    ] = False

    def read(self, file: Path, kind: type[Request]) -> tuple[Request, SelectBatchRequest | None]:
        """The request. If the file is a spreadsheet, or holds a request for SelectBatch instead,
        one for SelectBatch comes second."""
        plain: SelectBatchRequest | None
        if self._means_a_spreadsheet(file):
            plain = self._read_spreadsheet(file)
            request = kind(problem=plain.problem)  # type: ignore[call-arg]
        elif flags := self._spreadsheet_flags():
            raise InputError(f"{', '.join(flags)}: only for spreadsheets, and {file} is JSON")
        else:
            request, plain = read_either(file, kind, SelectBatchRequest)
        for message in filter(None, (request, plain)):
            problem = message.problem  # type: ignore[attr-defined]
            assign(problem, available_time=self.available_time, magazine_slots=self.magazine_slots)
        return request, plain

    def _means_a_spreadsheet(self, file: Path) -> bool:
        found = is_spreadsheet(file)
        return bool(self._spreadsheet_flags()) if found is None else found

    def _spreadsheet_flags(self) -> list[str]:
        return [
            f"--{field.name.replace('_', '-')}"
            for field in dataclasses.fields(self)
            if field.name not in _SHIFT_FLAGS
            and getattr(self, field.name) not in (field.default, [])
        ]

    def _read_spreadsheet(self, file: Path) -> SelectBatchRequest:
        from robustfab_client.files.orders.reading import read_problem

        problem, notes = read_problem(file, self._settings())
        if self.available_time is None:
            notes.append("with no --available-time, the shift has no end")
        for note in notes:
            complain(f"note: {note}")
        return SelectBatchRequest(problem=problem)

    def _settings(self) -> Settings:
        if self.deviation_percent is not None and not 0 <= self.deviation_percent <= 1e6:
            raise InputError("--deviation-percent must be from 0 to 1,000,000")
        return Settings(
            sheet=self.sheet,
            encoding=self.encoding,
            columns=dict(map(_named_column, self.column or ())),
            decimal=self.decimal,
            date_order=self.date_order,
            today=None if self.today is None else _moment(self.today),
            deviation_percent=self.deviation_percent,
            merge_products=self.merge_products,
        )


def _named_column(entry: str) -> tuple[str, str]:
    name, equals, header = entry.partition("=")
    if not equals or name not in COLUMNS:
        raise InputError(f"--column must be NAME=HEADER, with a name among {', '.join(COLUMNS)}")
    return name, header


def _moment(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text).astimezone().replace(tzinfo=None)
    except (ValueError, OverflowError):
        raise InputError(
            f"--today must be like 2027-03-31 or 2027-03-31T06:00, not {text}"
        ) from None
