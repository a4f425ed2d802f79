"""Showing any reply. With its request at hand, some say more."""

from collections.abc import Callable
from typing import Any

from google.protobuf.message import Message

from robustfab_client.batching import terminal as batching
from robustfab_client.buffers import terminal as buffers
from robustfab_client.loading import terminal as loading

# The view of each reply, and the field of the request that it can use.
_VIEWS: dict[str, tuple[Callable[..., None], str | None]] = {
    "SelectBatchResponse": (batching.show_selection, "problem"),
    "EvaluateBatchResponse": (batching.show_evaluation, "problem"),
    "SweepBatchResponse": (batching.show_sweep, None),
    "PlanBatchesResponse": (batching.show_batches, None),
    "PlanLoadingResponse": (loading.show_loading, None),
    "EvaluateLoadingResponse": (loading.show_evaluation, None),
    "SweepLoadingResponse": (loading.show_sweep, None),
    "EvaluateLineResponse": (buffers.show_line, None),
    "AllocateBuffersResponse": (buffers.show_allocation, None),
    "FindBufferBoundsResponse": (buffers.show_bounds, "line"),
    "SweepBufferBoundsResponse": (buffers.show_bounds_sweep, None),
}


def show_reply(reply: Message, request: Any = None) -> None:
    view, field = _VIEWS[reply.DESCRIPTOR.name]
    view(reply, *([getattr(request, field)] if request is not None and field else []))
