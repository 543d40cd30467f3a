"""Lags as arrays, and narrowing the trips' ranges to what they allow.

Lags are difference constraints, so this is the Bellman-Ford algorithm.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from distsolve.problems.timetable.instance import Lag

Numbers = NDArray[Any]

_SETTLED = 1e-9


class Lags(NamedTuple):
    """The second trip's time less the first's must be from `low` to `high`."""

    first: NDArray[np.int64]
    second: NDArray[np.int64]
    low: Numbers
    high: Numbers

    @classmethod
    def of(cls, lags: tuple[Lag, ...]) -> "Lags":
        first, second, low, high = np.array([lag[:4] for lag in lags], float).reshape(-1, 4).T
        return cls(first.astype(np.int64), second.astype(np.int64), low, high)

    def chosen(self, which: Numbers) -> "Lags":
        return Lags(*(each[which] for each in self))

    def both_ways(self) -> "Lags":
        return Lags(*map(np.append, self, (self.second, self.first, -self.high, -self.low)))


def raised(times: Numbers, lags: Lags, limit: Numbers) -> Numbers:
    """The least times that keep the lags, of those no earlier than these.

    It stops once some time passes its `limit`, as then there is no such timetable.
    """
    times, arcs = times.copy(), lags.both_ways()
    while (times <= limit + _SETTLED).all():
        needed = times[arcs.first] + arcs.low
        if not (late := needed > times[arcs.second] + _SETTLED).any():
            break
        np.maximum.at(times, arcs.second[late], needed[late])
    return times


def narrowed(earliest: Numbers, latest: Numbers, lags: Lags) -> tuple[Numbers, Numbers]:
    """Each trip's range, less the times at which it would force another trip out of its own."""
    backwards = lags._replace(low=-lags.high, high=-lags.low)
    return raised(earliest, lags, latest), -raised(-latest, backwards, -earliest)
