"""`robustfab jobs`. Jobs outlive a command, so these need a server that is running."""

import enum
from typing import Annotated, Any

import typer
from google.protobuf.message_factory import GetMessageClass

from robustfab.v1 import jobs_pb2
from robustfab_client.display.terminal import say
from robustfab_client.files.findings import InputError
from robustfab_client.files.json_requests import read_request
from robustfab_client.flags.invocation import (
    File,
    Json,
    SolveFlags,
    flag,
    print_json,
    with_flag_groups,
)
from robustfab_client.flags.servers import ServerFlags
from robustfab_client.jobs.following import follow
from robustfab_client.jobs.terminal import show_job, show_jobs

app = typer.Typer(help="List, show, watch, cancel, delete and submit jobs on a running server.")

JobId = Annotated[str, typer.Argument(metavar="JOB", help="The job's id.")]

_METHODS: dict[str, Any] = {
    field.name.replace("_", "-"): field.message_type
    for field in jobs_pb2.SubmitJobRequest.DESCRIPTOR.oneofs_by_name["request"].fields
}


class State(enum.Enum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


Only = Annotated[State | None, flag("Only the jobs in this state.")]
Owner = Annotated[str | None, flag("Whose jobs. For operators.")]


@app.callback(invoke_without_command=True)
@with_flag_groups
def _alone(
    context: typer.Context,
    server: ServerFlags,
    state: Only = None,
    owner: Owner = None,
    json: Json = False,
) -> None:
    if context.invoked_subcommand is None:
        _list(server, state, owner, json)
    elif json or state or owner or server != ServerFlags():
        # Flags before the subcommand count as its defaults.
        given = {"json": json, "state": state and state.value, "owner": owner, **vars(server)}
        context.default_map = {context.invoked_subcommand: {k: v for k, v in given.items() if v}}


def _list(server: ServerFlags, state: Only = None, owner: Owner = None, json: Json = False) -> None:
    """List jobs, newest first."""
    wanted = jobs_pb2.JobState.Value(f"JOB_STATE_{state.name if state else 'UNSPECIFIED'}")
    with server.running_client() as client:
        jobs = list(client.list_jobs(state=wanted, owner=owner))
    if json:
        print_json(jobs_pb2.ListJobsResponse(jobs=jobs))
    else:
        show_jobs(jobs)


def _show(job_id: JobId, server: ServerFlags, owner: Owner = None, json: Json = False) -> None:
    """Show a job, and its result so far."""
    with server.running_client() as client:
        _print(client.get_job(job_id, owner=owner), json)


def _watch(job_id: JobId, server: ServerFlags, owner: Owner = None, json: Json = False) -> None:
    """Follow a job until it ends. Ctrl-C leaves it running."""
    with server.running_client() as client:
        job = follow(client, client.get_job(job_id, owner=owner))
    _print(job, json)
    if job.state != jobs_pb2.JOB_STATE_SUCCEEDED:
        raise typer.Exit(1)


def _cancel(job_id: JobId, server: ServerFlags, owner: Owner = None, json: Json = False) -> None:
    """Stop a job. It keeps its best result so far."""
    with server.running_client() as client:
        _print(client.cancel_job(job_id, owner=owner), json)


def _delete(job_id: JobId, server: ServerFlags, owner: Owner = None) -> None:
    """Forget a job that has ended."""
    with server.running_client() as client:
        client.delete_job(job_id, owner=owner)
    say(f"Deleted {job_id}.")


def _submit(
    method: Annotated[str, typer.Argument(help=f"One of {', '.join(_METHODS)}.")],
    file: File,
    solving: SolveFlags,
    server: ServerFlags,
    job_id: Annotated[str, flag("The job's id. By default a new one.")] = "",
    json: Json = False,
) -> None:
    """Submit any solve as a job, and print its id."""
    if method not in _METHODS:
        raise InputError(f"METHOD must be one of {', '.join(_METHODS)}")
    request: Any = read_request(file, GetMessageClass(_METHODS[method]))
    solving.apply(request.options)
    with server.running_client() as client:
        job = client.submit_job(request, job_id=job_id)
    if json:
        print_json(job)
    else:
        say(job.id)


def _print(job: jobs_pb2.Job, json: bool) -> None:
    if json:
        print_json(job)
    else:
        show_job(job)


_COMMANDS: list[Any] = [_list, _show, _watch, _cancel, _delete, _submit]
for command in _COMMANDS:
    app.command(command.__name__.lstrip("_"))(with_flag_groups(command))
