"""Whether the same buses can still run a timetable, on every kind of day.

The fewest buses are the trips less the most turns that can be made. So it is enough to hold on to
as many turns as there are at the published times. When a move breaks one, an augmenting path makes
up for it. The turns are only a memory that saves work: no answer depends on which they are.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, Ints
from distsolve.kernels.compiling import inline, kernel, routine
from distsolve.problems.retiming.limits.fleets import DayFleet
from distsolve.problems.retiming.state.groups import Groups
from distsolve.transit.streets.deadheads import Deadheads
from distsolve.transit.vehicles.blocks import chains_of
from distsolve.transit.vehicles.solve import with_overnight

_NONE, _NEVER = -1, 2**40


class _Trips(NamedTuple):
    """Trips that must follow each other count as one. Times are published seconds."""

    start: Ints
    start_group: Ints
    origin: Ints
    ready: Ints  # when its layover is over
    ready_group: Ints
    destination: Ints


class Fleets(NamedTuple):
    """A pool is the trips of one day that can share buses. Each has termini of its own."""

    trips: _Trips  # by pool, by origin, and by start
    first_terminus: Ints  # (pools + 1,)
    first_trip: Ints  # (termini + 1,) that starts at each
    deadheads: Ints  # seconds, as a square for each pool
    row: Ints  # (termini,) to which another terminus is added, for the place of a deadhead there
    turns: Ints  # (pools,) how many each must have
    is_watched: Array  # (pools,) whether it has ever been the one to lack a bus
    widest: int  # the most seconds by which a trip may move
    following: Ints  # of each trip, in the turns that are held
    leading: Ints
    # For finding a path:
    reached_from: Ints  # of each trip: one whose bus could take it
    earliest: Ints  # at each terminus: when a bus is free
    earliest_after: Ints  # and after which trip
    is_new: Array  # whether that bus is yet to be tried
    untaken: Ints  # at each terminus: the trips from here on have all been reached


def new_fleets(days: Sequence[DayFleet], groups: Groups) -> Fleets:
    pools = {
        np.append(trips, deadheads).tobytes(): (trips, deadheads)
        for day in days
        for trips, deadheads in _pools(day, groups)
    }.values()
    first = np.cumsum([0, *(len(deadheads) for _, deadheads in pools)])
    numbered = (
        np.array(own._replace(origin=own.origin + at, destination=own.destination + at))
        for (own, _), at in zip(pools, first, strict=False)
    )
    trips, sizes = _Trips(*np.hstack(list(numbered))), np.repeat(np.diff(first), np.diff(first))
    count, termini = len(trips.start), first[-1]
    fleets = Fleets(
        trips=trips,
        first_terminus=first,
        first_trip=trips.origin.searchsorted(np.arange(termini + 1)),
        deadheads=np.concatenate([deadheads.ravel() for _, deadheads in pools]),
        row=np.cumsum(sizes) - sizes - np.repeat(first[:-1], np.diff(first)),
        turns=np.zeros(len(pools), np.int64),
        is_watched=np.zeros(len(pools), bool),
        widest=int(60 * groups.most.max()),
        following=np.full(count, _NONE),
        leading=np.full(count, _NONE),
        reached_from=np.empty(count, np.int64),
        earliest=np.empty(termini, np.int64),
        earliest_after=np.empty(termini, np.int64),
        is_new=np.empty(termini, bool),
        untaken=np.empty(termini, np.int64),
    )
    _count_turns(fleets, np.zeros(len(groups.most), np.int64))
    return fleets


def _pools(day: DayFleet, groups: Groups) -> Iterator[tuple[_Trips, Ints]]:
    ends = with_overnight(day.schedule)
    first, last = np.array([(own[0], own[-1]) for own in chains_of(ends.successor)]).T
    for pool in np.unique(ends.pool[first]):
        own = np.flatnonzero(ends.pool[first] == pool)
        own = own[np.lexsort((ends.start[first[own]], ends.origin[first[own]]))]
        head, tail = first[own], last[own]
        termini = np.union1d(ends.origin[head], ends.destination[tail])
        trips = _Trips(
            start=ends.start[head],
            start_group=groups.of_leg[day.first_leg[head]],
            origin=termini.searchsorted(ends.origin[head]),
            ready=ends.end[tail] + ends.layover[tail],
            ready_group=groups.of_leg[day.last_leg[tail]],
            destination=termini.searchsorted(ends.destination[tail]),
        )
        yield trips, _square(day.schedule.deadheads, termini)


def _square(deadheads: Deadheads, termini: Ints) -> Ints:
    return deadheads.seconds(termini[:, None], termini)


@kernel
def _count_turns(fleets: Fleets, shift: Ints) -> None:
    for pool in range(len(fleets.turns)):
        while _add_a_turn(fleets, pool, shift):
            fleets.turns[pool] += 1


@routine
def may_have_buses(fleets: Fleets, shift: Ints) -> bool:
    """By the watched pools alone. Most others are much like one of those, or have buses to spare.

    `shift` has each group's minutes.
    """
    for pool in range(len(fleets.turns)):
        if fleets.is_watched[pool] and not _has_its_turns(fleets, pool, shift):
            return False
    return True


@kernel
def has_buses(fleets: Fleets, shift: Ints) -> bool:
    """If not, some pool that lacks one is watched from now on."""
    if not may_have_buses(fleets, shift):
        return False
    for pool in range(len(fleets.turns)):
        if not fleets.is_watched[pool] and not _has_its_turns(fleets, pool, shift):
            fleets.is_watched[pool] = True
            return False
    return True


@routine
def _has_its_turns(fleets: Fleets, pool: int, shift: Ints) -> bool:
    missing = fleets.turns[pool] - _turns_that_hold(fleets, pool, shift)
    while missing > 0 and _add_a_turn(fleets, pool, shift):
        missing -= 1
    return bool(missing <= 0)


@inline
def _start(trips: _Trips, trip: int, shift: Ints) -> int:
    return int(trips.start[trip] + 60 * shift[trips.start_group[trip]])


@inline
def _ready(trips: _Trips, trip: int, shift: Ints) -> int:
    """Never before it has left, so that no circle of trips that take no time runs without a bus."""
    ready = trips.ready[trip] + 60 * shift[trips.ready_group[trip]]
    return int(max(ready, _start(trips, trip, shift) + 1))


@inline
def _trips_of(fleets: Fleets, pool: int) -> range:
    first, termini = fleets.first_trip, fleets.first_terminus
    return range(first[termini[pool]], first[termini[pool + 1]])


@inline
def _turns_that_hold(fleets: Fleets, pool: int, shift: Ints) -> int:
    """The others are dropped."""
    trips, count = fleets.trips, 0
    for trip in _trips_of(fleets, pool):
        after = fleets.following[trip]
        if after == _NONE:
            continue
        deadhead = fleets.deadheads[fleets.row[trips.destination[trip]] + trips.origin[after]]
        if _ready(trips, trip, shift) + deadhead <= _start(trips, after, shift):
            count += 1
        else:
            fleets.following[trip] = fleets.leading[after] = _NONE
    return count


@routine
def _add_a_turn(fleets: Fleets, pool: int, shift: Ints) -> bool:
    """Look for an augmenting path.

    A bus with nothing to do next could take any trip that it can reach. That would free the bus
    which has that trip now, and so on, until some trip is reached that has no bus before it. Of the
    free buses at a terminus, only the earliest matters.
    """
    termini = range(fleets.first_terminus[pool], fleets.first_terminus[pool + 1])
    for terminus in termini:
        fleets.earliest[terminus], fleets.is_new[terminus] = _NEVER, False
        fleets.untaken[terminus] = fleets.first_trip[terminus + 1]
    for trip in _trips_of(fleets, pool):
        fleets.reached_from[trip] = _NONE
        if fleets.following[trip] == _NONE:
            _free_bus_of(fleets, trip, shift)
    tried = _earliest_new(fleets, pool)
    while tried != _NONE:
        fleets.is_new[tried] = False
        before, since = fleets.earliest_after[tried], fleets.earliest[tried]
        for terminus in termini:
            there = since + fleets.deadheads[fleets.row[tried] + terminus]
            trip = _reach(fleets, before, terminus, there, shift)
            if trip != _NONE:
                _take(fleets, trip)
                return True
        tried = _earliest_new(fleets, pool)
    return False


@inline
def _free_bus_of(fleets: Fleets, trip: int, shift: Ints) -> None:
    terminus, ready = fleets.trips.destination[trip], _ready(fleets.trips, trip, shift)
    if ready < fleets.earliest[terminus]:
        fleets.earliest[terminus], fleets.earliest_after[terminus] = ready, trip
        fleets.is_new[terminus] = True


@inline
def _earliest_new(fleets: Fleets, pool: int) -> int:
    found, earliest = _NONE, _NEVER
    for terminus in range(fleets.first_terminus[pool], fleets.first_terminus[pool + 1]):
        if fleets.is_new[terminus] and fleets.earliest[terminus] < earliest:
            found, earliest = terminus, fleets.earliest[terminus]
    return found


@inline
def _reach(fleets: Fleets, before: int, terminus: int, there: int, shift: Ints) -> int:
    """Offer a bus the trips from a terminus. Returns one of them that has no bus before it."""
    trips = fleets.trips
    for trip in range(fleets.untaken[terminus] - 1, fleets.first_trip[terminus] - 1, -1):
        if trips.start[trip] + fleets.widest < there:
            break
        if fleets.reached_from[trip] == _NONE and _start(trips, trip, shift) >= there:
            fleets.reached_from[trip] = before
            if fleets.leading[trip] == _NONE:
                return trip
            _free_bus_of(fleets, fleets.leading[trip], shift)
        if fleets.reached_from[trip] != _NONE and fleets.untaken[terminus] == trip + 1:
            fleets.untaken[terminus] = trip
    return _NONE


@inline
def _take(fleets: Fleets, trip: int) -> None:
    """Along the path, each bus takes the trip that it reached, and gives up the one that it had."""
    while trip != _NONE:
        before = fleets.reached_from[trip]
        fleets.leading[trip] = before
        fleets.following[before], trip = trip, fleets.following[before]
