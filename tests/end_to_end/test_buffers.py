"""Known answers and bad input, through a real server."""

import json

import pytest

from robustfab.v1 import buffers_pb2, solving_pb2
from robustfab.v1.buffers_pb2 import FindBufferBoundsRequest
from robustfab_client import InvalidRequestError
from tests.cases import FOLDER, case

BALANCED = case("line_balanced", FindBufferBoundsRequest)


@pytest.mark.parametrize("method", ["UNSPECIFIED", "TABU"])
@pytest.mark.parametrize(
    ("name", "failures", "expected"),
    [
        ("line_small_a", None, (5, 13, 13)),
        ("line_small_b", None, (5, 12, 12)),
        ("line_small_c", None, (5, 7, 7)),
        ("line_small_a", [1, 1, 1], (5, 11, 13)),
    ],
)
def test_the_small_lines(client, method, name, failures, expected):
    search = {"upper_method": f"UPPER_BOUND_METHOD_{method}"}
    request = case(name, FindBufferBoundsRequest, search=search, time_limit=120)
    request.failures.by_machine[:] = failures or list(request.failures.by_machine)
    reply = client.find_buffer_bounds(request)
    assert (reply.lower.cost, reply.upper.cost, reply.cover.cost) == expected
    assert reply.HasField("pattern_count") == (method != "TABU")
    assert reply.lower.proven


@pytest.mark.parametrize(
    ("name", "worst", "unreachable"),
    [("line_small_a", 89, 1704), ("line_small_b", 67, 28), ("line_small_c", 91, 0)],
)
def test_which_patterns_of_the_small_lines_reach_the_target(client, name, worst, unreachable):
    reply = client.find_buffer_bounds(case(name, FindBufferBoundsRequest))
    assert reply.termination.reason == solving_pb2.TERMINATION_REASON_OPTIMAL
    assert (reply.worst_case.makespan, reply.worst_case.makespan_bound) == (worst, worst)
    assert (reply.pattern_count, reply.unreachable_count) == (2916, unreachable)
    assert reply.reach == (buffers_pb2.REACH_SOME if unreachable else buffers_pb2.REACH_ALL)


@pytest.mark.parametrize(("third", "published"), [(0, 6), (15, 7), (23, 13)])
def test_the_published_line(client, third, published):
    failures, search = {"by_machine": [10, 10, third, 10]}, {"max_iterations": 3000}
    request = case("line_balanced", FindBufferBoundsRequest, failures=failures, search=search)
    reply = client.find_buffer_bounds(request)
    assert (reply.lower.buffers, reply.lower.proven) == ([1, 1, 1], True)
    assert (reply.worst_case.makespan, reply.worst_case.proven) == (1018 + third / 2, True)
    assert reply.upper.cost >= published
    assert not reply.upper.proven
    assert "no buffers guarantee it" in reply.termination.detail


def test_each_witness_needs_exactly_its_listed_cost(client):
    witnesses = json.loads((FOLDER / "line_balanced_witnesses.json").read_text())
    assert len(witnesses) == 24
    for witness in witnesses:
        pattern = {"machines": [{"workpieces": own} for own in witness["pattern"]]}
        request = buffers_pb2.AllocateBuffersRequest(
            line=BALANCED.line, pattern=pattern, target_makespan=1015
        )
        termination = client.allocate_buffers(request).termination
        assert termination.objective == termination.bound == witness["cost"]


@pytest.mark.parametrize(("slots", "makespan"), [(0, 2002), (1, 1003)])
def test_the_published_line_with_no_failures(client, slots, makespan):
    request = buffers_pb2.EvaluateLineRequest(line=BALANCED.line, buffers=[slots] * 3)
    assert client.evaluate_line(request).makespan == makespan


def test_a_target_that_no_pattern_reaches(client):
    request = case("line_balanced", FindBufferBoundsRequest, target_makespan=1005)
    reply = client.find_buffer_bounds(request)
    assert reply.termination.reason == solving_pb2.TERMINATION_REASON_INFEASIBLE
    assert reply.termination.detail == (
        "No pattern can reach the target of 1005: none takes less than 1008. "
        "The largest buffers allowed guarantee a makespan of 1023."
    )
    assert not reply.HasField("upper")


def test_bad_lines_are_refused_at_submission_and_not_stored(client):
    request = case("line_balanced", FindBufferBoundsRequest, target_throughput=1)
    request.line.machines[1].times.append(2)
    request.line.buffers[2].min_slots = 31
    request.failures.by_machine[3] = 1001
    request.failures.max_per_workpiece = 1
    with pytest.raises(InvalidRequestError) as raised:
        client.submit_job(request, job_id="bad line")
    assert [
        fault.field.removeprefix("find_buffer_bounds.") for fault in raised.value.violations
    ] == [
        "line.machines[1].times",
        "line.buffers[2].min_slots",
        "target_throughput",
        "failures.by_machine[3]",
        "failures.max_per_workpiece",
    ]
    assert 'machine "M2"' in raised.value.violations[0].description
    assert "bad line" not in [job.id for job in client.list_jobs()]


@pytest.mark.parametrize("call", ["find_buffer_bounds", "submit_job"])
def test_a_line_past_the_limit_is_refused(client, call):
    request = case("line_balanced", FindBufferBoundsRequest)
    request.line.workpieces = 2**31 - 1
    with pytest.raises(InvalidRequestError, match="the limit is 2,000,000"):
        getattr(client, call)(request)


def test_a_line_at_the_limit_is_answered(client):
    request = case("line_balanced", FindBufferBoundsRequest, target_makespan=500_015, time_limit=2)
    request.line.workpieces = 500_000
    assert client.find_buffer_bounds(request).worst_case.makespan == 500_023
