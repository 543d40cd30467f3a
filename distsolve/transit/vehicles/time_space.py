"""The time-space network on which buses flow, as in Kliewer, Mellouli and Suhl's model.

Each terminus has a timeline of arrivals and a timeline of departures, along which buses wait. A
deadhead leads from an arrival to the first departure that it can reach at a terminus. Later
departures there are reached by waiting, so they need no arcs. Of several arrivals at one terminus
that lead to the same departure, only the latest needs the arc.

The two timelines are kept apart, so that a bus makes one deadhead between two trips and never a
chain of them.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from distsolve.kernels.arrays import Ints
from distsolve.transit.streets.deadheads import Deadheads
from distsolve.transit.vehicles.vehicle_schedule import TripEnds


class Timelines(NamedTuple):
    """The arrivals or the departures, sorted by pool, terminus and time. Each is a node."""

    trip: Ints
    pool: Ints
    terminus: Ints
    time: Ints  # an arrival's includes its layover
    is_last: NDArray[np.bool_]  # of its timeline

    def each(self) -> list[slice]:
        ends = (np.flatnonzero(self.is_last) + 1).tolist()
        return list(map(slice, [0, *ends], ends))


class Arcs(NamedTuple):
    """Deadheads, including those of no length, from arrival nodes to departure nodes."""

    tail: Ints
    head: Ints
    cost: Ints  # seconds

    def chosen(self, which: NDArray[Any]) -> "Arcs":
        return Arcs(*(each[which] for each in self))


def joined(*groups: Arcs) -> Arcs:
    return Arcs(*map(np.concatenate, zip(*groups, strict=True)))


def _timelines(pool: Ints, terminus: Ints, time: Ints) -> Timelines:
    trip = np.lexsort((time, terminus, pool))
    changes = (np.diff(pool[trip]) != 0) | (np.diff(terminus[trip]) != 0)
    return Timelines(trip, pool[trip], terminus[trip], time[trip], np.append(changes, True))


class TimeSpaceNetwork:
    """The trips must be sorted by their starts, and then by their ends."""

    def __init__(self, trips: TripEnds, deadheads: Deadheads) -> None:
        self.deadheads = deadheads
        self.arrivals = _timelines(trips.pool, trips.destination, trips.end + trips.layover)
        self.departures = _timelines(trips.pool, trips.origin, trips.start)
        # The nodes from which a bus can wait for the next. Departures count on from arrivals.
        self.waits = np.flatnonzero(~np.append(self.arrivals.is_last, self.departures.is_last))
        self._takes_no_time = self.arrivals.time == trips.start[self.arrivals.trip]

    def arcs_by_timeline(self, slack: int) -> Iterator[Arcs]:
        """The arcs into each timeline of departures, for buses that have `slack` seconds to spare.

        There are up to trips times termini in all, so they are made one timeline at a time.
        """
        arrivals, departures = self.arrivals, self.departures
        termini = np.arange(len(self.deadheads.position))
        for timeline in departures.each():
            pool = departures.pool[timeline.start]
            own = slice(*arrivals.pool.searchsorted([pool, pool + 1]))
            instant = np.flatnonzero(self._takes_no_time[own])
            seconds = self.deadheads.seconds(termini, departures.terminus[timeline.start])
            run = seconds[arrivals.terminus[own]]
            reached = departures.time[timeline].searchsorted(arrivals.time[own] + run + slack)
            # A trip that takes no time mustn't lead to itself, or two such trips to each other.
            later = departures.trip[timeline].searchsorted(arrivals.trip[own][instant], "right")
            reached[instant] = np.maximum(reached[instant], later)
            is_latest = arrivals.is_last[own] | (reached != np.roll(reached, -1))
            tails = np.flatnonzero(is_latest & (reached < timeline.stop - timeline.start))
            ends = own.start + tails, timeline.start + reached[tails]
            yield Arcs(*np.array([*ends, run[tails]], np.int32))
