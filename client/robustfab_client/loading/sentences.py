"""Loading plans in sentences. Of a list of them, the first is the answer."""

import math

from robustfab.v1 import loading_pb2
from robustfab_client.wording import count, number, outcome, proof


def loading(reply: loading_pb2.PlanLoadingResponse) -> list[str]:
    pieces = count(reply.plan.total_production, "piece")
    return [
        f"Make {pieces}, for a result of {number(reply.termination.objective)}.",
        outcome(reply.termination),
    ]


def evaluation(reply: loading_pb2.EvaluateLoadingResponse) -> list[str]:
    answer = "holds in the worst case within the budget" if reply.holds else "does not hold"
    return [
        f"The plan {answer}. Its result is {number(reply.objective)}.",
        *reply.violations,
        withstood(reply),
    ]


def sweep(reply: loading_pb2.SweepLoadingResponse) -> list[str]:
    nominal = f"{number(reply.nominal.objective)} ({proof(reply.nominal)})"
    return [f"With no disruption the result is {nominal}."]


def earnings(plan: loading_pb2.LoadingPlan) -> str:
    return (
        f"Revenue {number(plan.revenue)}, holding cost {number(plan.holding_cost)}, "
        f"shortage cost {number(plan.shortage_cost)}"
    )


def withstood(reply: loading_pb2.EvaluateLoadingResponse) -> str:
    if not reply.HasField("largest_budget"):
        return "The machines cannot do it even with no disruption."
    if reply.withstands_all:
        return "The machines have time for every disruption at once."
    largest = number(math.floor(100 * reply.largest_budget + 1e-6) / 100)
    return f"The machines have time for a budget of {largest}."
