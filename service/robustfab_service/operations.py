"""The table of operations. Calls and jobs both go through it, so a new solve is one entry."""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from google.protobuf.descriptor import MethodDescriptor
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

from robustfab.v1 import batching_pb2
from robustfab_models.faults import Faults, InvalidInputError
from robustfab_service import limits
from robustfab_service.errors import invalid
from robustfab_service.translation import arguments


@dataclass(frozen=True)
class Operation:
    """A method, and the functions in `robustfab_models.<model>.<module>` that serve it.

    Both functions take the request's fields by name, and `solve` returns the reply's. They are
    given as names so that the server can start without waiting for the solvers to load.
    """

    method: MethodDescriptor
    model: str
    module: str
    solve: str
    check: str
    size: Callable[[Any, Faults], limits.Size]

    @property
    def name(self) -> str:
        return str(self.method.name)

    @property
    def request_type(self) -> type[Message]:
        return GetMessageClass(self.method.input_type)

    @property
    def reply_type(self) -> type[Message]:
        return GetMessageClass(self.method.output_type)

    def function(self, name: str) -> Any:
        return pkgutil.resolve_name(f"robustfab_models.{self.model}.{self.module}:{name}")

    def measure(self, request: Message) -> limits.Size:
        """The request's size. One that is too large is refused."""
        try:
            with Faults() as faults:
                return self.size(request, faults)
        except InvalidInputError as error:
            raise invalid(error, "TOO_LARGE") from None

    def validate(self, request: Message) -> None:
        """Raise what a solve would raise about this request, without solving."""
        self.function(self.check)(**arguments(request, self.function(self.check)))


_BATCHING = batching_pb2.DESCRIPTOR.services_by_name["BatchingService"].methods_by_name

OPERATIONS = {
    operation.name: operation
    for operation in [
        Operation(
            _BATCHING["SelectBatch"],
            "batching",
            "selection",
            "select_batch",
            "check_selection",
            limits.batching_size,
        ),
    ]
}

MODELS = sorted({operation.model for operation in OPERATIONS.values()})
