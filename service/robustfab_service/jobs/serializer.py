"""The stored format: JSON around protobuf bytes. DBOS's own, pickle, is tied to the code."""

import base64
import json
from typing import Any

import dbos
from google.protobuf import descriptor_pool
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

FORMAT_VERSION = 1


class JobFailedError(Exception):
    """Ends a workflow as an error. The job's progress record says why."""


class Serializer(dbos.Serializer):
    def name(self) -> str:
        return f"robustfab_{FORMAT_VERSION}"

    def serialize(self, data: Any) -> str:
        return json.dumps(data, default=_encode)

    def deserialize(self, serialized_data: str) -> Any:
        return json.loads(serialized_data, object_hook=_decode)


def _encode(value: object) -> dict[str, str]:
    if isinstance(value, Message):
        data = base64.b64encode(value.SerializeToString()).decode()
        return {"message": value.DESCRIPTOR.full_name, "bytes": data}
    if isinstance(value, Exception):
        return {"exception": repr(value)}
    raise TypeError(f"a {type(value).__name__} cannot be stored")


def _decode(document: dict[str, Any]) -> object:
    if document.keys() == {"message", "bytes"}:
        descriptor = descriptor_pool.Default().FindMessageTypeByName(document["message"])
        return GetMessageClass(descriptor).FromString(base64.b64decode(document["bytes"]))
    if document.keys() == {"exception"}:
        return JobFailedError(document["exception"])
    return document
