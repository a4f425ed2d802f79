"""Each rule of the calendars, in the plain arithmetic and in the compiled one."""

from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from robustfab_models.schedule import (
    Calendar,
    Period,
    ScheduleGoal,
    ScheduleMachine,
    ScheduleOrder,
    Step,
    WeeklyHours,
    plan_schedule,
)
from tests.schedule_shops import at, shop

WEEK = (1, 2, 3, 4, 5, 6, 7)
DAYS = Calendar("C", [WeeklyHours((1, 2, 3, 4, 5), "06:00", "14:00")])


def task_of(minutes, calendar, closed=(), **changes):
    order = ScheduleOrder("O", 1, [Step("S", time=minutes)])
    problem = shop([order], [ScheduleMachine("M", "C", closed)], calendars=[calendar])
    planned = plan_schedule(replace(problem, **changes), goal=ScheduleGoal.MAKESPAN)
    # The rule's figure is the solver's.
    assert planned.due_date_rule.makespan == pytest.approx(planned.schedule.totals.makespan)
    return planned.schedule.tasks[0]


@pytest.mark.parametrize(
    ("minutes", "end"),
    [
        (0, 0),
        (480, 840),
        (480 + 5e-7, 840),
        (480 + 1e-3, 1440 + 360.001),
        (5 * 480 + 1, 7 * 1440 + 361),
        (400 * 5 * 480 + 1, 400 * 7 * 1440 + 361),
    ],
)
def test_work_pauses_while_the_machine_is_closed(minutes, end):
    task = task_of(minutes, DAYS)
    assert (task.start_time, task.end_time) == (at(360 if minutes else 0), at(end))


def test_overtime_holds_on_a_holiday_but_not_while_the_machine_is_down():
    calendar = replace(DAYS, closed=[Period(at(-99), at(1440))], open=[Period(at(600), at(700))])
    assert task_of(100, calendar).end_time == at(700)
    assert task_of(100, calendar, [Period(at(650), at(660))]).end_time == at(1440 + 370)


def test_a_night_that_began_before_the_start_still_runs():
    assert task_of(361, Calendar("C", [WeeklyHours([7], "22:00", "06:00")])).end_time == at(9961)


@pytest.mark.parametrize("hours", [("00:00", "24:00"), ("00:00", "00:00"), ("6:00", "06:00:00")])
def test_hours_that_go_round_the_clock_never_close(hours):
    assert task_of(9e4, Calendar("C", [WeeklyHours(WEEK, *hours)])).end_time == at(9e4)


@pytest.mark.parametrize(
    ("zone", "day", "hours"),
    [
        ("Europe/Rome", "2027-03-27", 7),
        ("Europe/Rome", "2027-10-30", 9),
        ("America/Santiago", "2027-09-04", 7),
        ("America/Santiago", "2027-04-03", 9),
        ("Australia/Lord_Howe", "2027-04-03", 8.5),
    ],
)
def test_a_night_is_shorter_or_longer_when_the_clocks_change(zone, day, hours):
    start = datetime.fromisoformat(f"{day}T12:00").replace(tzinfo=ZoneInfo(zone))
    nights = Calendar("C", [WeeklyHours(WEEK, "22:00", "06:00")])
    for minutes, shown in ((60 * hours, "06:00"), (60 * hours + 1, "22:01")):
        end = task_of(minutes, nights, start_time=start, time_zone=zone).end_time
        assert f"{end.astimezone(start.tzinfo):%a %H:%M}" == f"Sun {shown}"


@pytest.mark.parametrize(("day", "begins"), [("2027-03-28", "01:30"), ("2027-10-31", "00:30")])
def test_a_time_that_is_skipped_or_comes_twice(day, begins):
    start = datetime.fromisoformat(f"{day}T00:00Z")
    early = Calendar("C", [WeeklyHours([7], "02:30", "09:00")])
    task = task_of(1, early, start_time=start, time_zone="Europe/Rome")
    assert f"{task.start_time:%H:%M}" == begins
