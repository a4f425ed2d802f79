"""Buffers on a flow line (Matta; Alfieri and Matta), and bounds on them under failures."""

from robustfab_models.buffers.allocate import (
    Allocation,
    AllocationMethod,
    BufferAllocation,
    allocate_buffers,
)
from robustfab_models.buffers.bounds import (
    BoundsSearch,
    LowerBoundMethod,
    UpperBoundMethod,
    find_buffer_bounds,
)
from robustfab_models.buffers.evaluate import LineEvaluation, WorstCase, evaluate_line
from robustfab_models.buffers.explain import BufferBound, BufferBounds, Cover, Reach
from robustfab_models.buffers.problem import (
    Blocking,
    Buffer,
    FailureBudget,
    Line,
    LineMachine,
    MachineFailures,
    Pattern,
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
    "BufferSweep",
    "Cover",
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
    "evaluate_line",
    "find_buffer_bounds",
    "sweep_buffer_bounds",
]
