import json
import math
import subprocess
import sys

import pytest

from robustfab_models.clock import Clock
from robustfab_models.optimisation import cbc
from robustfab_models.optimisation.program import Program
from tests.cases import FOLDER


@pytest.mark.parametrize("model", json.loads((FOLDER / "cbc_wrong_answers.json").read_text()))
def test_models_that_cbc_gets_wrong_by_default(model):
    program = Program()
    for cost, variable in zip(model["minimise"], model["variables"], strict=True):
        program.variable(-cost, **variable)
    for row in model["rows"]:
        add = {"<=": program.at_most, ">=": program.at_least}.get(row["sense"], program.exactly)
        add(list(enumerate(row["coefficients"])), row["rhs"])
    outcome = cbc.solve(program, Clock(30))
    assert outcome.values @ model["minimise"] == pytest.approx(model["optimum"], abs=1e-5)
    assert -outcome.bound == pytest.approx(model["optimum"], abs=1e-5)


def test_an_empty_program_is_solved():
    assert cbc.solve(Program(), Clock(30)).bound == 0


def test_an_infeasible_program_has_no_values():
    program = Program()
    program.at_least([(program.binary(1), 1)], 2)
    assert cbc.solve(program, Clock(30)) == cbc.Outcome(None, -math.inf)


def test_a_nan_is_refused():
    program = Program()
    program.at_most([(program.binary(1), math.nan)], 1)
    with pytest.raises(ValueError, match="not finite"):
        cbc.solve(program, Clock(30))


def test_a_start_of_negative_value_is_improved_on():
    program = Program()
    dear, cheap, other = program.binary(-5), program.binary(-2), program.binary(-2)
    program.at_least([(dear, 3), (cheap, 2), (other, 2)], 2.5)
    assert cbc.solve(program, Clock(30), start={dear: 1}).bound == pytest.approx(-4)


def test_cbc_prints_nothing():
    script = "from robustfab_models.loading.warm_up import warm_up; warm_up(); print('done')"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "done\n"
