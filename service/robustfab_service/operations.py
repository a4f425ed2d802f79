"""The table of operations. Calls and jobs both go through it, so a new solve is one entry."""

import enum
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from google.protobuf.descriptor import MethodDescriptor
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

from robustfab.v1 import batching_pb2, buffers_pb2, loading_pb2
from robustfab_models.faults import Faults, InvalidInputError
from robustfab_service.errors import invalid
from robustfab_service.messages import limits
from robustfab_service.messages.translation import arguments, snake_case


class Slicing(enum.Enum):
    """How a job divides its work, so that a cancel or a crash leaves something."""

    WHOLE = "not at all"
    RESTARTS = "into fresh solves with ever more time"
    ROUNDS = "into rounds of a search, which goes on from its findings"
    PARTS = "into jobs of their own"


@dataclass(frozen=True)
class Operation:
    """A method, the function in `robustfab_models` that solves it, and its check beside that.

    Both functions take the request's fields by name, and the first returns the reply's. They are
    given as names so that the server can start without waiting for the solvers to load.
    """

    method: MethodDescriptor
    solve_name: str
    check_name: str
    size: Callable[[Any, Faults], limits.Size]
    slicing: Slicing = Slicing.RESTARTS
    minimises: bool = False

    @property
    def name(self) -> str:
        return str(self.method.name)

    @property
    def request_type(self) -> type[Message]:
        return GetMessageClass(self.method.input_type)

    @property
    def reply_type(self) -> type[Message]:
        return GetMessageClass(self.method.output_type)

    @property
    def job_field(self) -> str:
        """Its name in the oneofs of SubmitJobRequest and Job."""
        return snake_case(self.name)

    @property
    def model(self) -> str:
        return self.solve_name.partition(".")[0]

    @property
    def solve(self) -> Any:
        return pkgutil.resolve_name(f"robustfab_models.{self.solve_name}")

    def measure(self, request: Message) -> limits.Size:
        """The request's size. One that is too large is refused."""
        try:
            with Faults() as faults:
                return self.size(request, faults)
        except InvalidInputError as error:
            raise invalid(error, "TOO_LARGE") from None

    def validate(self, request: Message) -> None:
        """Raise what a solve would raise about this request, without solving."""
        module = self.solve_name.partition(":")[0]
        check = pkgutil.resolve_name(f"robustfab_models.{module}:{self.check_name}")
        check(**arguments(request, check))


_BATCHING = batching_pb2.DESCRIPTOR.services_by_name["BatchingService"].methods_by_name
_LOADING = loading_pb2.DESCRIPTOR.services_by_name["LoadingService"].methods_by_name
_BUFFERS = buffers_pb2.DESCRIPTOR.services_by_name["BufferService"].methods_by_name

_TABLE = [
    Operation(
        _BATCHING["SelectBatch"],
        "batching.select:select_batch",
        "check_selection",
        limits.batching_size,
    ),
    Operation(
        _BATCHING["EvaluateBatch"],
        "batching.evaluate:evaluate_batch",
        "check_batch_evaluation",
        limits.batch_evaluation_size,
        Slicing.WHOLE,
    ),
    Operation(
        _BATCHING["SweepBatch"],
        "batching.sweep:sweep_batch",
        "check_batch_sweep",
        limits.batch_sweep_size,
    ),
    Operation(
        _BATCHING["PlanBatches"],
        "batching.rolling:plan_batches",
        "check_batch_plan",
        limits.batching_size,
    ),
    Operation(
        _LOADING["PlanLoading"],
        "loading.plan:plan_loading",
        "check_planning",
        limits.loading_size,
    ),
    Operation(
        _LOADING["EvaluateLoading"],
        "loading.evaluate:evaluate_loading",
        "check_loading_evaluation",
        limits.loading_evaluation_size,
        Slicing.WHOLE,
    ),
    Operation(
        _LOADING["SweepLoading"],
        "loading.sweep:sweep_loading",
        "check_loading_sweep",
        limits.loading_sweep_size,
    ),
    Operation(
        _BUFFERS["EvaluateLine"],
        "buffers.evaluate:evaluate_line",
        "check_line_evaluation",
        limits.line_size,
        Slicing.WHOLE,
    ),
    Operation(
        _BUFFERS["AllocateBuffers"],
        "buffers.allocate:allocate_buffers",
        "check_allocation",
        limits.line_size,
        minimises=True,
    ),
    Operation(
        _BUFFERS["FindBufferBounds"],
        "buffers.bounds:find_buffer_bounds",
        "check_bounds",
        limits.line_size,
        Slicing.ROUNDS,
    ),
    Operation(
        _BUFFERS["SweepBufferBounds"],
        "buffers.sweep:sweep_buffer_bounds",
        "check_buffer_sweep",
        limits.line_sweep_size,
        Slicing.PARTS,
    ),
]

OPERATIONS = {operation.name: operation for operation in _TABLE}
BY_JOB_FIELD = {operation.job_field: operation for operation in _TABLE}
MODELS = sorted({operation.model for operation in _TABLE})
