"""The test that counts: weeks of a shop that lives by our schedules, beside its foreman."""

import random
from collections.abc import Iterable, Iterator

from benchmarks import order_books
from benchmarks.bench import Bench, table
from benchmarks.floor import Floor, Outcome
from robustfab.v1.schedule_pb2 import PlanScheduleRequest, Task

_SEEDS = 8
_DAYS = 40
_STEPS = 12_000


def run(bench: Bench) -> None:
    columns = ["Shop", "Load", "Orders", "Late: foreman, ours", "Ratio"]
    columns += ["Weighted days late: foreman, ours", "Ratio", "Seeds with more days late"]
    table("Weeks on the floor", columns, _rows(bench))


def _rows(bench: Bench) -> Iterator[list[object]]:
    def planner(request: PlanScheduleRequest) -> Iterable[Task]:
        request.budget.total, request.effort.steps = 2, _STEPS
        return bench.client.plan_schedule(request).schedule.tasks

    seeds = range(100 * bench.seed, 100 * bench.seed + _SEEDS)
    for name, make in (("Cell", order_books.cell), ("Job shop", order_books.job_shop)):
        for load in (0.9, 0.6):
            his, ours = (
                [Floor(make(random.Random(seed)), load, _DAYS, seed).run(by) for seed in seeds]
                for by in (None, planner)
            )
            lost = sum(
                b.weighted_days_late > a.weighted_days_late for a, b in zip(his, ours, strict=True)
            )
            old, new = (Outcome(*map(sum, zip(*runs, strict=True))) for runs in (his, ours))
            yield [
                name,
                f"{load:.0%}",
                f"{old.orders:,}",
                *_compared(old.late_orders, new.late_orders),
                *_compared(old.weighted_days_late, new.weighted_days_late),
                f"{lost} of {_SEEDS}",
            ]


def _compared(his: float, ours: float) -> tuple[str, str]:
    return f"{his:,.0f}, {ours:,.0f}", f"{ours / his:.2f}" if his else ""
