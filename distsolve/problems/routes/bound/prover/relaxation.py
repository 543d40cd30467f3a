"""Choosing a relaxation that fits: the flat price, the pairs to price, and their ceilings.

The higher a pair's price may be, the more stretches can gain by it, and most of all if its stops
are far apart. If there are too many, the flat price takes over the pairs with few trips, and the
ceilings on the others fall with their distance.
"""

import math
from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from distsolve.kernels.arrays import Array, Floats
from distsolve.problems.routes.bound.prover.stretches import (
    Room,
    Stretches,
    allowed_minutes,
    list_stretches,
)
from distsolve.problems.routes.bound.shortest_paths import two_way_streets
from distsolve.problems.routes.model import Model

_FLAT_SHARE = 0.7  # of the flat price that would be best by itself
_SLOPE = 0.1  # minutes by which a ceiling falls, for each minute more between the stops
_BISECTIONS = 8
_SHORT_SHARE = 16  # stretches that are listed for being short are sure of 1 / this of the room


class Pairs(NamedTuple):
    """Ordered pairs of stops that have trips."""

    stops: Array  # (pairs, 2) origin and destination
    trips: Floats
    ceiling: Floats  # the highest price, in minutes


class Relaxation(NamedTuple):
    flat_price: float
    pairs: Pairs  # those that have prices of their own
    quickest: Floats  # (pairs,) minutes
    stretches: Stretches


def new_routes(model: Model) -> int:
    """How many routes are not kept."""
    kept = {min(route, route[::-1]) for route in model.start[: model.kept]}
    return max(model.route_count - len(kept), 0)


def rides_on_offer(model: Model) -> int:
    """The most ordered pairs that those routes can join."""
    return new_routes(model) * model.longest * (model.longest - 1)


def price_ceilings(model: Model) -> Floats:
    """As (origins, stops): the transfer penalty, or a kept route's detour where that is less."""
    network, streets = model.network, two_way_streets(model.network)
    ceilings = np.full(network.demand.shape, float(model.transfer_penalty))
    row_of = {origin: row for row, origin in enumerate(network.origins.tolist())}
    kept = model.start[: model.kept]
    onward: dict[int, list[tuple[int, ...]]] = {}
    for way in (*kept, *(route[::-1] for route in kept)):
        for at, stop in enumerate(way[:-1]):
            if stop in row_of:
                onward.setdefault(stop, []).append(way[at:])
    for origin, rides in onward.items():
        quickest, row = dijkstra(streets, indices=origin), ceilings[row_of[origin]]
        for ride in rides:
            minutes = list(accumulate(network.link_minutes[link] for link in pairwise(ride)))
            stops = list(ride[1:])
            row[stops] = np.clip(minutes - quickest[stops], 0, row[stops])
    return ceilings


def best_flat_price(model: Model, ceilings: Floats) -> float:
    """The price at which as many pairs are worth more as the routes can join."""
    worth, offered = (model.network.demand * ceilings).ravel(), rides_on_offer(model)
    if offered >= len(worth):
        return 0.0
    worth.partition(len(worth) - 1 - offered)
    return float(worth[-1 - offered])


def fitting_relaxation(
    model: Model, ceilings: Floats, room: Room, is_late: Callable[[], bool]
) -> Relaxation | None:
    """The strongest that was found within the room, if there is any."""
    network, streets = model.network, two_way_streets(model.network)
    quickest = dijkstra(streets)
    rows, destinations = np.nonzero(network.demand * ceilings)
    ends = np.column_stack((network.origins[rows], destinations))
    trips, ceiling = network.demand[rows, destinations], ceilings[rows, destinations]
    distance = quickest[ends[:, 0], ends[:, 1]]
    memory = _longest_memory(model, room)

    def attempt(flat_price: float, radius: float, memory: int) -> Relaxation | None:
        lowered = np.minimum(ceiling - flat_price / trips, _SLOPE * (radius - distance))
        priced = lowered > 0
        pairs = Pairs(ends[priced], trips[priced], lowered[priced])
        allowed = allowed_minutes(quickest, pairs.stops, distance[priced] + pairs.ceiling)
        stretches = list_stretches(streets, allowed, model.longest, memory, room)
        return stretches and Relaxation(flat_price, pairs, distance[priced], stretches)

    if found := attempt(0.0, math.inf, memory):
        for longer in range(memory + 1, model.longest):  # with the room that is left
            if is_late() or not (fitting := attempt(0.0, math.inf, longer)):
                break
            found = fitting
        return found
    flat_price = _FLAT_SHARE * best_flat_price(model, ceilings)
    if flat_price and (found := attempt(flat_price, math.inf, memory)):
        lower = _largest_share(
            lambda share: attempt((1 - share) * flat_price, math.inf, memory), is_late
        )
        found = lower or found
    else:
        # No route takes longer than this, so higher prices bring no more stretches.
        longest = model.longest * network.minutes.max()
        widest = distance.max() + min(model.transfer_penalty, longest) / _SLOPE
        found = _largest_share(
            lambda share: attempt(flat_price, share**2 * widest, memory), is_late
        )
    return found if found and len(found.quickest) else None


def _largest_share(
    attempt: Callable[[float], Relaxation | None], is_late: Callable[[], bool]
) -> Relaxation | None:
    """By bisection, the relaxation of the largest share from 0 to 1 at which one fits."""
    found, low, high = None, 0.0, 1.0
    for _ in range(_BISECTIONS):
        if is_late():
            break
        share = (low + high) / 2
        if fitting := attempt(share):
            found, low = fitting, share
        else:
            high = share
    return found


def _longest_memory(model: Model, room: Room) -> int:
    """The longer it is, the fewer walks there are that aren't routes."""
    streets, share = two_way_streets(model.network), Room(*(most // _SHORT_SHARE for most in room))
    none_is_quick = np.full(streets.shape, -np.inf)
    low, high = 1, model.longest - 1
    while low < high:
        memory = (low + high + 1) // 2
        if list_stretches(streets, none_is_quick, model.longest, memory, share):
            low = memory
        else:
            high = memory - 1
    return low
