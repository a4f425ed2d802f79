"""OR-Tools CP-SAT on a plain model. It runs in `.venv-ortools`, and so imports nothing of ours.

It reads the columns, the rows and the seconds as JSON, and prints what it found.
"""

import json
import math
import os
import sys
import time
from pathlib import Path

from ortools.linear_solver import pywraplp


def main() -> None:
    columns, rows, seconds = json.load(sys.stdin)
    started, solver = time.perf_counter(), pywraplp.Solver.CreateSolver("CP_SAT")
    solver.SetTimeLimit(round(1000 * seconds))
    # Its portfolio needs eight workers, however few the cores. It knows only whole numbers, so
    # continuous variables go in hundredths.
    workers = max(os.cpu_count() or 1, 8)
    solver.SetSolverSpecificParametersAsString(f"num_workers: {workers} mip_var_scaling: 100")
    x = [solver.Var(lower, upper, whole, "") for _, lower, upper, whole in columns]
    for variable, (gain, *_) in zip(x, columns, strict=True):
        solver.Objective().SetCoefficient(variable, gain)
    for terms, most in rows:
        row = solver.Constraint(-math.inf, most)
        for column, factor in terms.items():
            row.SetCoefficient(x[int(column)], factor)
    solver.Objective().SetMaximization()
    status = solver.Solve()
    found = status in (solver.OPTIMAL, solver.FEASIBLE)
    answer = [
        [variable.solution_value() for variable in x] if found else None,
        solver.Objective().Value() if found else None,
        solver.Objective().BestBound() if found else math.inf,
        status == solver.OPTIMAL,
        time.perf_counter() - started,
        int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024,
    ]
    print(json.dumps(answer))


if __name__ == "__main__":
    main()
