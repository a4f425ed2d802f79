"""Schedules: against the rule, the best known makespans and PyJobShop, and as the shop grows."""

import json
import statistics
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from google.protobuf import json_format

from benchmarks.bench import Bench, peak_megabytes, table, timed
from benchmarks.order_books import order_book
from robustfab.v1.schedule_pb2 import (
    SCHEDULE_GOAL_MAKESPAN,
    EvaluateScheduleRequest,
    PlanScheduleRequest,
    PlanScheduleResponse,
)
from tests.cases import FOLDER

_SECONDS = 10
# From github.com/ScheduleOpt/benchmarks, for instances by Brandimarte (1993), by Dauzère-Pérès and
# Paulli (1994), and by Hurink, Jurisch and Thole (1994).
_BRANDIMARTE = [40, 26, 204, 60, 172, 57, 139, 523, 307, 193, 609, 508, 390, 694, 333]
_BEST_KNOWN = {f"mk{number:02}": best for number, best in enumerate(_BRANDIMARTE, 1)}
_BEST_KNOWN |= {"dpp04a": 2503, "dpp13a": 2236, "la22_edata": 880, "la37_rdata": 1062}


def run(bench: Bench) -> None:
    requests = {
        path.stem.removeprefix("schedule_"): json_format.Parse(
            path.read_text(), PlanScheduleRequest()
        )
        for folder in (FOLDER, *bench.folders)
        for path in sorted(folder.glob("schedule_*.json"))
        if "small" not in path.stem
    }
    shops = {name: request for name, request in requests.items() if name not in _BEST_KNOWN}
    columns = ["Shop", "Tasks", "The rule", "In 2 s, five seeds", f"In {_SECONDS} s"]
    table("Schedules", columns, (_against_the_rule(bench, *shop) for shop in shops.items()))
    columns = ["Shop", "The rule", "Ours", "PyJobShop"]
    table("Lateness with no budget, calendars or tools", columns, _simplified(bench, shops))
    columns = ["Instance", "Best known", "Ours", "PyJobShop"]
    table("Flexible job shops", columns, _flexible(bench, requests))
    columns = ["Orders, tasks, machines", "The rule", "Ours", "Seconds", "With no search", "MB"]
    table("Large shops", columns, _growing(bench))


def _plan(
    bench: Bench, request: PlanScheduleRequest, seconds: float, seed: int = 0
) -> PlanScheduleResponse:
    request.options.time_limit.FromMilliseconds(round(1000 * seconds))
    request.options.seed = seed
    return bench.client.plan_schedule(request)


def _against_the_rule(bench: Bench, name: str, request: PlanScheduleRequest) -> list[object]:
    costs = sorted(_plan(bench, request, 2, seed).termination.objective for seed in range(5))
    longer = _plan(bench, request, _SECONDS)
    return [
        name,
        f"{len(longer.schedule.tasks):,}",
        f"{longer.due_date_rule.cost:,.2f}",
        f"{costs[2]:,.2f} ({costs[0]:,.2f} to {costs[-1]:,.2f})",
        f"{longer.termination.objective:,.2f}",
    ]


def _simplified(bench: Bench, shops: dict[str, PlanScheduleRequest]) -> Iterator[list[object]]:
    """Machines are always open, and so the time until each due date is halved."""
    for name, given in shops.items():
        if given.goal == SCHEDULE_GOAL_MAKESPAN:
            continue
        request = PlanScheduleRequest(problem=given.problem)
        start = request.problem.start_time.seconds
        for machine in request.problem.machines:
            for field in ("calendar_id", "closed", "tool_change_time"):
                machine.ClearField(field)
        for order in request.problem.orders:
            order.ClearField("release_time")
            order.due_time.seconds = start + (order.due_time.seconds - start) // 120 * 60
        ours = _plan(bench, request, _SECONDS)
        peer = min(_peer(bench, request, setups) for setups in ("always", "by-family"))
        yield [name, *map(_shown, (ours.due_date_rule.cost, ours.termination.objective, peer))]


def _flexible(bench: Bench, requests: dict[str, PlanScheduleRequest]) -> Iterator[list[object]]:
    gaps: dict[str, list[list[float]]] = {}
    for name in filter(requests.__contains__, _BEST_KNOWN):
        request, best = requests[name], _BEST_KNOWN[name]
        costs = (
            _plan(bench, request, _SECONDS).termination.objective,
            _peer(bench, request, "always"),
        )
        kind = "Brandimarte's" if name.startswith("mk") else "The others"
        gaps.setdefault(kind, []).append([cost / best - 1 for cost in costs])
        yield [name, best, *(f"{cost:,.0f}" for cost in costs)]
    for kind, rows in gaps.items():
        yield [
            f"{kind}, mean gap",
            "",
            *(f"{statistics.mean(c):.2%}" for c in zip(*rows, strict=True)),
        ]


def _peer(bench: Bench, request: PlanScheduleRequest, setups: str) -> float:
    """The cost of its sequences by our arithmetic, or infinity if it has none."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "request.json")
        path.write_text(json_format.MessageToJson(request, preserving_proto_field_name=True))
        script = Path(__file__).with_name("pyjobshop_peer.py")
        command = [".venv-ortools/bin/python", str(script), str(path), str(_SECONDS), setups]
        try:
            done = subprocess.run(command, capture_output=True, timeout=6 * _SECONDS, check=True)
        except subprocess.TimeoutExpired:
            return float("inf")
    if not (tasks := json.loads(done.stdout.splitlines()[-1])):
        return float("inf")
    judged = EvaluateScheduleRequest(
        problem=request.problem, goal=request.goal, tasks=tasks, simulation={"samples": 0}
    )
    return bench.client.evaluate_schedule(judged).termination.objective


def _shown(cost: float) -> str:
    return "no schedule" if cost == float("inf") else f"{cost:,.2f}"


def _growing(bench: Bench) -> Iterator[list[object]]:
    for orders, centres in (770, 20), (1540, 40), (3080, 80), (7500, 200):
        request = order_book(orders, centres, bench.seed)
        worker = bench.watched_worker()
        reply, spent = timed(lambda r=request: _plan(bench, r, _SECONDS))
        megabytes = peak_megabytes(worker.pid)
        request.effort.SetInParent()
        _, unsearched = timed(lambda r=request: _plan(bench, r, _SECONDS))
        sizes = orders, len(reply.schedule.tasks), len(request.problem.machines)
        yield [
            ", ".join(f"{size:,}" for size in sizes),
            *(
                f"{t.cost:,.0f} ({t.late_orders:,} late)"
                for t in (reply.due_date_rule, reply.schedule.totals)
            ),
            f"{spent:.1f}",
            f"{unsearched:.1f}",
            f"{megabytes:.0f}",
        ]
