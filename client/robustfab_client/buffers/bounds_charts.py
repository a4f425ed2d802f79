"""What buffers cost under one failure budget, and against a rising one."""

import math
from collections.abc import Sequence

from robustfab.v1.buffers_pb2 import BufferSweepStep, FindBufferBoundsResponse, Line
from robustfab_client.pages import drawing
from robustfab_client.pages.drawing import BLUE, GREEN, INK, ORANGE, RED, Chart, Series
from robustfab_client.wording import number

# The reply's field, its name, its colour and its marker. Each is drawn over the one before.
_RESULTS = [
    ("cover", "One design", BLUE, "s"),
    ("upper", "At worst", ORANGE, "^"),
    ("lower", "At best", GREEN, "v"),
]
_MEANING = (
    "At best and at worst are what single patterns need; one design is for them all. "
    "Only patterns that can reach the target count."
)


def costs(reply: FindBufferBoundsResponse) -> Chart:
    results = [(getattr(reply, field), name, colour) for field, name, colour, _ in _RESULTS[::-1]]
    figure, axes = drawing.rows(
        [
            f"{name}: {number(result.cost)} ({'proven' if result.proven else 'not proven'})"
            for result, name, _ in results
        ]
    )
    for row, (result, _, colour) in enumerate(results):
        axes.barh(row, result.cost, 0.68, color=colour)
    axes.set_xlim(0, 1.04 * max(result.cost for result, _, _ in results) or 1)
    axes.set_xlabel("Cost of the buffers")
    axes.grid(axis="x")
    return Chart(figure, _MEANING)


def against_budget(steps: Sequence[BufferSweepStep], line: Line) -> Chart:
    """At least one step must have its bounds."""
    scale, places = _scale([step.failures.by_machine for step in steps], line)
    points = [point for point in zip(places, steps, strict=True) if point[1].HasField("bounds")]
    points.sort(key=lambda point: point[0])
    places, replies = [place for place, _ in points], [step.bounds for _, step in points]
    figure, (top, bottom) = drawing.panels(2.4, 1.6)

    for field, name, colour, marker in _RESULTS:
        values = [
            getattr(one, field).cost if one.HasField("lower") else math.nan for one in replies
        ]
        proven = [getattr(one, field).proven for one in replies]
        drawing.curve(top, places, Series(name, colour, values), proven, marker)
    highest = max(1.04 * top.get_ylim()[1], 1)
    top.set(ylabel="Cost of the buffers", ylim=(-0.05 * highest, highest))
    drawing.legend(top)

    guaranteed = [one.worst_case.makespan_bound for one in replies]
    series = Series("Guaranteed with the largest buffers", RED, guaranteed)
    drawing.curve(bottom, places, series, [True] * len(places))
    bottom.axhline(replies[0].target_makespan, color=INK, ls="--", linewidth=1, label="Target")
    bottom.set(xlabel=scale, ylabel="Makespan")
    bottom.margins(y=0.12)
    drawing.whole_ticks(bottom.xaxis)
    drawing.legend(bottom)
    figure.align_ylabels()
    return Chart(
        figure,
        f"{_MEANING} So costs can fall as the budget rises and hard patterns drop out of reach. "
        "A hollow point is not proven, and a gap means that no pattern in reach is known.",
    )


def _scale(budgets: Sequence[Sequence[int]], line: Line) -> tuple[str, list[int]]:
    """The one figure in which the budgets differ, or else their rows in the table."""
    if all(len(set(budget)) == 1 for budget in budgets):
        return "Failures on each machine", [budget[0] for budget in budgets]
    by_machine = zip(line.machines, zip(*budgets, strict=True), strict=True)
    varied = [(machine, counts) for machine, counts in by_machine if len(set(counts)) > 1]
    if len(varied) == 1:
        machine, counts = varied[0]
        return f"Failures on {drawing.label(machine.id)}", list(counts)
    return "Budget, by its row in the table", list(range(1, len(budgets) + 1))
