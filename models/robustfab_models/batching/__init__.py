"""Batching: which orders to run this shift. After Hwang and Shogan's part type selection."""

from robustfab_models.batching.batch import (
    Batch,
    Conflict,
    Disruption,
    LeftOutOrder,
    LeftOutReason,
)
from robustfab_models.batching.problem import BatchingProblem, Budget, Order
from robustfab_models.batching.selection import BatchSelection, select_batch

__all__ = [
    "Batch",
    "BatchSelection",
    "BatchingProblem",
    "Budget",
    "Conflict",
    "Disruption",
    "LeftOutOrder",
    "LeftOutReason",
    "Order",
    "select_batch",
]
