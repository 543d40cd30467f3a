"""The paper's solution archive (section 2.2.6): the route sets that one replica has seen.

It tells orders and directions apart, or reversing a route would never get past it. It is the
method's own memory, and has nothing to do with the shared archive of scores.
"""

import numpy as np

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline, kernel
from distsolve.kernels.random import scramble
from distsolve.problems.routes.state.route_set import RouteSet


@inline
def _add(visited: Array, key: int) -> bool:
    slot = (key >> 1) & (len(visited) - 1)
    while visited[slot] and visited[slot] != key:
        slot = (slot + 1) & (len(visited) - 1)
    new, visited[slot] = visited[slot] == 0, key
    return bool(new)


@inline
def visit(visited: Array, routes: RouteSet) -> bool:
    """Note a route set in an open hash table of 64-bit keys. False if it was there already."""
    key = np.uint64(0)
    for route in range(len(routes.size)):
        key = scramble(key + np.uint64(routes.size[route] << 32))
        for position in range(routes.size[route]):
            key = scramble(key + np.uint64(routes.stops[route, position]))
    return _add(visited, int(np.int64(key)) | 1)


@kernel
def _move_keys(source: Array, target: Array) -> None:
    for key in source:
        if key:
            _add(target, key)


def with_room(visited: Array, keys: int) -> Array:
    """The same set, in a table that `keys` keys would leave half empty."""
    if 2 * keys <= len(visited):
        return visited
    larger = np.zeros(1 << (2 * keys).bit_length(), np.int64)
    _move_keys(visited, larger)
    return larger
