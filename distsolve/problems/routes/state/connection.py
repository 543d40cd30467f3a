"""Whether a route set connects the stops that it must, found without scoring any trip."""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import routine
from distsolve.kernels.simd_int import lowest_bit
from distsolve.problems.routes.state.route_set import RouteSet
from distsolve.problems.routes.state.streets import Streets


class Components(NamedTuple):
    """Working arrays for finding the connected components of routes that share a stop."""

    of_stop: Array  # (stops,) the first route of each stop's component; -1 if it is unserved
    stack: Array  # (routes,)
    unseen: Array  # (words,) routes, a bit each


def new_components(routes: RouteSet) -> Components:
    stops, words = routes.serves.shape
    return Components(
        np.zeros(stops, np.int32), np.zeros_like(routes.size), np.zeros(words, np.int64)
    )


@routine
def count_cut_off(streets: Streets, routes: RouteSet, components: Components) -> int:
    """How many served stops aren't connected to their partner; see `demand_partners`."""
    components.of_stop[:] = -1
    components.unseen[:] = -1
    for first in range(len(routes.size)):
        if not components.unseen[first >> 6] & (1 << (first & 63)):
            continue
        components.unseen[first >> 6] &= ~(1 << (first & 63))
        components.stack[0], height = first, 1
        while height:
            height -= 1
            route = components.stack[height]
            for position in range(routes.size[route]):
                stop = routes.stops[route, position]
                components.of_stop[stop] = first
                for word in range(len(components.unseen)):
                    met = routes.serves[stop, word] & components.unseen[word]
                    components.unseen[word] &= ~met
                    while met:
                        components.stack[height], height = 64 * word + lowest_bit(met), height + 1
                        met &= met - 1
    cut_off = 0
    for stop in range(len(components.of_stop)):
        component = components.of_stop[stop]
        cut_off += component >= 0 and component != components.of_stop[streets.partner[stop]]
    return cut_off
