"""Numbers, ids and outcomes as a person reads them, in a terminal, a page or a spreadsheet."""

import itertools
import math
from collections.abc import Sequence

from robustfab.v1 import batching_pb2, buffers_pb2, loading_pb2, risk_pb2, solving_pb2

AnyBudget = batching_pb2.Budget | loading_pb2.LoadingBudget | loading_pb2.WorkpieceBudget

# Which patterns can meet the target.
REACH = {
    buffers_pb2.REACH_ALL: "all",
    buffers_pb2.REACH_SOME: "only some",
    buffers_pb2.REACH_NONE: "none",
    buffers_pb2.REACH_AT_LEAST_SOME: "some, perhaps all",
    buffers_pb2.REACH_NONE_FOUND: "none found",
}


def printable(text: str) -> str:
    """The text with its control characters spelt out, so that it stays text."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def number(value: float) -> str:
    """At most two decimals, unless the value is small."""
    if abs(value) < 1:
        return f"{value + 0.0:.3g}"
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def percent(share: float) -> str:
    return f"{number(100 * share)}%"


def count(amount: float, thing: str, things: str | None = None) -> str:
    return f"{number(amount)} {thing if amount == 1 else things or thing + 's'}"


def listing(items: Sequence[str], most: int = 60) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return (", ".join(items[:most]) or "none") + more


def outcome(termination: solving_pb2.Termination) -> str:
    """How a solve ended, in a sentence or two."""
    words = termination.detail
    if termination.reason == solving_pb2.TERMINATION_REASON_FEASIBLE and termination.gap:
        words += f" None is better than {number(termination.bound)}"
        words += f" (a gap of {percent(termination.gap)})."
    return f"{words} Solved in {termination.solve_time.ToNanoseconds() / 1e9:.2f} s."


def proof(termination: solving_pb2.Termination) -> str:
    """How a solve ended, for a cell of a table."""
    if termination.reason == solving_pb2.TERMINATION_REASON_OPTIMAL:
        return "optimal"
    if not termination.HasField("objective"):
        return "no plan"
    return f"gap {percent(termination.gap)}" if termination.HasField("gap") else "not proven"


def budget_in_words(budget: AnyBudget) -> str:
    names = {"per_tool": "per tool", "total": "in total", "per_operation": "per operation"}
    parts = [
        f"{number(value)} {names[field.name]}"
        if field.name in names
        else count(len(value), "exception")
        for field, value in budget.ListFields()
    ]
    return ", ".join(parts) or "0"


def budget_meaning(budget: AnyBudget) -> str:
    if isinstance(budget, loading_pb2.WorkpieceBudget):
        slowed = "one piece on one tool"
    elif isinstance(budget, loading_pb2.LoadingBudget):
        slowed = "a period's whole lot of one part on one tool"
    else:
        slowed = "one whole order on one tool"
    return f"It counts the disruptions to withstand. Each slows {slowed} by its full deviation."


def simulated_risk(risk: risk_pb2.Risk) -> str:
    """With its 95% interval."""
    if not risk.HasField("simulated"):
        return "-"
    seen = risk.simulated
    return f"{percent(seen.overrun_chance)} ({number(100 * seen.low)} to {percent(seen.high)})"


def tightest_bound(risk: risk_pb2.Risk) -> float:
    slack = risk.slack_bound if risk.HasField("slack_bound") else 1.0
    return min(risk.exponential_bound, risk.binomial_bound, slack)


def risk_in_words(risk: risk_pb2.Risk) -> list[tuple[str, str, str]]:
    """A heading, the figures and what they assume, for the simulation and for the bounds."""
    slack = f", and {percent(risk.slack_bound)} with its spare time" * risk.HasField("slack_bound")
    bounds = (
        "At most",
        f"{percent(risk.binomial_bound)} by its budget "
        f"({percent(risk.exponential_bound)} by the simpler bound){slack}.",
        risk.bound_assumption,
    )
    if not risk.HasField("simulated"):
        return [bounds]
    seen = f"{simulated_risk(risk)}, in {risk.simulated.samples:,} samples."
    return [("Simulated", seen, risk.simulated.assumption), bounds]


def risk_assumptions(risk: risk_pb2.Risk) -> list[tuple[str, str]]:
    """Each of a sweep's columns of risk, and what it assumes."""
    bound = ("Risk bound", risk.bound_assumption)
    if not risk.HasField("simulated"):
        return [bound]
    return [("Simulated risk, with its 95% interval", risk.simulated.assumption), bound]


def batch_time(batch: batching_pb2.Batch, problem: batching_pb2.BatchingProblem) -> str:
    shift = f", of {number(problem.available_time)}" if problem.HasField("available_time") else ""
    nominal, worst = number(batch.nominal_time), number(batch.worst_case_time)
    return f"{nominal} nominal, {worst} in the worst case{shift}"


def batch_tools(batch: batching_pb2.Batch, problem: batching_pb2.BatchingProblem) -> str:
    magazine = f" of {problem.magazine_slots}" if problem.HasField("magazine_slots") else ""
    return f"{listing(batch.tool_ids, 200)} ({batch.used_slots}{magazine} slots)"


def earnings(plan: loading_pb2.LoadingPlan) -> str:
    return (
        f"Revenue {number(plan.revenue)}, holding cost {number(plan.holding_cost)}, "
        f"shortage cost {number(plan.shortage_cost)}"
    )


def withstood(reply: batching_pb2.EvaluateBatchResponse) -> str:
    largest = reply.largest_budget
    if not reply.HasField("largest_budget"):
        return "It overruns even with no disruption."
    if largest.unlimited:
        return "Its shift has time for every disruption at once."
    # Rounded down, so that the figure shown is itself withstood.
    per_tool, total = (number(math.floor(100 * x) / 100) for x in (largest.per_tool, largest.total))
    return f"Its shift has time for a budget of {per_tool} per tool, or of {total} in total."


def loading_withstood(reply: loading_pb2.EvaluateLoadingResponse) -> str:
    if not reply.HasField("largest_budget"):
        return "The machines cannot do it even with no disruption."
    if reply.withstands_all:
        return "The machines have time for every disruption at once."
    largest = number(math.floor(100 * reply.largest_budget + 1e-6) / 100)
    return f"The machines have time for a budget of {largest}."


def why_left_out(order: batching_pb2.LeftOutOrder) -> str:
    lacks = [f"{number(order.missing_time)} of time"] if order.missing_time else []
    lacks += [count(order.missing_slots, "slot")] if order.missing_slots else []
    if order.reason == batching_pb2.LEFT_OUT_REASON_NEVER_FITS:
        return f"can never fit: even alone it lacks {' and '.join(lacks)}"
    return f"no room: beside this batch it lacks {' and '.join(lacks)}"


def runs(workpieces: Sequence[int]) -> str:
    """Workpieces as a person counts them, from 1: "3-5, 9"."""
    groups = itertools.groupby(enumerate(sorted(workpieces)), lambda pair: pair[1] - pair[0])
    spans = [[workpiece + 1 for _, workpiece in group] for _, group in groups]
    return listing([f"{span[0]}-{span[-1]}" if len(span) > 1 else f"{span[0]}" for span in spans])


def slots(buffers: Sequence[int]) -> str:
    return listing([str(size) for size in buffers])


def search_effort(reply: buffers_pb2.FindBufferBoundsResponse) -> str:
    seconds = reply.termination.solve_time.ToMilliseconds() / 1000
    return f"Looked at {reply.patterns_evaluated:,} patterns in {seconds:.1f} s."


def bounds_in_words(reply: buffers_pb2.FindBufferBoundsResponse) -> list[tuple[str, str]]:
    """A heading and a sentence for each result."""
    lower, upper, cover, worst = reply.lower, reply.upper, reply.cover, reply.worst_case
    bracket = "" if worst.proven else f" None takes longer than {number(worst.makespan_bound)}."
    worst_case = (
        "Worst case",
        f"With the largest buffers allowed, the worst pattern{'' if worst.proven else ' found'} "
        f"takes {number(worst.makespan)}.{bracket} So a throughput of "
        f"{worst.guaranteed_throughput:.5g} can be guaranteed.",
    )
    if not reply.HasField("lower"):
        return [worst_case]

    def need(bound: buffers_pb2.BufferBound, other: str) -> str:
        proof = "Proven." if bound.proven else f"Not proven: another pattern may need {other}."
        cost = f"{'' if bound.need_is_exact else 'at most '}{number(bound.cost)}"
        return f"buffers of {slots(bound.buffers)}, at a cost of {cost}. {proof}"

    promise = (
        "every pattern that can reach the target. Proven."
        if cover.proven
        else "every hard pattern found. Not proven: a pattern that was not seen may break them."
    )
    if reply.reach != buffers_pb2.REACH_ALL:
        promise += " They promise nothing for patterns that cannot reach the target."
    return [
        ("At best", f"The kindest pattern needs {need(lower, 'less')}"),
        ("At worst", f"The hardest needs {need(upper, 'more')} They suit that pattern only."),
        (
            "One design",
            f"Buffers of {slots(cover.buffers)}, costing {number(cover.cost)}, serve {promise}",
        ),
        worst_case,
    ]
