import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest

from robustfab.v1.batching_pb2 import SelectBatchRequest, SweepBatchRequest
from robustfab_client.commands.orders import OrderFlags
from robustfab_client.files.json_requests import read_request
from tests.cases import FOLDER

EXAMPLE = Path(__file__).parents[3] / "examples" / "orders.csv"
SHIFT = ("--available-time", 540, "--magazine-slots", 30)


@pytest.mark.parametrize("path", [FOLDER / "batch_shift.csv", EXAMPLE])
def test_the_spreadsheet_is_the_same_problem_as_the_json(path, capsys):
    orders = OrderFlags(available_time=540, magazine_slots=30).read([path], SweepBatchRequest)
    expected = read_request(FOLDER / "batch_shift.json", SelectBatchRequest).problem
    assert orders.request.problem == orders.plain.problem == expected
    assert capsys.readouterr().err == ""


def test_from_a_spreadsheet_to_a_spreadsheet(command, tmp_path):
    plan = tmp_path / "plan.csv"
    done = command("batch", EXAMPLE, *SHIFT, "--gamma", 1, "--json", "--output", plan)
    assert json.loads(done.stdout)["batch"]["weight"] == 36
    rows = list(csv.DictReader(plan.read_text("utf-8-sig").splitlines()))
    assert sum(int(row["quantity"]) for row in rows if row["status"] == "run") == 36
    assert sum(bool(row["reason"]) for row in rows) == 9


def test_an_ambiguous_file_is_status_two_until_a_flag_settles_it(command, tmp_path):
    path = tmp_path / "orders.txt"
    path.write_text("order;quantity;time\nA;2;1,250\n")
    done = command("evaluate-batch", path, *SHIFT, "--json")
    [line] = done.stderr.splitlines()
    assert (done.returncode, done.stdout) == (2, "")
    assert "--decimal comma" in line
    done = command("evaluate-batch", path, *SHIFT, "--json", "--decimal", "comma", "--gamma", 1)
    assert json.loads(done.stdout)["batch"]["nominal_time"] == 2.5
    assert "no deviations" in done.stderr


def test_the_content_outweighs_the_suffix(read):
    assert read("order,qty,time\nA,1,1", name="orders.json").orders[0].id == "A"
    assert read('{"problem": {"orders": [{"id": "B"}]}}', name="orders.csv").orders[0].id == "B"


@pytest.mark.parametrize(
    ("content", "flags", "words"),
    [
        ("{}", {"deviation_percent": 0.0}, "--deviation-percent: only for spreadsheets"),
        ("order", {"sheet": "A"}, "--sheet is for workbooks"),
        ("order", {"encoding": "rot13"}, "--encoding rot13 is unknown"),
        ("order", {"today": "03/04/27"}, "--today must be"),
        ("order", {"column": ["colour=A"]}, "--column must be"),
        ("order", {"deviation_percent": float("nan")}, "--deviation-percent must be"),
    ],
)
def test_a_flag_that_cannot_apply_is_an_error(refusal, content, flags, words):
    assert words in refusal(content, **flags)


def test_the_command_starts_without_the_spreadsheet_libraries():
    script = "import sys, robustfab_client.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"openpyxl", "charset_normalizer"} & set(loaded)
