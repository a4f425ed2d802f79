"""The requests in this folder, as messages."""

from pathlib import Path

from google.protobuf import json_format

from robustfab.v1.buffers_pb2 import FindBufferBoundsRequest

FOLDER = Path(__file__).parent


def case(name, kind, *, time_limit=None, **replacements):
    """The request, with some of its top-level fields replaced."""
    request = json_format.Parse((FOLDER / f"{name}.json").read_text(), kind())
    for field in replacements:
        request.ClearField(field)
    request.MergeFrom(kind(**replacements))
    if time_limit is not None:
        request.options.time_limit.FromMilliseconds(round(1000 * time_limit))
    return request


ENDLESS_SEARCH = case(
    "line_balanced", FindBufferBoundsRequest, search={"stall_iterations": 2**31 - 1}
)
