"""How much slower today's buses are in each period."""

import math
from collections.abc import Sequence
from itertools import pairwise

from distsolve.transit.network.network import Network
from distsolve.transit.schedule.day_parts import DayPart
from distsolve.transit.schedule.trips import Trip


def slowness(network: Network, trips: Sequence[Trip], part: DayPart) -> float:
    """The time that today's buses take in a period, over the links' mean times."""
    minutes = network.link_minutes
    own = [
        each
        for each in trips
        if part.has(each.start)
        and all(hop in minutes or hop[0] == hop[1] for hop in pairwise(each.stops))
    ]
    usual = math.fsum(minutes.get(hop, 0) for each in own for hop in pairwise(each.stops))
    taken = sum(each.end - each.start for each in own) / 60
    return round(min(max(taken / usual, 0.85), 1.5), 2) if usual else 1.0
