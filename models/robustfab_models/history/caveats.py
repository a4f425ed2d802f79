"""What whoever plans with a fit should beware of."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from robustfab_models.history.result import Backtest, Caveat, CaveatKind
from robustfab_models.history.solver.calibration import Calibration, Forecast, least_runs
from robustfab_models.history.solver.groups import Groups
from robustfab_models.history.solver.log import Log
from robustfab_models.uncertainty.confidence import wilson_interval

# A backtest in which fewer runs than this are expected to overrun can show little.
_TELLING_OVERRUNS = 5
# How unlikely by chance a drift must be, and how large, to be worth a word.
_SIGNIFICANCE, _LEAST_DRIFT = 0.005, 1.03
_LATEST_SHARES = (0.33, 0.1)


def on_calibration(calibration: Calibration, later_runs: int, chance: float) -> Iterator[Caveat]:
    widened = (
        f"each deviation is widened by {_percent(calibration.widening)} of a typical lot's time"
    )
    if not calibration.runs:
        yield Caveat(
            CaveatKind.TOO_SHORT,
            f"The log is too short to promise a chance of {_percent(chance)}. That takes at least "
            f"{least_runs(chance):,} runs after those that give the first estimates, and it has "
            f"{later_runs:,}. As a precaution, {widened}, and the budget lets every lot of the "
            "log's largest run be disrupted.",
        )
    elif calibration.widening:
        yield Caveat(CaveatKind.WIDENED, f"No budget covered enough of the runs, so {widened}.")


def on_backtest(backtest: Backtest | None, chance: float) -> Iterator[Caveat]:
    runs, wanted = backtest.runs if backtest else 0, round(_TELLING_OVERRUNS / chance)
    if runs < wanted:
        yield Caveat(
            CaveatKind.TOO_SHORT,
            f"The log is too short to test the budget well. The backtest could judge {runs:,} of "
            f"its runs, and a chance of {_percent(chance)} calls for {wanted:,} or more.",
        )
    if not backtest:
        return
    fitted, flat = backtest.fitted, backtest.flat
    if fitted.low > chance:
        yield Caveat(
            CaveatKind.PROMISE_BROKEN,
            f"The promise was not kept in the backtest: {_percent(fitted.overrun_share)} of the "
            f"runs overran, against the {_percent(chance)} that was asked for. Later shifts are "
            "not like earlier ones, so expect the same again.",
        )
    if flat.reserve <= 1.01 * fitted.reserve and flat.low <= max(chance, fitted.overrun_share):
        yield Caveat(
            CaveatKind.NO_BETTER_THAN_FLAT,
            "On this log the budget does no better than one flat factor. Multiplying the nominal "
            f"times by {backtest.flat_factor:.2f} would serve as well.",
        )


def on_drift(
    log: Log, in_hindsight: Forecast, backtest: Backtest | None, chance: float
) -> Iterator[Caveat]:
    advice = "Expect more overruns than promised, and fit again on recent shifts."
    if growth := _growth(log, in_hindsight):
        words = (
            f"work takes {_percent(growth - 1)} longer in its latest shifts than in its first half"
        )
        yield Caveat(CaveatKind.DRIFT, f"The log drifts: {words}. {advice}")
    elif backtest and (rise := _rise(backtest, chance)):
        words = f"overruns rose from {_percent(rise[0])} to {_percent(rise[1])} of the runs"
        yield Caveat(CaveatKind.DRIFT, f"The log drifts: {words}. {advice}")


def _growth(log: Log, forecast: Forecast) -> float | None:
    """Shifts are compared, not runs, since the runs of one shift may share their luck."""
    shifts = np.unique(log.shifts[np.unique(log.runs, return_index=True)[1]], return_inverse=True)
    known = forecast.nominal > 0
    by_shift = Groups(shifts[1][known], len(shifts[0]))
    ratios = by_shift.quantiles(forecast.least_factors()[known])[by_shift.sizes > 0]
    earlier = ratios[: len(ratios) // 2]
    for share in _LATEST_SHARES if len(ratios) >= 10 and np.median(earlier) else ():
        latest = ratios[-round(share * len(ratios)) :]
        growth = float(np.median(latest) / np.median(earlier))
        test = stats.mannwhitneyu(latest, earlier, alternative="greater", method="asymptotic")
        if growth > _LEAST_DRIFT and test.pvalue < _SIGNIFICANCE:
            return growth
    return None


def _rise(backtest: Backtest, chance: float) -> tuple[float, float] | None:
    """A rise that stays within the promise is no cause for worry."""
    counts = np.array(
        [(one.fitted.overruns, one.runs - one.fitted.overruns) for one in backtest.stretches]
    )
    if len(counts) < 2:
        return None
    latest = max(len(counts) // 3, 1)
    before, after = counts[:-latest].sum(axis=0), counts[-latest:].sum(axis=0)
    rises = stats.fisher_exact([after, before], alternative="greater").pvalue < _SIGNIFICANCE
    if not rises or wilson_interval(after[0], after.sum())[0] <= chance:
        return None
    return before[0] / before.sum(), after[0] / after.sum()


def _percent(share: float) -> str:
    return f"{100 * share:,.0f}%" if share >= 1 else f"{100 * share:.3g}%"
