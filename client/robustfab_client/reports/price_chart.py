"""The price of robustness: what each budget leaves of the plan's worth, and of its risk."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes

from robustfab.v1.risk_pb2 import Risk
from robustfab_client.reports import drawing
from robustfab_client.reports.drawing import BLUE, INK, ORANGE, RED, Chart, Series
from robustfab_client.wording import AnyBudget, tightest_bound

_SCALES = {
    "per_tool": "Budget per tool",
    "total": "Total budget",
    "per_operation": "Budget per operation",
}
# The least distance between two points' labels, as a share of the chart's width.
_LABEL_WIDTH = 0.07


@dataclass(frozen=True)
class Step:
    """One budget of a sweep of either kind."""

    budget: AnyBudget
    # None with no plan.
    worth: float | None
    loss: float
    relative_loss: float | None
    proven: bool
    risk: Risk


def price_of_robustness(steps: Sequence[Step], nominal: float, measure: str) -> Chart:
    """At least one step must have a plan. `measure` names the worth: "weight" or "result"."""
    scale, places = _scale([step.budget for step in steps])
    points = sorted(zip(places, steps, strict=True), key=lambda point: point[0])
    places, steps = [place for place, _ in points], [step for _, step in points]
    figure, (top, bottom) = drawing.panels(2.2, 1.9)
    _draw_worth(top, places, steps, nominal, measure)
    _draw_risk(bottom, places, steps)
    bottom.set_xlabel(scale)
    if all(float(place).is_integer() for place in places):
        drawing.whole_ticks(bottom.xaxis)
    figure.align_ylabels()
    caption = "Only the marked budgets were solved. The lines between them guide the eye."
    if any(step.worth is not None and not step.proven for step in steps):
        caption += " A hollow point is not proven best."
    return Chart(figure, caption)


def _scale(budgets: Sequence[AnyBudget]) -> tuple[str, list[float]]:
    """The one figure in which the budgets differ, or else their rows in the table."""
    for field, name in _SCALES.items():
        if field not in budgets[0].DESCRIPTOR.fields_by_name:
            continue
        places = [getattr(budget, field) for budget in budgets]
        if len(set(places)) == len(places) and all(
            _differs_only_in(field, budget, budgets[-1]) for budget in budgets
        ):
            return name, places
    return "Budget, by its row in the table", list(range(1, len(budgets) + 1))


def _differs_only_in(field: str, budget: AnyBudget, other: AnyBudget) -> bool:
    moved = copy.copy(other)
    setattr(moved, field, getattr(budget, field))
    return moved == budget


def _draw_worth(
    axes: Axes, places: Sequence[float], steps: Sequence[Step], nominal: float, measure: str
) -> None:
    worths = [math.nan if step.worth is None else step.worth for step in steps]
    series = Series(f"{measure.capitalize()}, and its loss", BLUE, worths)
    drawing.curve(axes, places, series, [step.proven for step in steps])
    axes.axhline(nominal, color=INK, linestyle="--", linewidth=1, label="With no disruption")
    if unsolved := [at for at, step in zip(places, steps, strict=True) if step.worth is None]:
        floor = axes.get_xaxis_transform()
        axes.plot(unsolved, [0.06] * len(unsolved), "x", c=RED, transform=floor, label="No plan")
    labelled = -math.inf
    for place, worth, step in zip(places, worths, steps, strict=True):
        if step.relative_loss and place - labelled >= _LABEL_WIDTH * (places[-1] - places[0]):
            loss = f"{-step.relative_loss:+.1%}".replace("-", "\N{MINUS SIGN}")
            axes.annotate(loss, (place, worth), (0, -16), textcoords="offset points", ha="center")
            labelled = place
    axes.margins(y=0.18)
    axes.set_ylabel(measure.capitalize())
    drawing.legend(axes)


def _draw_risk(axes: Axes, places: Sequence[float], steps: Sequence[Step]) -> None:
    sure = [True] * len(steps)
    seen = [step.risk.simulated for step in steps]
    if any(one.samples for one in seen):
        chances, lows, highs = (
            [getattr(one, field) if one.samples else math.nan for one in seen]
            for field in ("overrun_chance", "low", "high")
        )
        drawing.curve(axes, places, Series("Simulated, with 95% interval", RED, chances), sure)
        axes.fill_between(places, lows, highs, color=RED, alpha=0.15, linewidth=0)
        axes.vlines(places, lows, highs, color=RED)
    bounds = [math.nan if step.worth is None else tightest_bound(step.risk) for step in steps]
    axes.plot(places, bounds, ".--", color=ORANGE, label="Bound, if deviations are symmetric")
    top = max(axes.get_ylim()[1], 0.01)
    axes.set_ylim(-0.05 * top, top)
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.3g}%")
    axes.set_ylabel("Risk of an overrun")
    axes.grid(True)
    drawing.legend(axes)
