"""Pages of jobs, newest first. DBOS has no cursor, so a token names the last job that was seen."""

import re
from typing import Any

from dbos import WorkflowStatus

from robustfab.v1.jobs_pb2 import JOB_STATE_QUEUED, JOB_STATE_RUNNING, ListJobsRequest
from robustfab_models.faults import Faults
from robustfab_service.jobs import store

_DEFAULT_SIZE, _LARGEST_SIZE = 50, 200
_TOKEN = re.compile(r"([0-9]{1,13})\.([0-9a-f-]{65})")


async def page(request: ListJobsRequest, prefix: str | None) -> tuple[list[WorkflowStatus], str]:
    """The jobs whose keys have the prefix, and the token of the next page."""
    token = _TOKEN.fullmatch(request.page_token)
    with Faults() as faults:
        faults.number("page_size", request.page_size)
        if request.page_token and not token:
            faults.add("page_token", "is not one that ListJobs gave")
        if request.state and request.state not in store.STATUSES:
            faults.add("state", f"{request.state} is no known JobState")
    size = min(request.page_size or _DEFAULT_SIZE, _LARGEST_SIZE)
    is_queued = request.state == JOB_STATE_QUEUED
    is_unfinished = is_queued or request.state == JOB_STATE_RUNNING
    filters: dict[str, Any] = {
        "workflow_id_prefix": prefix,
        "status": store.UNFINISHED if is_queued else store.STATUSES.get(request.state),
        "sort_desc": True,
        "end_time": token and store.moment(int(token[1]) + 1.5),
    }
    # Jobs of one millisecond come in no fixed order, so read on until that one is whole.
    limit = size + 10
    while True:
        found = sorted(await store.find(limit=limit, **filters), key=_place, reverse=True)
        rest = [one for one in found if not token or _place(one) < (int(token[1]), token[2])]
        rest = [one for one in rest if not is_unfinished or await store.is_queued(one) == is_queued]
        if len(found) < limit or (
            len(rest) > size and rest[size].created_at != rest[-1].created_at
        ):
            break
        limit *= 2
    return rest[:size], "{}.{}".format(*_place(rest[size - 1])) if len(rest) > size else ""


def _place(status: WorkflowStatus) -> tuple[int, str]:
    return round(status.created_at or 0), status.workflow_id
