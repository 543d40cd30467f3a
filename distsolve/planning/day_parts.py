"""The periods of a service day, each with its share of the peak's demand, given or estimated."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from distsolve.core.errors import InputError
from distsolve.transit.network.network import Network
from distsolve.transit.schedule.clock import clock_seconds, clock_text
from distsolve.transit.schedule.trips import Trip

_QUIET = 0.15  # of the busiest hour's service; the day's ends that have less aren't planned
_MOST_PERIODS, _FEWEST_HOURS = 6, 2
_WORTH_A_PERIOD = 0.02  # of the squared error, in units of the busiest hour's service

_LATEST_END, _MOST_PERIODS = 48 * 60, 48


class DayPart(NamedTuple):
    start: float  # minutes
    end: float
    share: float  # 1 at the peak, and 0 for no service

    def __str__(self) -> str:
        return "-".join(clock_text(each)[:-3] for each in (self.start, self.end))

    @property
    def minutes(self) -> float:
        return self.end - self.start

    @property
    def weight(self) -> float:
        """Its demand, in hours of the peak's."""
        return self.share * self.minutes / 60

    @property
    def seconds(self) -> tuple[float, float]:
        return 60 * self.start, 60 * self.end

    def has(self, second: int) -> bool:
        return 60 * self.start <= second < 60 * self.end


def parse_day(text: str) -> list[DayPart]:
    """The periods that have service."""
    *periods, (end, _, extra) = (each.partition("=") for each in text.split(","))
    times = [clock_seconds(each) / 60 for each in (*(start for start, *_ in periods), end)]
    try:
        shares = [float(share) for *_, share in periods]
    except ValueError:
        shares = []
    in_order = all(start < end <= _LATEST_END for start, end in pairwise(times))
    usable = any(shares) and all(0 <= each < math.inf for each in shares)
    if extra or not in_order or not usable or len(shares) > _MOST_PERIODS:
        raise InputError(
            f"--day must give up to {_MOST_PERIODS} periods in order, each with its start and "
            f'demand, and then the end, such as 06:00=0.5,07:00=1,09:00=0.6,22:00; not "{text}". '
            "Past midnight, count on from 24:00."
        )
    spans = zip(pairwise(times), shares, strict=True)
    return [DayPart(start, end, share / max(shares)) for (start, end), share in spans if share]


def peak_hours(parts: Sequence[DayPart]) -> float:
    """How many hours of the peak's service the whole day's comes to.

    By the square-root rule, the best frequency grows with the root of the demand.
    """
    return sum(math.sqrt(part.share) * part.minutes / 60 for part in parts)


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
