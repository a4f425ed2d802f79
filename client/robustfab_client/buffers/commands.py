"""The commands for flow lines. Each takes its own request, or one for FindBufferBounds."""

import enum
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from robustfab.v1 import buffers_pb2
from robustfab.v1.buffers_pb2 import FailureBudget, FindBufferBoundsRequest
from robustfab_client.files.findings import InputError
from robustfab_client.files.json_requests import read_either, read_request
from robustfab_client.flags.invocation import File, SolveFlags, assign, exit_for, flag, numbers
from robustfab_client.flags.output import OutputFlags
from robustfab_client.flags.servers import ServerFlags
from robustfab_client.jobs.following import solve_as_job


class Method(enum.Enum):
    EXACT_SEARCH = "exact-search"
    MILP = "milp"
    TIME_BUFFER_LP = "time-buffer-lp"


@dataclass(frozen=True)
class TargetFlags:
    target_makespan: Annotated[float | None, flag("The makespan to meet.", "Line")] = None
    target_throughput: Annotated[float | None, flag("Or the throughput.", "Line")] = None

    def apply(self, request: Any) -> None:
        if self != TargetFlags():
            _clear_targets(request)
            assign(request, **vars(self))


def _clear_targets(request: Any) -> None:
    request.ClearField("target_makespan")
    request.ClearField("target_throughput")


@dataclass(frozen=True)
class FailureFlags:
    gamma: Annotated[float | None, flag("Failures on every machine.", "Line")] = None
    failures: Annotated[str | None, flag("Failures by machine.", "Line", metavar="2,0,1")] = None

    def apply(self, request: Any) -> None:
        if self.gamma is not None:
            if not (self.gamma.is_integer() and abs(self.gamma) < 2**31):
                raise InputError("--gamma must be a whole number of failures")
            request.failures.by_machine[:] = [int(self.gamma)] * len(request.line.machines)
        if self.failures is not None:
            request.failures.by_machine[:] = numbers(self.failures, "--failures", int)


def bounds(
    file: File,
    target: TargetFlags,
    failures: FailureFlags,
    solving: SolveFlags,
    server: ServerFlags,
    output: OutputFlags,
) -> None:
    """Find how much buffer space a line needs, at best and at worst. Ctrl-C stops early."""
    output.check(file)
    request = read_request(file, FindBufferBoundsRequest)
    target.apply(request)
    failures.apply(request)
    solving.apply(request.options)
    with server.client(request, jobs=True) as client:
        reply = solve_as_job(client, request, client.find_buffer_bounds)
    output.present(request, reply)
    exit_for(reply.termination)


def sweep_bounds(
    file: File,
    target: TargetFlags,
    solving: SolveFlags,
    server: ServerFlags,
    output: OutputFlags,
    gammas: Annotated[
        str | None, flag("Numbers of failures to try.", "Line", metavar="0..5")
    ] = None,
    machine: Annotated[str | None, flag("The machine to vary. By default all.", "Line")] = None,
) -> None:
    """Find the buffer bounds under each of several failure budgets."""
    output.check(file)
    request, plain = read_either(
        file, buffers_pb2.SweepBufferBoundsRequest, FindBufferBoundsRequest
    )
    ids = [one.id for one in request.line.machines]
    if machine is not None and machine not in ids:
        raise InputError(f"--machine: the line has no machine {machine}")
    if gammas is not None:
        base = plain.failures if plain else FailureBudget()
        others = base.by_machine or [0] * len(ids)
        del request.budgets[:]
        for gamma in numbers(gammas, "--gammas", int):
            request.budgets.append(base)
            request.budgets[-1].by_machine[:] = [
                gamma if machine in (None, name) else other
                for name, other in zip(ids, others, strict=False)
            ]
    elif not request.budgets:
        raise InputError("give --gammas, or budgets in the file")
    target.apply(request)
    solving.apply(request.options)
    with server.client(request, jobs=True) as client:
        reply = solve_as_job(client, request, client.sweep_buffer_bounds)
    output.present(request, reply)
    exit_for(*(step.bounds.termination for step in reply.steps))


def evaluate_line(
    file: File,
    target: TargetFlags,
    failures: FailureFlags,
    solving: SolveFlags,
    server: ServerFlags,
    output: OutputFlags,
    buffers: Annotated[
        str | None, flag("The slots in each buffer.", "Line", metavar="1,2,1")
    ] = None,
) -> None:
    """See how a line runs with given buffers."""
    output.check(file)
    request, _ = read_either(file, buffers_pb2.EvaluateLineRequest, FindBufferBoundsRequest)
    if buffers is not None:
        request.buffers[:] = numbers(buffers, "--buffers", int)
    target.apply(request)
    failures.apply(request)
    solving.apply(request.options)
    with server.client(request) as client:
        reply = client.evaluate_line(request)
    output.present(request, reply)


def allocate(
    file: File,
    target: TargetFlags,
    solving: SolveFlags,
    server: ServerFlags,
    output: OutputFlags,
    max_cost: Annotated[float | None, flag("Find the fastest within this cost.", "Line")] = None,
    method: Annotated[Method | None, flag("By default exact search.", "Solving")] = None,
) -> None:
    """Find the cheapest buffers for known times. A failure budget in the file plays no part."""
    output.check(file)
    request, _ = read_either(file, buffers_pb2.AllocateBuffersRequest, FindBufferBoundsRequest)
    if max_cost is not None:
        _clear_targets(request)
    target.apply(request)
    assign(request, max_cost=max_cost, method=method and f"ALLOCATION_METHOD_{method.name}")
    solving.apply(request.options)
    with server.client(request) as client:
        reply = client.allocate_buffers(request)
    output.present(request, reply)
    exit_for(reply.termination)


COMMANDS: list[Callable[..., None]] = [bounds, sweep_bounds, evaluate_line, allocate]
