"""A timetable as lines with headways, which is what an assignment takes."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from distsolve.transit.network.lines import Line, TimedLine
from distsolve.transit.schedule.trips import TripPattern, closed_calls


class PatternInPeriod(NamedTuple):
    number: int  # its position among the patterns
    trips: slice  # those of its trips that start in the period
    timed: TimedLine  # with their mean times, and the even headway that gives the same wait

    @property
    def departures(self) -> int:
        return int(self.trips.stop - self.trips.start)


def running_in(patterns: Sequence[TripPattern], start: float, end: float) -> list[PatternInPeriod]:
    """A pattern's headway is the period over its trips, and more if buses come unevenly.

    How unevenly is measured over all of a route's patterns, since they may take turns.
    """
    within = {at: pattern.between(start, end) for at, pattern in enumerate(patterns)}
    within = {at: trips for at, trips in within.items() if trips.stop > trips.start}
    passing = defaultdict[object, list[int]](list)
    for at, trips in within.items():
        route, stops, departs = patterns[at].route, patterns[at].stops, patterns[at].departs[trips]
        for hop, seconds in zip(pairwise(stops), departs.T.tolist(), strict=False):
            passing[route, hop] += seconds
    uneven = {key: _unevenness(seconds, end - start) for key, seconds in passing.items()}
    running = []
    for at in sorted(within, key=lambda at: patterns[at].departs[within[at].start, 0]):
        pattern, own = patterns[at], patterns[at].trips[within[at]]
        minutes = np.diff([trip.times for trip in own]).mean(axis=0) / 60
        factor = float(np.mean([uneven[pattern.route, hop] for hop in pairwise(pattern.stops)]))
        rules = ((calls,) if calls else () for calls in closed_calls(own))
        line = Line((pattern.stops,), (tuple(minutes.tolist()),), *rules)
        headway = round(factor * (end - start) / 60 / len(own), 9)
        running.append(PatternInPeriod(at, within[at], TimedLine(line, headway)))
    return running


def _unevenness(seconds: Sequence[int], period: float) -> float:
    """The mean wait of passengers who come at random, over that with even headways."""
    times = sorted(second % period for second in seconds)
    gaps = (later - earlier for earlier, later in pairwise([*times, times[0] + period]))
    return sum(gap * gap for gap in gaps) * len(times) / period**2
