"""Array types, and the decorator that compiles inner loops over them."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function once, and keep the result on disk.

    It releases the GIL, so that a worker can still notice that its server has gone.
    """
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def group_starts(groups: Ints, count: int) -> Ints:
    """Once sorted by group, the members of group g lie at `starts[g]:starts[g + 1]`."""
    return np.concatenate(([0], np.cumsum(np.bincount(groups, minlength=count)))).astype(np.int64)


def group_sums(groups: Ints, values: Floats | Ints, count: int) -> Floats:
    return np.bincount(groups, values, count).astype(np.float64)
