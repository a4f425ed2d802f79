"""Lines and their buffers in the terminal."""

from robustfab.v1 import buffers_pb2
from robustfab_client.views.terminal import say, table
from robustfab_client.wording import bounds_in_words, number, outcome, percent, runs, slots

_REACH = {
    buffers_pb2.REACH_ALL: "all",
    buffers_pb2.REACH_SOME: "only some",
    buffers_pb2.REACH_NONE: "none",
    buffers_pb2.REACH_AT_LEAST_SOME: "some, perhaps all",
    buffers_pb2.REACH_NONE_FOUND: "none found",
}


def show_bounds(
    reply: buffers_pb2.FindBufferBoundsResponse, line: buffers_pb2.Line | None = None
) -> None:
    say(reply.termination.detail, "bold")
    for heading, words in bounds_in_words(reply):
        say()
        say(f"{heading}: {words}")
    table(
        "The hardest pattern",
        ["Machine", "Fails on workpieces"],
        (
            [line.machines[index].id if line else str(index + 1), runs(failures.workpieces)]
            for index, failures in enumerate(reply.upper.pattern.machines)
        ),
    )
    seconds = reply.termination.solve_time.ToMilliseconds() / 1000
    say()
    say(f"Looked at {reply.patterns_evaluated:,} patterns in {seconds:.1f} s.")


def show_bounds_sweep(reply: buffers_pb2.SweepBufferBoundsResponse) -> None:
    def row(step: buffers_pb2.BufferSweepStep) -> list[str]:
        bounds = step.bounds
        costs = [
            number(part.cost) + (" " if part.proven else "?") if bounds.HasField("lower") else "- "
            for part in (bounds.lower, bounds.upper, bounds.cover)
        ]
        guaranteed = number(bounds.worst_case.makespan_bound) if step.HasField("bounds") else "-"
        return [slots(step.failures.by_machine), *costs, _REACH.get(bounds.reach, "-"), guaranteed]

    table(
        "The cost of buffers under each budget (? is not proven)",
        [
            "Failures",
            ">At best",
            ">At worst",
            ">One design",
            "Can reach target",
            ">Guaranteed makespan",
        ],
        map(row, reply.steps),
    )


def show_line(reply: buffers_pb2.EvaluateLineResponse) -> None:
    say(f"Makespan {number(reply.makespan)}, throughput {reply.throughput:.5g}.", "bold")
    if reply.HasField("meets_target"):
        say(f"That {'meets' if reply.meets_target else 'misses'} the target.")
    table(
        "",
        ["Machine", ">Busy", ">Blocked", ">Starved"],
        (
            [use.machine_id, *map(number, (use.busy_time, use.blocked_time, use.starved_time))]
            for use in reply.machines
        ),
    )
    if reply.HasField("worst_case"):
        worst, sample = reply.worst_case, reply.sample
        most = "" if worst.proven else f" to {number(worst.makespan_bound)}"
        say()
        say(f"Within the failure budget the worst case takes {number(worst.makespan)}{most}.")
        say(f"{sample.samples:,} random patterns take {number(sample.mean_makespan)} on average.")
        if sample.HasField("share_meeting_target"):
            interval = f"{percent(sample.share_low)} to {percent(sample.share_high)}"
            say(f"{percent(sample.share_meeting_target)} meet the target (95% sure: {interval}).")


def show_allocation(reply: buffers_pb2.AllocateBuffersResponse) -> None:
    if not reply.HasField("allocation"):
        say(reply.termination.detail, "bold")
        return
    allocation = reply.allocation
    say(f"Buffers of {slots(allocation.buffers)}, costing {number(allocation.cost)}.", "bold")
    say(f"Makespan {number(allocation.makespan)}, throughput {allocation.throughput:.5g}.")
    say(outcome(reply.termination))
