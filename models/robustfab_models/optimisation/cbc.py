"""The one door to CBC. It sets CBC up safely, keeps it to time, and passes on only what holds."""

import math
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass

import mip
import mip.cbc
import numpy as np

from robustfab_models.arrays import Floats
from robustfab_models.clock import Clock
from robustfab_models.optimisation.program import Program
from robustfab_models.tolerance import TOLERANCE

# How long past its clock CBC is waited for.
_GRACE = 0.2
# A gap as small as this is closed altogether, so that the bound is the optimum itself.
_SMALL_GAP = 1e-6

# For a search that has a good plan to beat.
_PROVING = {
    # Our own search has done better than CBC's heuristics would.
    "heur": "off",
    # These dives do not look at the clock.
    "depthMiniBab": "-999",
}

# Held while CBC runs. It is not known to be safe in two threads at once.
_running = threading.Lock()


@dataclass(frozen=True)
class Outcome:
    """What CBC found. The values are unverified, and the caller must check them.

    `bound` is infinite where CBC gave none that can be trusted, and minus infinity where it
    proved the program infeasible.
    """

    values: Floats | None = None
    bound: float = math.inf

    @property
    def finished(self) -> bool:
        return self.bound < math.inf


def is_busy() -> bool:
    """Whether CBC is still running a solve. Between solves, that is one that was given up."""
    return _running.locked()


def solve(
    program: Program,
    clock: Clock,
    *,
    gap: float = 0.0,
    seed: int = 0,
    start: Mapping[int, float] | None = None,
    to_beat: float | None = None,
    step: float = 0.0,
    hubs_first: bool = False,
) -> Outcome:
    """Maximise the program. `start` gives the integer variables of a known solution.

    With `to_beat`, only a better solution is looked for. If there is none, that is the bound.
    With `step`, a solution that is better at all is known to be better by so much.
    With `hubs_first` it makes no cuts, and branches first on the variables that are in most rows.
    """
    if not any(program.integers):
        return relax(program, clock)
    stated_gap = gap if gap > _SMALL_GAP else 0.0

    def branch_and_cut(model: mip.Model) -> Outcome:
        # The default gap of 1e-4 would still be called optimal.
        model.max_mip_gap = stated_gap or TOLERANCE
        model.seed = seed
        if start:
            model.start = [(model.vars[variable], value) for variable, value in start.items()]
        if to_beat is not None:
            model.cutoff = -(to_beat + max(model.max_mip_gap * abs(to_beat), 0.99 * step))
            for name, value in _PROVING.items():
                mip.cbc.cbc_set_parameter(model.solver, name, value)
        if step:
            mip.cbc.cbc_set_parameter(model.solver, "increment", repr(0.99 * step))
        if hubs_first:
            model.cuts = 0
            mip.cbc.cbc_set_parameter(model.solver, "branchPriorities", "length")
        # CBC overruns its limit, so it is told to stop early.
        allowed = clock.share(0.95)
        status = model.optimize(max_seconds=max(allowed.remaining, 1e-3))
        found = status in (mip.OptimizationStatus.OPTIMAL, mip.OptimizationStatus.FEASIBLE)
        values = _values(model) if found else None
        # Out of time, CBC takes unfinished nodes for empty ones: its bound can then be false.
        if allowed.expired:
            return Outcome(values)
        if status == mip.OptimizationStatus.OPTIMAL:
            best = -model.objective_value
        elif status == mip.OptimizationStatus.INFEASIBLE and to_beat is not None:
            best = to_beat
        else:
            return Outcome(values, _bound_without_solution(status))
        return Outcome(values, best + stated_gap * abs(best))

    return _in_time(branch_and_cut, program, clock)


def relax(program: Program, clock: Clock) -> Outcome:
    """Maximise the program with every variable continuous."""
    if not program.gains:
        return Outcome(np.zeros(0), 0.0)

    def simplex(model: mip.Model) -> Outcome:
        status = model.optimize(relax=True, max_seconds=max(clock.remaining, 1e-3))
        if status == mip.OptimizationStatus.OPTIMAL:
            return Outcome(_values(model), -model.objective_value)
        return Outcome(None, math.inf if clock.expired else _bound_without_solution(status))

    return _in_time(simplex, program, clock)


def _run(run: Callable[[mip.Model], Outcome], program: Program, clock: Clock) -> Outcome:
    # Unless CBC is named, python-mip prefers Gurobi.
    # It minimises the negated gains. When it maximises, it takes a start's value with the wrong
    # sign, and then calls a start of negative value optimal.
    model = mip.Model(sense=mip.MINIMIZE, solver_name=mip.CBC)
    model.verbose = 0
    # With either of these on, CBC calls some feasible models infeasible and misses some optima.
    model.preprocess = 0
    mip.cbc.cbc_set_parameter(model.solver, "boundPropLevel", "off")
    try:
        return run(model) if _load(model, program, clock) else Outcome()
    finally:
        # Or the collector would free CBC's memory: late, and in another thread while CBC runs.
        model.solver = None


def _load(model: mip.Model, program: Program, clock: Clock) -> bool:
    """Returns False if the time runs out first."""
    # CBC calls a model with a NaN in it optimal.
    if not math.isfinite(sum(program.gains)):
        raise ValueError("the objective has a coefficient that is not finite")
    variables = [
        model.add_var("", lower, upper, -gain, mip.INTEGER if integer else mip.CONTINUOUS)
        for lower, upper, gain, integer in zip(
            program.lowers, program.uppers, program.gains, program.integers, strict=True
        )
    ]
    for terms, sense, limit in program.rows:
        if clock.expired:
            return False
        coefficients = [float(coefficient) for _, coefficient in terms]
        if not math.isfinite(sum(coefficients) + limit):
            raise ValueError("a row has a coefficient that is not finite")
        row = [variables[variable] for variable, _ in terms]
        model.add_constr(mip.LinExpr(row, coefficients, -float(limit), sense))
    return True


def _values(model: mip.Model) -> Floats:
    return np.array([variable.x for variable in model.vars], dtype=np.float64)


def _bound_without_solution(status: mip.OptimizationStatus) -> float:
    return -math.inf if status == mip.OptimizationStatus.INFEASIBLE else math.inf


def _in_time(run: Callable[[mip.Model], Outcome], program: Program, clock: Clock) -> Outcome:
    """Run CBC in a thread, and give it up if it overruns. It cannot be interrupted."""
    if clock.expired or not _running.acquire(timeout=clock.remaining):
        return Outcome()
    future: Future[Outcome] = Future()

    def run_and_release() -> None:
        try:
            outcome = _run(run, program, clock)
        except Exception as error:
            _running.release()
            future.set_exception(error)
        else:
            _running.release()
            future.set_result(outcome)

    threading.Thread(target=run_and_release, name="cbc", daemon=True).start()
    try:
        return future.result(timeout=clock.remaining + _GRACE)
    except TimeoutError:
        return Outcome()
