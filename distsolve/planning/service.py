"""A service, which is a list of journeys, as lines with headways in each period.

Today's service and the plan's are both described in this way, so they are scored alike.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from distsolve.formats.gtfs.write import Journey
from distsolve.planning.service_day import DayPart
from distsolve.transit.network.lines import Line, Pattern, TimedLine

PatternKey = tuple[int | str, Pattern]
"""A route, and one of its sequences of stops."""


def hours_of(journeys: Iterable[Journey]) -> float:
    return sum(each.end - each.start for each in journeys) / 3600


def by_pattern(journeys: Iterable[Journey]) -> dict[PatternKey, list[Journey]]:
    """Each pattern's journeys, in the order of their starts."""
    groups = defaultdict(list)
    for each in sorted(journeys, key=lambda each: each.start):
        if len(set(each.stops)) > 1:
            groups[each.route, tuple(each.stops)].append(each)
    return dict(groups)


class PatternInPeriod(NamedTuple):
    """A pattern in one period."""

    key: PatternKey
    timed: TimedLine  # with its journeys' mean times, and the even headway that gives the same wait
    journeys: list[Journey]


def running_in(part: DayPart, journeys: Sequence[Journey]) -> list[PatternInPeriod]:
    """A pattern's headway is the period over its journeys, and more if buses come unevenly.

    How unevenly is measured over all of a route's patterns, since they may take turns.
    """
    own = [each for each in journeys if part.has(each.start)]
    passing = defaultdict(list)
    for each in own:
        for hop, second in zip(pairwise(each.stops), each.seconds, strict=False):
            passing[each.route, hop].append(second)
    uneven = {key: _unevenness(seconds, 60 * part.minutes) for key, seconds in passing.items()}
    running = []
    for (route, stops), group in by_pattern(own).items():
        minutes = np.diff([each.seconds for each in group]).mean(axis=0) / 60
        factor = float(np.mean([uneven[route, hop] for hop in pairwise(stops)]))
        line = Line((stops,), (tuple(minutes.tolist()),))
        timed = TimedLine(line, round(factor * part.minutes / len(group), 9))
        running.append(PatternInPeriod((route, stops), timed, group))
    return running


def _unevenness(seconds: Sequence[int], period: float) -> float:
    """The mean wait of passengers who come at random, over that with even headways."""
    times = sorted(each % period for each in seconds)
    gaps = (later - earlier for earlier, later in pairwise([*times, times[0] + period]))
    return sum(gap * gap for gap in gaps) * len(times) / period**2
