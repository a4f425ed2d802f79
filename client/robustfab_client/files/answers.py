"""What a person can say about a spreadsheet where the file does not say it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum

ESSENTIAL = ("order", "quantity", "time")
COLUMNS = (
    *ESSENTIAL,
    "tool",
    "slots",
    "deviation",
    "setup",
    "required",
    "weight",
    "due",
    "product",
)


class DecimalMark(StrEnum):
    POINT = "point"
    COMMA = "comma"


class DateOrder(StrEnum):
    DMY = "dmy"
    MDY = "mdy"
    YMD = "ymd"


@dataclass(frozen=True)
class Settings:
    sheet: str | None = None
    encoding: str | None = None
    # The header of each column that is named outright. An empty one means: do without it.
    columns: Mapping[str, str] = field(default_factory=dict)
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    today: datetime | None = None
    deviation_percent: float | None = None
    merge_products: bool = False
