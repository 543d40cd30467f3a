"""The lags that keep a route's headways near the published ones, or even."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import reduce
from itertools import chain, pairwise
from operator import or_

from distsolve.kernels.arrays import Ints
from distsolve.problems.retiming.limits.lags import EVEN_HEADWAY, FLEXIBILITY, LagList
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.trips import Trip


def direction_of(trip: Trip) -> tuple[str, Hashable]:
    """Its route, with its `direction_id`, or failing that its termini."""
    return trip.route, (trip.stops[0], trip.stops[-1]) if trip.direction is None else trip.direction


def keep_headways(
    day: ServiceDay, place: Ints, lags: LagList, flexibility: float, *, keep_even: bool
) -> None:
    """Headways are between a route's trips that leave one place in one direction."""
    for first, second in chain.from_iterable(map(pairwise, _from_one_place(day, place))):
        change = flexibility * (second.start - first.start)
        lags.add(first, second, FLEXIBILITY, less=change, more=change)
    if keep_even:
        for first, second in _ties(day, place):
            lags.add(first, second, EVEN_HEADWAY, less=0, more=0)


def followers(days: Sequence[ServiceDay], place: Ints, moving: Sequence[Trip]) -> list[Trip]:
    """Trips of other days that even headways tie to those that move, such as Friday's last ones.

    They may move too, or they would hold a whole line where it is. `days` starts with the one that
    was read, and has each other kind on which the moving trips run. No further day is drawn in.
    """
    day, neighbours = days[0], defaultdict(list)
    touched = reduce(or_, map(day.days, moving))
    since, until = day.asked_window or (0, math.inf)
    for first, second in (tie for other in days[1:] for tie in _ties(other, place)):
        neighbours[first.row].append(second)
        neighbours[second.row].append(first)
    found, waiting = dict[int, Trip](), list(moving)
    while waiting:
        for trip in neighbours.pop(waiting.pop().row, ()):
            is_free = day.is_chosen(trip) and not trip.is_run and since <= trip.start < until
            if is_free and not day.runs(trip) and not day.days(trip) & ~touched:
                waiting.append(found.setdefault(trip.row, trip))
    return [found[row] for row in sorted(found)]


def _from_one_place(day: ServiceDay, place: Ints) -> list[list[Trip]]:
    return _grouped(day, lambda trip: (trip.direction, place[trip.stops[0]]))


def _ties(day: ServiceDay, place: Ints) -> Iterator[tuple[Trip, Trip]]:
    for trips in chain(even_headways(day), _evenly_spaced(_from_one_place(day, place))):
        yield from pairwise(trips)


def even_headways(day: ServiceDay) -> Iterator[tuple[Trip, ...]]:
    """Each three trips in a row, of one route between the same termini, that are equally spaced."""
    return _evenly_spaced(_grouped(day, lambda trip: (trip.stops[0], trip.stops[-1])))


def _grouped(day: ServiceDay, key: Callable[[Trip], Hashable]) -> list[list[Trip]]:
    groups = defaultdict(list)
    for trip in day.running:
        groups[trip.route, key(trip)].append(trip)
    return list(groups.values())


def _evenly_spaced(groups: Iterable[list[Trip]]) -> Iterator[tuple[Trip, ...]]:
    for trips in groups:
        for first, second, third in zip(trips, trips[1:], trips[2:], strict=False):
            if second.start - first.start == third.start - second.start > 0:
                yield first, second, third
