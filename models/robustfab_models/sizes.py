"""Limits on size that the server checks too, before it has loaded any model."""

from robustfab_models.faults import Faults

MOST_SWEEP_STEPS = 200
MOST_LINE_MACHINES = 500
MOST_CELLS = 2_000_000


def check_line_size(faults: Faults, workpieces: int, machines: int) -> None:
    faults.size("line.machines", machines, MOST_LINE_MACHINES, "machines")
    faults.size("line", workpieces * machines, MOST_CELLS, "workpieces x machines")
