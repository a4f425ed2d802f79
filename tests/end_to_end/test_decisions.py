"""The planner's questions, through a real server and the commands."""

import json

import pytest

from robustfab.v1 import batching_pb2, loading_pb2
from robustfab_client import InvalidRequestError
from tests.cases import FOLDER, case

pytestmark = pytest.mark.slow

SHIFT = case("batch_shift", batching_pb2.SelectBatchRequest).problem
WEEK = case("loading_week", loading_pb2.PlanLoadingRequest).problem
GAMMAS = [{"per_tool": gamma} for gamma in (0, 0.5, 1, 2)]


def answer(command, name, file, *flags, status=0):
    done = command(name, FOLDER / f"{file}.json", *flags, "--json")
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout)


def test_the_price_of_robustness(command):
    steps = answer(command, "sweep-batch", "batch_shift", "--gammas", "0,0.5,1,2")["steps"]
    assert [step["loss"] for step in steps] == [0, 20, 32, 36]
    steps = answer(command, "sweep-load", "loading_week", "--gammas", "1..2")["steps"]
    assert [round(step["termination"]["objective"], 2) for step in steps] == [-200.09, -1078.99]


def test_a_target_risk_is_measured_again_on_fresh_samples(command):
    reply = answer(command, "batch", "batch_shift", "--target-risk", "5%")
    assert reply["risk"]["simulated"]["overrun_chance"] <= 0.05
    assert reply["batch"]["weight"] > 36
    total = reply["chosen_budget"]["total"]
    again = answer(command, "batch", "batch_shift", "--gamma", 99, "--total-gamma", total)
    assert again["batch"]["weight"] == reply["batch"]["weight"]


def test_an_own_plan_that_does_not_hold_ends_with_status_3(command, tmp_path):
    assert answer(command, "evaluate-batch", "batch_shift", "--orders", "P3,P8,P10")["holds"]
    assert not answer(command, "evaluate-batch", "batch_shift", "--orders", "P1", status=3)["holds"]
    plan = tmp_path / "plan.json"
    plan.write_text(json.dumps(answer(command, "load", "loading_week")))
    assert answer(command, "evaluate-load", "loading_week", "--plan", plan)["largest_budget"] == 1
    answer(command, "evaluate-load", "loading_week", "--plan", plan, "--gamma", 2, status=3)


@pytest.mark.parametrize(
    ("field", "request_"),
    [
        ("sweep_batch", batching_pb2.SweepBatchRequest(problem=SHIFT, budgets=GAMMAS, stable={})),
        ("plan_batches", batching_pb2.PlanBatchesRequest(problem=SHIFT)),
        ("evaluate_batch", batching_pb2.EvaluateBatchRequest(problem=SHIFT, order_ids=["P2"])),
        ("sweep_loading", loading_pb2.SweepLoadingRequest(problem=WEEK, budgets=GAMMAS)),
        ("evaluate_loading", loading_pb2.EvaluateLoadingRequest(problem=WEEK)),
    ],
)
def test_each_runs_as_a_job_too(client, command, field, request_):
    def without_times(reply):
        return [
            line
            for line in str(reply).splitlines()
            if "nanos" not in line and "seconds" not in line
        ]

    job = client.wait_for_job(client.submit_job(request_).id)
    assert without_times(getattr(job, field)) == without_times(getattr(client, field)(request_))
    assert len(command("jobs", "show", job.id).stdout.splitlines()) > 6


def test_bad_input_names_each_field(client):
    request = batching_pb2.SweepBatchRequest(
        problem=SHIFT,
        budgets=[{}, {"total": -1}],
        stable={"penalty": -1, "by_order": {"P99": 1}},
        simulation={"samples": -1, "distribution": "DISTRIBUTION_ONE_SIDED"},
    )
    with pytest.raises(InvalidRequestError) as refusal:
        client.sweep_batch(request)
    assert {violation.field for violation in refusal.value.violations} == {
        "budgets[1].total",
        "stable.penalty",
        'stable.by_order["P99"]',
        "simulation.samples",
        "simulation.chance",
    }
    with pytest.raises(InvalidRequestError, match=r"order_ids\[1\]: is a duplicate"):
        client.evaluate_batch(
            batching_pb2.EvaluateBatchRequest(problem=SHIFT, order_ids=["P1"] * 2)
        )
