"""The lags that keep a route's headways near the published ones, or even."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import chain, pairwise

from distsolve.kernels.arrays import Ints
from distsolve.problems.retiming.limits.lags import EVEN_HEADWAY, FLEXIBILITY, LagList
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.trips import Trip


def keep_headways(
    day: ServiceDay, place: Ints, lags: LagList, flexibility: float, *, keep_even: bool
) -> None:
    """Headways are between a route's trips that leave one place in one direction."""
    from_one_place = _grouped(day, lambda trip: (trip.direction, place[trip.stops[0]]))
    for first, second in chain.from_iterable(map(pairwise, from_one_place)):
        change = flexibility * (second.start - first.start)
        lags.add(first, second, FLEXIBILITY, less=change, more=change)
    if keep_even:
        for trips in chain(even_headways(day), _evenly_spaced(from_one_place)):
            for first, second in pairwise(trips):
                lags.add(first, second, EVEN_HEADWAY, less=0, more=0)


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
