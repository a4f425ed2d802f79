"""The tables that a written plan is made of."""

from typing import NamedTuple

from robustfab.v1.solving_pb2 import Termination
from robustfab_client.wording import proof

Value = str | float | None


class Sheet(NamedTuple):
    name: str
    columns: tuple[str, ...]
    rows: list[tuple[Value, ...]]


def summary_sheet(termination: Termination, **figures: Value) -> Sheet:
    facts: dict[str, Value] = {"outcome": proof(termination), "detail": termination.detail}
    if termination.HasField("objective"):
        facts |= {"objective": termination.objective, **figures}
    return Sheet("summary", ("figure", "value"), list(facts.items()))
