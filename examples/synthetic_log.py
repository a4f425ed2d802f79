"""Writes synthetic_log.csv: twelve weeks of the example shop, made up from seeded random numbers.

No real shop is behind it. Work takes somewhat longer than routings.csv says, and now and then a
machine breaks down, most often in boring a housing.
"""

import csv
import itertools
import random
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

# For each operation: its tool, its setup and its minutes per piece.
ROUTINGS = {
    "Bracket": [("EM10", 12, 1.3), ("DR6", 5, 0.4)],
    "Flange": [("FM50", 18, 2.6), ("DR8", 10, 1.1)],
    "Housing": [("FM50", 30, 9.8), ("BR32", 15, 4.6)],
    "Cover": [("EM6", 10, 0.5), ("DR6", 6, 0.2)],
}
HEADER = ["Work Order", "Item", "Machine", "Tool", "Type", "Start", "End", "Good", "Scrap"]

dice, numbers = random.Random(1), itertools.count(1001)


def lot(machine: str, now: datetime, minutes: float) -> Iterator[list[object]]:
    order, item = f"WO-{next(numbers)}", dice.choice(list(ROUTINGS))
    pieces = round(minutes / sum(each for *_, each in ROUTINGS[item]))
    for tool, setup, each in ROUTINGS[item]:
        scrap = round(dice.random() * 0.03 * pieces)
        work = setup * dice.lognormvariate(0, 0.3) + pieces * each * dice.lognormvariate(0, 0.07)
        reports = [("Production", work, pieces - scrap, scrap)]
        if dice.random() < (0.3 if tool == "BR32" else 0.02):
            reports.append(("Breakdown", 10 + dice.expovariate(1 / 40), 0, 0))
        for kind, length, *made in reports:
            start, now = now, now + timedelta(minutes=round(length))
            yield [order, item, machine, tool, kind, start, now, *made]


def rows() -> Iterator[list[object]]:
    mondays = (datetime(2026, 12, 7) + timedelta(weeks=week) for week in range(12))
    for monday, day, hour in itertools.product(mondays, range(5), (6, 14)):
        for machine in ("Mill A", "Mill B"):
            now, first = monday + timedelta(days=day, hours=hour), dice.uniform(40, 200)
            for minutes in (first, dice.uniform(250, 320) - first):
                reports = list(lot(machine, now, minutes))
                yield from reports
                now = datetime.fromisoformat(str(reports[-1][6]))


with Path(__file__).with_suffix(".csv").open("w", newline="") as file:
    csv.writer(file, lineterminator="\n").writerows([HEADER, *rows()])
