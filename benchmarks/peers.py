"""The alternatives to robustfab, each in a process of its own. All but CP-SAT get one thread."""

import json
import multiprocessing
import os
import subprocess
import time
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks import textbook
from benchmarks.bench import peak_megabytes
from robustfab.v1.batching_pb2 import SelectBatchRequest
from tests.batching_oracle import as_model

# A peer that overruns its limit by this much is stopped, and has no result.
_GRACE = 15


@dataclass(frozen=True)
class Result:
    """`values` holds the named variables. The bound is as the peer states it."""

    values: dict | None = None
    objective: float | None = None
    bound: float | None = None
    proven: bool = False
    seconds: float = 0.0
    megabytes: float = 0.0


def run(peer, request, seconds) -> Result:
    """The time counts building the model, but not starting Python or loading the solver."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    message = isinstance(request, SelectBatchRequest), request.SerializeToString()
    process = context.Process(target=_work, args=(peer, *message, seconds, sender))
    process.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(seconds + _GRACE) else Result(seconds=seconds)
    except EOFError:
        return Result(seconds=seconds)
    finally:
        process.kill()
        process.join()


def cpsat(request, seconds) -> Result:
    """With all cores."""
    model, here = _textbook(request), Path(__file__).parent
    try:
        done = subprocess.run(
            [here.parent / ".venv-ortools/bin/python", "-P", here / "cpsat.py"],
            input=json.dumps([model.columns, model.rows, seconds]).encode(),
            capture_output=True,
            check=True,
            timeout=seconds + _GRACE,
        )
    except subprocess.TimeoutExpired:
        return Result(seconds=seconds)
    *found, used, megabytes = json.loads(done.stdout.splitlines()[-1])
    return Result(*_stated(model, *found), used, megabytes)


def _work(peer, is_batching, data, seconds, sender):
    from robustfab.v1.loading_pb2 import PlanLoadingRequest

    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    request = (SelectBatchRequest if is_batching else PlanLoadingRequest).FromString(data)
    solve = peer()
    started = time.perf_counter()
    found = solve(request, seconds)
    sender.send(Result(*found, time.perf_counter() - started, peak_megabytes(os.getpid())))


def _textbook(request):
    is_batching = isinstance(request, SelectBatchRequest)
    return (textbook.batching if is_batching else textbook.loading)(request)


def _stated(model, values, objective, bound, proven):
    if values is None:
        return None, None, bound + model.constant, False
    named = {name: values[column] for name, column in model.names.items()}
    return named, objective + model.constant, bound + model.constant, proven


def cbc():
    import mip

    mip.Model(solver_name=mip.CBC)

    def solve(request, seconds):
        model, solver = _textbook(request), mip.Model(sense=mip.MAXIMIZE, solver_name=mip.CBC)
        solver.verbose = 0
        x = [
            solver.add_var("", lower, upper, gain, mip.INTEGER if integer else mip.CONTINUOUS)
            for gain, lower, upper, integer in model.columns
        ]
        for row, most in model.rows:
            solver.add_constr(mip.LinExpr([x[k] for k in row], list(row.values()), -most, "<"))
        proven = solver.optimize(max_seconds=seconds) == mip.OptimizationStatus.OPTIMAL
        values = [variable.x for variable in x] if solver.num_solutions else None
        return _stated(model, values, solver.objective_value, solver.objective_bound, proven)

    return solve


def highs(**settings):
    import highspy

    def solve(request, seconds):
        model, solver = _textbook(request), highspy.Highs()
        solver.silent()
        for name, value in {"threads": 1, "time_limit": float(seconds), **settings}.items():
            solver.setOptionValue(name, value)
        gains, lowers, uppers, integers = map(np.array, zip(*model.columns, strict=True))
        columns = np.arange(len(gains))
        solver.addVars(len(gains), lowers, uppers)
        solver.changeColsCost(len(gains), columns, gains)
        solver.changeColsIntegrality(len(gains), columns, integers)
        for row, most in model.rows:
            solver.addRow(-highspy.kHighsInf, most, len(row), list(row), list(row.values()))
        solver.changeObjectiveSense(highspy.ObjSense.kMaximize)
        solver.run()
        info, proven = (
            solver.getInfo(),
            solver.getModelStatus() == highspy.HighsModelStatus.kOptimal,
        )
        values = list(solver.getSolution().col_value) if info.primal_solution_status == 2 else None
        return _stated(model, values, info.objective_function_value, info.mip_dual_bound, proven)

    return solve


def rsome():
    """Batching only. RSOME derives the robust counterpart itself, and hands it to SciPy's HiGHS."""
    from rsome import ro

    def solve(request, _):
        problem, budget = as_model(request)
        orders, model = problem.orders, ro.Model()
        run, mounted = model.dvar(len(orders), "B"), model.dvar(len(problem.tools) or 1, "B")
        tools = {tool.id: number for number, tool in enumerate(problem.tools)}
        extras, pairs = defaultdict(float), set()
        for index, order in enumerate(orders):
            for step in order.operations:
                extras[index, step.tool_id] += order.quantity * step.deviation
            needed = [*order.tool_ids, *(step.tool_id for step in order.operations)]
            pairs |= {(index, tools[tool_id]) for tool_id in needed if tool_id}
        model.max(np.array(problem.weights()) @ run)
        model.st(run >= np.array([float(order.required) for order in orders]))
        if problem.magazine_slots is not None and pairs:
            users, used = np.array(sorted(pairs)).T
            slots = np.array([tool.slots for tool in problem.tools])
            model.st(run[users] <= mounted[used], slots @ mounted <= problem.magazine_slots)
        if problem.available_time is not None:
            share, owners = model.rvar(len(extras)), np.array([index for index, _ in extras])
            limits = [share >= 0, share <= 1]
            limits += [] if budget.total is None else [share.sum() <= budget.total]
            for tool_id in {tool_id for _, tool_id in extras}:
                own = np.array([float(tool_id == other) for _, other in extras])
                limits.append(own @ share <= min(budget.gamma(tool_id), len(extras)))
            times = [o.setup_time + o.quantity * sum(s.time for s in o.operations) for o in orders]
            delay = (np.array(list(extras.values())) * share) @ run[owners]
            model.st((np.array(times) @ run + delay <= problem.available_time).forall(limits))
        model.solve(display=False)
        values = dict(zip((order.id for order in orders), run.get(), strict=True))
        return values, model.get(), model.get(), True

    return solve
