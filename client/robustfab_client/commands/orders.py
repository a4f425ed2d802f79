"""Reading the orders for a batching command."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from robustfab.v1.batching_pb2 import SelectBatchRequest
from robustfab_client.commands.invocation import assign, flag
from robustfab_client.request_files import Request, read_either

OrdersFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="The orders as CSV or xlsx, or a request as JSON.")
]


@dataclass(frozen=True)
class OrderFlags:
    available_time: Annotated[float | None, flag("The length of the shift.", "Shift")] = None
    magazine_slots: Annotated[int | None, flag("The slots in the magazine.", "Shift")] = None

    def read(self, file: Path, kind: type[Request]) -> tuple[Request, SelectBatchRequest | None]:
        """The request. If the file holds one for SelectBatch instead, that comes second."""
        request, plain = read_either(file, kind, SelectBatchRequest)
        problem = request.problem  # type: ignore[attr-defined]
        assign(problem, available_time=self.available_time, magazine_slots=self.magazine_slots)
        return request, plain
