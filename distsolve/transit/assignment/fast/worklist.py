"""A list of stops, zones or patterns to be dealt with, in which none stands twice."""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline


class Worklist(NamedTuple):
    items: Array  # (places + 1,)
    size: Array  # (1,)
    listed: Array  # (places,) bool


def new_worklist(places: int) -> Worklist:
    return Worklist(np.zeros(places + 1, np.uint32), np.zeros(1, np.int64), np.zeros(places, bool))


@inline
def enlist_if(worklist: Worklist, item: int, wanted: bool) -> None:
    """It has no branch, since the processor could seldom foresee one."""
    size, listed = worklist.size[0], worklist.listed[item]
    worklist.items[np.uint64(size)] = item
    worklist.size[0] = size + (wanted & (not listed))
    worklist.listed[item] = listed | wanted


@inline
def clear(worklist: Worklist) -> None:
    for at in range(worklist.size[0]):
        worklist.listed[worklist.items[at]] = False
    worklist.size[0] = 0
