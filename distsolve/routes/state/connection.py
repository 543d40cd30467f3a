"""Which stops a route set cuts off, found without scoring a trip."""

from typing import NamedTuple

import numpy as np

from distsolve.core.compiled import Array, routine
from distsolve.core.lanes import lowest_bit
from distsolve.routes.state.route_set import RouteSet
from distsolve.routes.state.streets import Streets


class Islands(NamedTuple):
    """Scratch for a search over routes that meet."""

    of_stop: Array  # (stops,) the first route of each stop's island; -1 if it is unserved
    stack: Array  # (routes,)
    unseen: Array  # (words,) routes, a bit each


def new_islands(routes: RouteSet) -> Islands:
    stops, words = routes.serves.shape
    return Islands(np.zeros(stops, np.int32), np.zeros_like(routes.size), np.zeros(words, np.int64))


@routine
def count_cut_off(streets: Streets, routes: RouteSet, islands: Islands) -> int:
    """How many served stops have no way to their partner."""
    islands.of_stop[:] = -1
    islands.unseen[:] = -1
    for first in range(len(routes.size)):
        if not islands.unseen[first >> 6] & (1 << (first & 63)):
            continue
        islands.unseen[first >> 6] &= ~(1 << (first & 63))
        islands.stack[0], height = first, 1
        while height:
            height -= 1
            route = islands.stack[height]
            for place in range(routes.size[route]):
                stop = routes.stops[route, place]
                islands.of_stop[stop] = first
                for word in range(len(islands.unseen)):
                    met = routes.serves[stop, word] & islands.unseen[word]
                    islands.unseen[word] &= ~met
                    while met:
                        islands.stack[height], height = 64 * word + lowest_bit(met), height + 1
                        met &= met - 1
    cut_off = 0
    for stop in range(len(islands.of_stop)):
        island = islands.of_stop[stop]
        cut_off += island >= 0 and island != islands.of_stop[streets.partner[stop]]
    return cut_off
