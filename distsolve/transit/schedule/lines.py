"""The links that trips drive, and the pairs of their patterns that make lines."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from itertools import pairwise
from operator import attrgetter

import numpy as np

from distsolve.transit.network.lines import Pattern
from distsolve.transit.schedule.stops import Stops
from distsolve.transit.schedule.trips import Trip

Links = dict[tuple[int, int], float]
"""The minutes from one stop to the next."""

_SHORTEST_SECONDS = 5


def link_minutes(trips: Iterable[Trip], stops: Stops, fastest: float) -> Links:
    """Each link's mean time. It includes the dwell at its end, unless the trip ends there.

    Feeds round their times, so a hop that seems to take none shares the next one's, by length. No
    link is driven faster than so many metres a second.
    """
    times = defaultdict(list)
    for trip in trips:
        metres = stops.hop_metres(trip.stops)
        along, seconds = np.append(0, np.cumsum(metres + 1)), trip.times
        timed = np.flatnonzero(np.diff(seconds, prepend=seconds[0] - 1))
        timed[-1] = len(seconds) - 1
        spread = np.diff(np.interp(along, along[timed], seconds[timed]))
        for hop, time in zip(pairwise(trip.stops), spread.tolist(), strict=True):
            times[hop].append(time)
    least = {hop: max(_SHORTEST_SECONDS, stops.metres_apart(*hop) / fastest) for hop in times}
    return {
        hop: round(max(least[hop], sum(own) / len(own))) / 60
        for hop, own in sorted(times.items())
        if hop[0] != hop[1]
    }


def by_route(
    trips: Iterable[Trip], stops_of: Callable[[Trip], Pattern] = attrgetter("stops")
) -> dict[str, dict[Pattern, list[Trip]]]:
    """Each route's trips, by their stops."""
    routes: dict[str, dict[Pattern, list[Trip]]] = defaultdict(lambda: defaultdict(list))
    for trip in trips:
        routes[trip.route][stops_of(trip)].append(trip)
    return routes


def paired(trips: Mapping[Pattern, Sized], stops: Stops) -> Iterator[tuple[Pattern, Pattern]]:
    """Each of a route's patterns with the one that comes back best, or else with an empty one.

    The commonest patterns choose first, and each is in one pair.
    """
    apart, left = stops.metres_apart, sorted(trips, key=lambda pattern: -len(trips[pattern]))
    while left:
        out = left.pop(0)
        gaps = {
            back: apart(out[-1], back[0]) + apart(back[-1], out[0]) - (back == out[::-1])
            for back in left
            if back[0] != back[-1]
        }
        back = min(gaps, key=gaps.__getitem__, default=())
        if out[0] == out[-1] or not back or gaps[back] >= apart(out[0], out[-1]):
            yield out, ()
        else:
            left.remove(back)
            yield out, back
