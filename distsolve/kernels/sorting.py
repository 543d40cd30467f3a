"""Sorting by small whole numbers, which counting does several times as fast as comparing."""

import numpy as np
from numpy.typing import NDArray

from distsolve.kernels.compiling import as_index, kernel

Int32s = NDArray[np.int32]


def counting_order(keys: Int32s, ties: Int32s | None = None) -> Int32s:
    """The positions that sort some keys, none negative. Equal ones keep the order of `ties`."""
    ties = np.arange(len(keys), dtype=np.int32) if ties is None else ties
    order = np.empty(len(keys), np.int32)
    _sort(keys, ties, np.zeros(keys.max(initial=0) + 2, np.int32), order)
    return order


@kernel
def _sort(keys: Int32s, ties: Int32s, begins: Int32s, order: Int32s) -> None:
    for key in keys:
        begins[as_index(key + 1)] += 1
    for key in range(1, len(begins)):
        begins[key] += begins[key - 1]
    for position in ties:
        key = as_index(keys[as_index(position)])
        order[as_index(begins[key])] = position
        begins[key] += 1
