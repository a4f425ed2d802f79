"""Instants and lengths of time as a planner reads them."""

import contextlib
import zoneinfo
from datetime import UTC, tzinfo

from google.protobuf.timestamp_pb2 import Timestamp

from robustfab_client.wording import count

_DAY = 1440


class ShopClock:
    def __init__(self, time_zone: str) -> None:
        self.zone: tzinfo = UTC
        with contextlib.suppress(zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
            self.zone = zoneinfo.ZoneInfo(time_zone)

    def show(self, instant: Timestamp) -> str:
        """Such as "Thu 2027-03-18 06:00"."""
        # A due time may stand for "never", and lie at the very end of what a date can be.
        with contextlib.suppress(OverflowError):
            return f"{instant.ToDatetime(self.zone):%a %Y-%m-%d %H:%M}"
        return f"{instant.ToDatetime():%Y-%m-%d}"


def span(minutes: float) -> str:
    if minutes >= 2 * _DAY:
        return f"{minutes / _DAY:,.1f} days"
    if minutes >= 120:
        return f"{minutes / 60:.1f} hours"
    return "less than a minute" if 0 < minutes < 1 else count(round(minutes), "minute")
