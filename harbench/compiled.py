"""What Numba's kernels share. Their cache misses a change here, so delete the `__pycache__` folders after one."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit

ZERO = np.float32(0)
# Reordering sums lets loops vectorise. NaN and infinity keep their meaning, so that a diverged loss is seen.
# Without reference counting, slicing an array is free; in exchange, kernels cannot allocate.
_OPTIONS: dict[str, Any] = {"fastmath": {"reassoc", "contract", "nsz", "arcp"}, "error_model": "numpy", "_nrt": False}


def compiled(function: Callable[..., Any], **options: Any) -> Any:
    """The function under Numba. It is compiled once for an installation, or each time if no folder can keep it."""
    try:
        return njit(cache=True, nogil=True, **options)(function)
    except RuntimeError:  # as in a read-only container
        return njit(nogil=True, **options)(function)


def kernel(function: Callable[..., Any]) -> Any:
    """A compiled function that holds its own copy of those that it calls.

    A call would reach one build of them after compiling and another after loading from the cache, and the two order
    their sums differently.
    """
    return compiled(function, forceinline=True, **_OPTIONS)


@kernel
def dot(values: np.ndarray, others: np.ndarray) -> np.float32:
    """Over the length of `values`."""
    total = ZERO
    for at in range(len(values)):
        total += values[at] * others[at]
    return total
