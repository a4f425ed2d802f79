import json
import socket

import pytest

from tests.cases import FOLDER
from tests.servers import run

SHIFT = FOLDER / "batch_shift.json"


def written(tmp_path, document, encoding="utf-8"):
    path = tmp_path / "request.json"
    path.write_text(document if isinstance(document, str) else json.dumps(document), encoding)
    return path


def test_with_no_server_it_starts_its_own():
    done = run("batch", SHIFT)
    assert (done.returncode, done.stderr) == (0, "")
    assert "worth 36" in done.stdout
    assert "can never fit" in done.stdout


def test_gamma_leaves_the_rest_of_the_budget_alone(command, tmp_path):
    document = json.loads(SHIFT.read_text()) | {"budget": {"per_tool": 2, "total": 3}}
    done = command("batch", written(tmp_path, document, "utf-16"), "--gamma", 1, "--json")
    assert json.loads(done.stdout)["termination"]["objective"] == 44


def test_a_tools_own_budget(command):
    done = command("batch", SHIFT, "--tool-gamma", "T9=0", "--tool-gamma", "T10=0", "--json")
    assert json.loads(done.stdout)["batch"]["weight"] == 52


def test_no_plan_is_status_three(command, tmp_path):
    order = {"id": "rush", "quantity": 1, "setup_time": 9, "required": True}
    done = command(
        "batch", written(tmp_path, {"problem": {"orders": [order]}}), "--available-time", 8
    )
    assert done.returncode == 3
    assert '"rush"' in done.stdout


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"problem": {"orders": [{"quantty": 1}]}}', "problem.orders[0].quantty (did you mean"),
        ('{"problem": {"available_time": 1, "available_time": 2}}', "appears twice"),
        ('{"problem": {"available_time": 1, "availableTime": 2}}', "given twice"),
        ('{"problem": {"available_time": true}}', "cannot be true"),
        ('{"problem": {"available_time": "soon"}}', "problem.available_time"),
        ('{"problem": {"available_time": NaN}}', "must be a finite number"),
        ('{"problem": []}', "problem must be an object"),
        ('{"problem": ', "not valid JSON"),
        ("", "is empty"),
    ],
)
def test_a_bad_file_is_one_line_and_status_two(command, tmp_path, text, message):
    done = command("batch", written(tmp_path, text), "--json")
    [line] = done.stderr.splitlines()
    assert (done.returncode, done.stdout) == (2, "")
    assert message in line


def test_a_missing_file_is_one_line(tmp_path):
    done = run("batch", "nowhere.json", cwd=tmp_path)
    assert done.returncode == 2
    assert done.stderr == "robustfab: cannot read nowhere.json: No such file or directory\n"


def test_an_unreachable_server_is_one_line():
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        done = run("batch", SHIFT, "--server", address)
    [line] = done.stderr.splitlines()
    assert done.returncode == 1
    assert f"cannot reach a server at {address}" in line


def test_an_id_stays_text_in_the_terminal(command, tmp_path):
    order = {"id": "[red]\x1b[2J:smile:", "quantity": 1}
    done = command("batch", written(tmp_path, {"problem": {"orders": [order]}}))
    assert "[red]\\x1b[2J:smile:" in done.stdout
