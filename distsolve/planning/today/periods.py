"""Dividing a feed's day into periods, and how much slower buses are in each."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from distsolve.planning.day_parts import DayPart
from distsolve.transit.network.network import Network
from distsolve.transit.schedule.clock import clock_text
from distsolve.transit.schedule.trips import Trip

_QUIET = 0.15  # of the busiest hour's service; the day's ends that have less aren't planned
_MOST_PERIODS, _FEWEST_HOURS = 6, 2
_WORTH_A_PERIOD = 0.02  # of the squared error, in units of the busiest hour's service


def periods_of(trips: Sequence[Trip], window: tuple[int, int] | None) -> str:
    """The day as --day would give it.

    Each period's demand is taken to be that for which today's service keeps the square-root rule.
    """
    starts = np.array([each.start for each in trips])
    durations = np.array([each.end - each.start + 1 for each in trips])
    hourly = np.bincount(starts // 3600, durations)
    first, last = np.flatnonzero(hourly >= _QUIET * hourly.max())[[0, -1]].tolist()
    edges = 3600 * (first + np.array(_steps(hourly[first : last + 1] / hourly.max())))
    inside = starts[(edges[0] <= starts) & (starts < edges[-1])]
    edges[0], edges[-1] = inside.min() // 1800 * 1800, inside.max() // 1800 * 1800 + 1800
    edges = edges.clip(*(window or (0, edges[-1])))
    levels = np.histogram(starts, edges - 0.5, weights=durations)[0] / np.diff(edges)
    shares = np.ceil(100 * (levels / levels.max()) ** 2) / 100
    clocks = [clock_text(each / 60).removesuffix(":00") for each in edges]
    periods = (f"{clock}={share:g}" for clock, share in zip(clocks, shares, strict=False))
    return ",".join([*periods, clocks[-1]])


def _steps(levels: np.ndarray) -> tuple[int, ...]:
    """The edges of the step function that fits best, by least squares."""

    @cache
    def best(start: int, left: int) -> tuple[float, tuple[int, ...]]:
        def error(end: int) -> float:
            return float(np.var(levels[start:end])) * (end - start) + _WORTH_A_PERIOD

        options: list[tuple[float, tuple[int, ...]]] = [(error(len(levels)), (start, len(levels)))]
        for end in range(start + _FEWEST_HOURS, len(levels) - _FEWEST_HOURS + 1) if left else ():
            rest, edges = best(end, left - 1)
            options.append((error(end) + rest, (start, *edges)))
        return min(options)

    return best(0, _MOST_PERIODS - 1)[1]


def slowness(network: Network, trips: Sequence[Trip], part: DayPart) -> float:
    """The time that today's buses take in a period, over the links' mean times."""
    own, minutes = [each for each in trips if part.has(each.start)], network.link_minutes
    usual = math.fsum(minutes.get(hop, 0) for each in own for hop in pairwise(each.stops))
    taken = sum(each.end - each.start for each in own) / 60
    return round(min(max(taken / usual, 0.85), 1.5), 2) if usual else 1.0
