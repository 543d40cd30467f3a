"""What shapes today's lines have, so that new ones can be held to the like."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from distsolve.planning.today.lines import TodaysLine, joined_up
from distsolve.transit.network.lines import Line
from distsolve.transit.network.one_way import one_way_share
from distsolve.transit.network.quickest_ways import QuickestWays
from distsolve.transit.schedule.trips import revenue_hours

_USUAL = 0.9  # of the hours; the lines that wander more than those are unusual
_SHORT_LOOP, _LOOPS_ARE_USUAL = 25, 0.4  # minutes, and a share of the hours
_DETOURS, _ONE_WAY = (1.6, 2.5), (0.15, 0.3)  # the ranges of those two limits
_SHORTEST_MINUTES = 12  # a shorter pattern is a stub, unless today has many such


class Shapes(NamedTuple):
    limits: dict[str, float]  # by the names of the options of `design`
    drawn: dict[TodaysLine, Line]  # the lines that keep them, in the form that `design` takes


def shapes_of(streets: QuickestWays, lines: Sequence[TodaysLine]) -> Shapes:
    drawn = {own: line for own in lines if (line := joined_up(streets, own.line))}
    max_loop = _longest_loop(streets, drawn)
    for own, line in drawn.items():
        if line.is_loop and streets.minutes(line.patterns[0]) > max_loop:
            drawn[own] = streets.halved(line.patterns[0])
    every = [*drawn.values(), *(own.line for own in lines if own not in drawn)]
    patterns = [pattern for line in every for pattern in line.patterns]
    minutes = list(map(streets.minutes, patterns))
    detour, direct = _usual(drawn, streets.detour, _DETOURS)
    one_way, two_way = _usual(drawn, partial(one_way_share, streets.points), _ONE_WAY)
    brief = {own: -min(map(streets.minutes, line.patterns)) for own, line in drawn.items()}
    shortest = min(math.floor(-_percentile(brief, _USUAL)), _SHORTEST_MINUTES)
    usual = {own for own in direct & two_way if -brief[own] >= shortest}
    limits = {
        "max_stops": max(map(len, patterns), default=2),
        "min_minutes": shortest,
        "max_minutes": math.ceil(max(minutes, default=1)),
        "max_detour": detour,
        "max_loop": max_loop,
        "max_one_way": min(1, one_way),
    }
    return Shapes(limits, {own: line for own, line in drawn.items() if own in usual})


def _longest_loop(streets: QuickestWays, lines: Mapping[TodaysLine, Line]) -> float:
    """The searches favour long one-way loops, which have one layover and no terminus.

    But those are hard to understand and to keep on time. So they are drawn only where they are
    usual today.
    """
    minutes = {
        own: streets.minutes(line.patterns[0]) for own, line in lines.items() if line.is_loop
    }
    in_loops, in_all = (sum(revenue_hours(own.trips) for own in some) for some in (minutes, lines))
    most = math.ceil(max(minutes.values(), default=0))
    return min(most, _SHORT_LOOP) if in_loops < _LOOPS_ARE_USUAL * in_all else most


def _usual(
    lines: Mapping[TodaysLine, Line], measure: Callable[[Line], float], limits: tuple[float, float]
) -> tuple[float, set[TodaysLine]]:
    """A limit on some measure, which at least half of today's service keeps, and who keeps it."""
    values = {own: measure(line) for own, line in lines.items()}
    usual, middle = _percentile(values, _USUAL), _percentile(values, 0.5)
    # A little more than the line that sets it, so that the search's rounding doesn't bar that.
    least = max(np.clip(usual * 1.001, *limits), middle * 1.001)
    limit = math.ceil(least * 20 - 1e-9) / 20  # rounded up to a twentieth
    return limit, {own for own, value in values.items() if value <= limit}


def _percentile(values: Mapping[TodaysLine, float], share: float) -> float:
    """The least value that the lines with some share of the hours don't exceed."""
    if not any(hours := [revenue_hours(own.trips) for own in values]):
        return 0.0
    return float(np.quantile(list(values.values()), share, weights=hours, method="inverted_cdf"))
