"""The arrays that Python makes for kernels to work in."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_CACHE_LINE = 64  # bytes


def new_counters(**fields: DTypeLike) -> Array:
    """A few named numbers that a kernel can change, as in `counters[0].evaluations += 1`.

    They are a NumPy record array of one row, and all start at zero.
    """
    return np.zeros(1, np.dtype(list(fields.items()), align=True))


def aligned(shape: tuple[int, int], dtype: DTypeLike, fill: int = 0) -> Array:
    """A matrix that starts on a cache line, so that no vector load straddles two."""
    size = shape[0] * shape[1] * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    matrix = raw[start : start + size].view(dtype).reshape(shape)
    if fill:
        matrix.fill(fill)
    return matrix
