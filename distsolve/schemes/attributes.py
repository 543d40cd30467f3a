"""The attributes of a path, for tabu search. Each is a *turn*: a stop with its two neighbours.

Links alone wouldn't do, since two routes that swap their tails keep all their links.
"""

import numpy as np

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline
from distsolve.kernels.random import scramble


@inline
def list_turns(attributes: Array, listed: int, stops: Array, size: int, sign: int) -> int:
    """Add a path's turns after those `listed`, and return the new number. See `list_attributes`."""
    for position in range(size):
        before = np.int64(stops[position - 1]) + 1 if position else 0
        after = np.int64(stops[position + 1]) + 1 if position + 1 < size else 0
        turn = (np.int64(stops[position]) << 40) + (min(before, after) << 20) + max(before, after)
        listed = list_attribute(attributes, listed, int(turn), sign)
    return listed


@inline
def list_attribute(attributes: Array, listed: int, attribute: int, sign: int) -> int:
    attributes[listed, 0], attributes[listed, 1] = np.int64(scramble(np.uint64(attribute))), sign
    return listed + 1
