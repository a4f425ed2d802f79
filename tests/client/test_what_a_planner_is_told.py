import json
import math
import re
from pathlib import Path

import pytest

from robustfab.v1.batching_pb2 import SelectBatchRequest
from robustfab_client import Client
from tests.cases import FOLDER, case
from tests.servers import run

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parents[2] / "examples"
SHIFT = (EXAMPLES / "orders.csv", "--available-time", 540, "--magazine-slots", 30)


def test_a_small_target_risk_takes_enough_samples_or_says_so(command):
    target = ("batch", *SHIFT, "--target-risk", "0.01%", "--chance", "1%", "--json")
    enough, few = (json.loads(command(*target, *more).stdout) for more in ((), ("--samples", 500)))
    assert enough["batch"]["weight"] > few["batch"]["weight"]
    assert "samples cannot show so small a risk" in few["termination"]["detail"]
    assert "cannot show" not in enough["termination"]["detail"]


def test_no_bound_is_shown_whose_assumption_is_broken(command):
    evaluate = ("evaluate-batch", *SHIFT, "--orders", "P2,P3,P8,P10")
    assert "At most" in command(*evaluate).stdout
    assert "At most" not in command(*evaluate, "--chance", "50%").stdout


def test_a_guaranteed_throughput_can_be_asked_for(command):
    line = ("bounds", FOLDER / "line_balanced.json", "--time-limit", 1)
    guarantee = re.search(r"throughput of (\S+) can be", command(*line).stdout)[1]
    assert "Every pattern can reach" in command(*line, "--target-throughput", guarantee).stdout


def test_an_order_that_fits_a_smaller_budget(command, tmp_path):
    (path := tmp_path / "orders.csv").write_text("order,time (min),deviation\nA,50,20\nB,61,0\n")
    lines = command("batch", path, "--available-time", 60, "--gamma", 1).stdout
    assert (
        "smaller budget: in the worst case, it alone would overrun the shift by 10 minutes" in lines
    )
    assert "can never fit: it alone would overrun the shift by 1 minute" in lines


def test_a_loading_plan_leads_with_revenue_and_demand(command):
    first, _, third, *_ = command("load", FOLDER / "loading_week.json").stdout.splitlines()
    assert re.fullmatch(
        r"The plan earns a revenue of .*% of the demand, and falls .* short.", first
    )
    assert "budget of" in third


@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
def test_a_written_loading_plan_can_be_evaluated(command, tmp_path, suffix):
    request, plan = FOLDER / "loading_week.json", tmp_path / f"plan.{suffix}"
    planned = json.loads(command("load", request, "--output", plan, "--json").stdout)
    judged = json.loads(command("evaluate-load", request, "--plan", plan, "--json").stdout)
    assert judged["holds"]
    assert judged["objective"] == pytest.approx(planned["termination"]["objective"])


def test_a_min_quantity_that_a_budget_rules_out(command, tmp_path):
    part = {"id": "A", "demand": 9, "min_quantity": 9, "operations": [{"time": 1, "deviation": 1}]}
    problem = {"parts": [part], "machines": [{"id": "M", "available_times": [10]}]}
    (path := tmp_path / "request.json").write_text(json.dumps({"problem": problem}))
    report = ("--report", tmp_path / "report.html")
    done = command("load", path, "--gamma", 1, *report, "--output", tmp_path / "plan.csv")
    assert (done.returncode, done.stdout.splitlines()[0]) == (3, "There is no plan.")
    done = command("sweep-load", path, "--gammas", "0,1", *report)
    assert (done.returncode, done.stdout.count("no plan")) == (0, 1)


def test_a_sweep_shows_each_batch(command):
    shown = command("sweep-batch", *SHIFT, "--gammas", "1").stdout
    chosen = json.loads(command("batch", *SHIFT, "--gamma", 1, "--json").stdout)["batch"]
    assert ", ".join(chosen["order_ids"]) in shown


def test_a_job_is_submitted_as_its_command_is_given_and_reported(server, tmp_path):
    def jobs(*arguments):
        return run("jobs", *arguments, "--server", server.address)

    job_id = jobs("submit", "batch", *SHIFT, "--gamma", 1).stdout.strip()
    assert "worth 36" in jobs("watch", job_id).stdout
    jobs("show", job_id, "--report", page := tmp_path / "job.html")
    assert "worth 36" in page.read_text()
    line = json.loads((FOLDER / "line_small_a.json").read_text())["line"]
    job_id = jobs("submit", "bounds", FOLDER / "line_small_a.json").stdout.strip()
    assert line["machines"][0]["id"] in jobs("watch", job_id).stdout


def test_version_and_help():
    assert re.fullmatch(r"robustfab \d\S+\n", run("--version").stdout)
    assert "<bool>" not in run("batch", "--help").stdout + run("jobs", "--help").stdout


def test_a_call_may_have_no_deadline(server):
    with Client(server.address) as client:
        request = case("batch_shift", SelectBatchRequest)
        assert client.select_batch(request, timeout=math.inf).batch.weight == 36
        assert client.wait_for_job(client.submit_job(request).id, timeout=math.inf).select_batch
