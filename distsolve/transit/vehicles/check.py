"""The independent check of blocks: each trip is run once, and each bus can make each turn.

It shares nothing with the search but the data, and measures distances in its own way.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from distsolve.transit.streets.deadheads import LONGEST_TURN_ROUND, SAME_PLACE_METRES, Deadheads
from distsolve.transit.streets.earth import RADIUS_METRES
from distsolve.transit.vehicles.vehicle_schedule import Block, TripEnds

_ROUNDING = 1e-4  # of a distance; the search takes a chord where this takes the arc


def violations(
    blocks: Sequence[Block], trips: TripEnds, deadheads: Deadheads, names: Sequence[str]
) -> Iterator[str]:
    """A sentence for each fault. `names` are the trips'."""
    times_run = Counter(trip for block in blocks for trip in block)
    following = {before: after for block in blocks for before, after in pairwise(block)}
    listed = {(tail, head): seconds for tail, head, seconds in deadheads.listed.tolist()}
    for trip, (name, successor) in enumerate(zip(names, trips.successor.tolist(), strict=True)):
        after = following.get(trip)
        if times_run[trip] != 1:
            yield f"trip {name} is run {times_run[trip]} times"
        elif successor >= 0:
            if after != successor:
                yield f"trip {name} isn't followed by {names[successor]}, to which it is linked"
        elif after is not None:
            ends = int(trips.destination[trip]), int(trips.origin[after])
            needed = trips.layover[trip] + listed.get(ends, _unlisted_seconds(deadheads, *ends))
            if trips.pool[trip] != trips.pool[after]:
                yield f"trips {name} and {names[after]} can't share a bus"
            elif (given := trips.start[after] - trips.end[trip]) < needed:
                yield f"from trip {name} to {names[after]}, a bus needs {needed:.0f} s of {given}"


def _unlisted_seconds(deadheads: Deadheads, tail: int, head: int) -> float:
    straight = _straight_seconds(deadheads, tail, head)
    if not deadheads.roads or min(rows := deadheads.on_roads[[tail, head]].tolist()) < 0:
        return straight
    there, back = (int(deadheads.roads.seconds[a, b]) for a, b in (rows, rows[::-1]))
    return there if straight or min(there, back) > LONGEST_TURN_ROUND else 0.0


def _straight_seconds(deadheads: Deadheads, tail: int, head: int) -> float:
    """By the haversine formula."""
    (lat, lon), (to_lat, to_lon) = (
        map(math.radians, deadheads.position[at]) for at in (tail, head)
    )
    haversine = math.sin((to_lat - lat) / 2) ** 2
    haversine += math.cos(lat) * math.cos(to_lat) * math.sin((to_lon - lon) / 2) ** 2
    metres = 2 * RADIUS_METRES * math.asin(math.sqrt(haversine)) * (1 - _ROUNDING)
    return metres * 3.6 / deadheads.speed if metres > SAME_PLACE_METRES else 0.0
