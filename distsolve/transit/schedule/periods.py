"""Dividing a day into periods, by how much service it has in each."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from distsolve.kernels.arrays import Ints
from distsolve.transit.schedule.clock import clock_text
from distsolve.transit.schedule.day_parts import LATEST_END
from distsolve.transit.schedule.trips import Trip

_QUIET = 0.15  # of the busiest hour's service; the day's ends that have less aren't planned
_HALF_HOUR = 1800
_MOST_PERIODS, _FEWEST_HOURS = 6, 2
_WORTH_A_PERIOD = 0.02  # of the squared error, in units of the busiest hour's service


def periods_of(trips: Sequence[Trip], window: tuple[int, int] | None) -> str:
    """The day as --day would give it, without its quiet ends."""
    edges = _busy_edges(trips)
    return _as_option(trips, edges.clip(*(window or (0, edges[-1]))))


def whole_day(trips: Sequence[Trip], first: int, last: int) -> str:
    """The same, and a period at each end, so that it covers the seconds from `first` to `last`."""
    ends = max(first, 0) // _HALF_HOUR, last // _HALF_HOUR + 1
    edges = np.append(_busy_edges(trips), np.multiply(ends, _HALF_HOUR))
    return _as_option(trips, np.unique(edges.clip(max=60 * LATEST_END)))


def _busy_edges(trips: Sequence[Trip]) -> Ints:
    starts, durations = _service_of(trips)
    hourly = np.bincount(starts // 3600, durations)
    first, last = np.flatnonzero(hourly >= _QUIET * hourly.max())[[0, -1]].tolist()
    edges = 3600 * (first + np.array(_steps(hourly[first : last + 1] / hourly.max())))
    inside = starts[(edges[0] <= starts) & (starts < edges[-1])] // _HALF_HOUR
    edges[0], edges[-1] = _HALF_HOUR * inside.min(), _HALF_HOUR * (inside.max() + 1)
    return np.asarray(edges)


def _as_option(trips: Sequence[Trip], edges: Ints) -> str:
    """Each period's demand is taken to be that for which the service keeps the square-root rule."""
    starts, durations = _service_of(trips)
    levels = np.histogram(starts, edges - 0.5, weights=durations)[0] / np.diff(edges)
    shares = np.ceil(100 * (levels / levels.max()) ** 2) / 100
    shares[[0, -1]] = shares[[0, -1]].clip(0.01)
    clocks = [clock_text(each / 60).removesuffix(":00") for each in edges]
    periods = (f"{clock}={share:g}" for clock, share in zip(clocks, shares, strict=False))
    return ",".join([*periods, clocks[-1]])


def _service_of(trips: Sequence[Trip]) -> tuple[Ints, Ints]:
    starts = np.array([trip.start for trip in trips])
    return starts, np.array([trip.end + 1 for trip in trips]) - starts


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
