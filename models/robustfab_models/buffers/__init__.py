"""Buffers on a flow line (Matta; Alfieri and Matta), with and without failures."""

from robustfab_models.buffers.allocate import (
    Allocation,
    AllocationMethod,
    BufferAllocation,
    allocate_buffers,
)
from robustfab_models.buffers.bounds import find_buffer_bounds
from robustfab_models.buffers.design import design_buffers
from robustfab_models.buffers.evaluate import LineEvaluation, evaluate_line
from robustfab_models.buffers.problem import (
    Blocking,
    BoundsSearch,
    Buffer,
    FailureBudget,
    Line,
    LineMachine,
    LowerBoundMethod,
    MachineFailures,
    Pattern,
    UpperBoundMethod,
)
from robustfab_models.buffers.result import (
    BufferBound,
    BufferBounds,
    BufferDesign,
    Cover,
    DesignedBuffers,
    Reach,
    WorstCase,
)
from robustfab_models.buffers.sweep import BufferSweep, sweep_buffer_bounds

__all__ = [
    "Allocation",
    "AllocationMethod",
    "Blocking",
    "BoundsSearch",
    "Buffer",
    "BufferAllocation",
    "BufferBound",
    "BufferBounds",
    "BufferDesign",
    "BufferSweep",
    "Cover",
    "DesignedBuffers",
    "FailureBudget",
    "Line",
    "LineEvaluation",
    "LineMachine",
    "LowerBoundMethod",
    "MachineFailures",
    "Pattern",
    "Reach",
    "UpperBoundMethod",
    "WorstCase",
    "allocate_buffers",
    "design_buffers",
    "evaluate_line",
    "find_buffer_bounds",
    "sweep_buffer_bounds",
]
