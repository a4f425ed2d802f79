"""Shorthand for small shops that tests write out."""

from datetime import UTC, datetime, timedelta

from robustfab_models.schedule import ScheduleMachine, ScheduleProblem

MONDAY = datetime(2027, 3, 1, tzinfo=UTC)


def at(minutes):
    return MONDAY + timedelta(minutes=minutes)


def shop(orders, machines=None, **fields):
    return ScheduleProblem(MONDAY, machines or [ScheduleMachine("M")], orders, **fields)
