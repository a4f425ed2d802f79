"""Lines and their buffers in sentences. Of a list of them, the first is the answer."""

import itertools
from collections.abc import Sequence

from robustfab.v1 import buffers_pb2
from robustfab_client.wording import bound, listing, number, outcome, percent, rounded


def line_run(reply: buffers_pb2.EvaluateLineResponse) -> list[str]:
    if not reply.HasField("meets_target"):
        return [_pace(reply)]
    return [_pace(reply), f"That {'meets' if reply.meets_target else 'misses'} the target."]


def line_under_failures(reply: buffers_pb2.EvaluateLineResponse) -> list[str]:
    worst, sample = reply.worst_case, reply.sample
    most = "" if worst.proven else f" to {bound(worst.makespan_bound, up=True)}"
    sentences = [
        f"Within the failure budget the worst case takes {number(worst.makespan)}{most}.",
        f"{sample.samples:,} random patterns take {number(sample.mean_makespan)} on average.",
    ]
    if sample.HasField("share_meeting_target"):
        share = percent(sample.share_meeting_target)
        interval = f"{percent(sample.share_low)} to {percent(sample.share_high)}"
        sentences.append(f"{share} meet the target (95% sure: {interval}).")
    return sentences


def allocation(reply: buffers_pb2.AllocateBuffersResponse) -> list[str]:
    if not reply.HasField("allocation"):
        return [reply.termination.detail]
    found = reply.allocation
    return [
        f"Buffers of {slots(found.buffers)}, costing {number(found.cost)}.",
        _pace(found),
        outcome(reply.termination),
    ]


def _pace(run: buffers_pb2.EvaluateLineResponse | buffers_pb2.Allocation) -> str:
    return f"Makespan {number(run.makespan)}, throughput {run.throughput:.5g}."


# Which patterns can meet the target.
REACH = {
    buffers_pb2.REACH_ALL: "all",
    buffers_pb2.REACH_SOME: "only some",
    buffers_pb2.REACH_NONE: "none",
    buffers_pb2.REACH_AT_LEAST_SOME: "some, perhaps all",
    buffers_pb2.REACH_NONE_FOUND: "none found",
}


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
    bracket = (
        "" if worst.proven else f" None takes longer than {bound(worst.makespan_bound, up=True)}."
    )
    worst_case = (
        "Worst case",
        f"With the largest buffers allowed, the worst pattern{'' if worst.proven else ' found'} "
        f"takes {number(worst.makespan)}.{bracket} So a throughput of "
        f"{rounded(worst.guaranteed_throughput, 5, up=False):.5g} can be guaranteed.",
    )
    if not reply.HasField("lower"):
        return [worst_case]

    def need(found: buffers_pb2.BufferBound, other: str) -> str:
        proof = "Proven." if found.proven else f"Not proven: another pattern may need {other}."
        cost = f"{'' if found.need_is_exact else 'at most '}{number(found.cost)}"
        return f"buffers of {slots(found.buffers)}, at a cost of {cost}. {proof}"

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
