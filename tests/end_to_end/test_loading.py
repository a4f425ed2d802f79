"""Loading through a real server."""

import json
import math

import pytest

from robustfab.v1 import solving_pb2
from robustfab.v1.loading_pb2 import PlanLoadingRequest
from robustfab_client import InvalidRequestError
from tests.cases import FOLDER, case
from tests.loading_oracle import as_model, check


def solved(client, name, **replacements):
    request = case(name, PlanLoadingRequest, **{"time_limit": 100} | replacements)
    if "workpiece_budget" in replacements:
        request.ClearField("budget")
    reply = client.plan_loading(request)
    assert check(*as_model(request), reply.plan) == pytest.approx(reply.termination.objective)
    if "time_limit" not in replacements:
        assert reply.termination.reason == solving_pb2.TERMINATION_REASON_OPTIMAL
    return reply


@pytest.mark.parametrize(
    ("gamma", "revenue", "pieces", "objective"),
    [
        (0, 7103.1, 236.8, 5053.89),
        (1, 4851.4, 161.7, -200.09),
        (2, 4474.7, 149.2, -1078.99),
        (3, 4279.4, 142.6, -1534.76),
        (4, 4244.5, 141.5, -1616.09),
        (5, 4226.7, 140.9, -1657.76),
        (6, 4226.7, 140.9, -1657.76),
    ],
)
def test_the_published_week(client, gamma, revenue, pieces, objective):
    reply = solved(client, "loading_week", budget={"per_tool": gamma})
    assert round(reply.plan.revenue, 1) == revenue
    assert round(reply.plan.total_production, 1) == pieces
    assert round(reply.termination.objective, 2) == objective


def test_the_published_shift(client):
    replies = [solved(client, "loading_shift", budget={"per_tool": gamma}) for gamma in range(6)]
    pieces = [round(reply.plan.total_production, 2) for reply in replies]
    assert pieces == [96, 87.27, 80, 73.85, 68.57, 64]


def test_single_workpieces(client):
    objectives = [
        solved(
            client, "loading_workpieces", workpiece_budget={"per_operation": gamma}
        ).termination.objective
        for gamma in (0, 1, 2, 3, 5, 10)
    ]
    assert objectives == [-31200, -33900, -36600, -39300, -41100, -45600]
    week = solved(client, "loading_week", workpiece_budget={"per_operation": 2})
    assert week.termination.objective == 3810


def test_a_short_limit_gives_a_useful_plan_and_a_true_bound(client):
    termination = solved(client, "loading_100x80", time_limit=2).termination
    assert termination.reason == solving_pb2.TERMINATION_REASON_FEASIBLE
    assert termination.objective > 0
    assert termination.bound >= 610_000  # a plan of that value is known
    solved(client, "loading_100x80", time_limit=0.001)


def test_bad_input_names_each_field(client):
    request = case("loading_week", PlanLoadingRequest, workpiece_budget={})
    request.problem.parts[1].demand = math.nan
    request.problem.parts[2].holding_costs.extend([1, 2])
    request.problem.parts[3].operations[0].tool_id = "drill"
    request.problem.tools[0].copies = -1
    request.problem.machines.add(id="M1")
    request.budget.by_period.add(tool_id="T1", period=5)
    request.workpiece_budget.overrides.add(part_id="P99")
    with pytest.raises(InvalidRequestError) as refusal:
        client.plan_loading(request)
    assert {violation.field for violation in refusal.value.violations} == {
        "problem.parts[1].demand",
        "problem.parts[2].holding_costs",
        "problem.parts[3].operations[0].tool_id",
        "problem.tools[0].copies",
        "problem.machines[1].id",
        "problem.machines[1].available_times",
        "budget.by_period[0].period",
        "workpiece_budget",
        "workpiece_budget.overrides[0].part_id",
    }


@pytest.mark.parametrize(("periods", "limit"), [(2**31 - 1, "1,000"), (900, "500,000")])
def test_a_model_that_is_too_large_is_refused(client, periods, limit):
    request = case("loading_100x80", PlanLoadingRequest)
    request.problem.periods = periods
    with pytest.raises(InvalidRequestError, match=f"the limit is {limit}"):
        client.plan_loading(request)


def test_as_a_job(client):
    request = case("loading_week", PlanLoadingRequest)
    job = client.wait_for_job(client.submit_job(request).id)
    assert job.plan_loading.plan == client.plan_loading(request).plan


def test_the_command(command):
    done = command("load", FOLDER / "loading_week.json", "--gamma", 0)
    assert done.returncode == 0
    assert "236.77 pieces. After holding and shortage costs, its result is 5,053.89." in done.stdout
    done = command("load", FOLDER / "loading_week.json", "--workpiece-gamma", 0, "--json")
    assert json.loads(done.stdout)["plan"]["total_production"] == 236
