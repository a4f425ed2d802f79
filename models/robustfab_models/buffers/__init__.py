"""Buffers on a flow line (Matta; Alfieri and Matta), and bounds on them under failures."""

from robustfab_models.buffers.allocation import (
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
from robustfab_models.buffers.evaluation import LineEvaluation, WorstCase, evaluate_line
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
from robustfab_models.buffers.verdict import BufferBound, BufferBounds, Cover, Reach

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
