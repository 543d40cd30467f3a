"""An instance as arrays: when each trip can leave, and which pairs of trips can meet at all.

A line period is the trips of one line in one period. Headway limits tie together only the trips of
one line period.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from distsolve.kernels.arrays import Floats, Ints
from distsolve.problems.timetable.instance import TOLERANCE, Period, Sync, TimetableInstance
from distsolve.problems.timetable.lags import Lags, narrowed
from distsolve.problems.timetable.windows import by_trip, windows

_POINTS_A_PASSENGER = 1000


class TripLimits(NamedTuple):
    """All trips, line by line. Each array has one entry for each trip."""

    line: Ints
    period: Ints  # its position among the line's periods
    line_period: Ints
    linked: NDArray[np.bool_]  # the next trip is in the same line period
    even: Floats  # its departure if headways were even
    earliest: Floats  # the paper's D, from constraint propagation
    latest: Floats
    shortest: Floats  # the limits on its line period's headways
    longest: Floats


class Pairs(NamedTuple):
    """Pairs of trips, sorted by their sync and then by their trips.

    A pair meets if the second's departure less the first's is from `low` to `high`.
    """

    sync: Ints
    first: Ints
    second: Ints
    low: Floats
    high: Floats
    points: Ints  # what it adds to the count if it meets: 1, or thousandths of a passenger


def are_met(pairs: Pairs, departures: Floats) -> NDArray[np.bool_]:
    """Which pairs of trips these departures synchronise."""
    apart = departures[pairs.second] - departures[pairs.first]
    return (apart >= pairs.low - TOLERANCE) & (apart <= pairs.high + TOLERANCE)


def count_met(pairs: Pairs, departures: Floats) -> int:
    return int(pairs.points[are_met(pairs, departures)].sum())


def _limits(period: Period) -> Floats:
    """A trip must be reachable both from the period's start and from its end (section 3.2)."""
    before = np.arange(period.trips) + 0.5
    after = period.trips - before
    earliest = np.maximum(
        period.start + before * period.shortest, period.end - after * period.longest
    )
    latest = np.minimum(
        period.start + before * period.longest, period.end - after * period.shortest
    )
    even = period.start + before * period.even
    headways = np.full((2, period.trips), [[period.shortest], [period.longest]])
    return np.vstack([even, np.minimum(earliest, even), np.maximum(latest, even), headways])


def _within_lags(trips: TripLimits, lags: Lags) -> TripLimits:
    # One more entry, at index -1, stands for all the trips that can't move.
    least, most = (np.append(each - trips.even, 0) for each in (trips.earliest, trips.latest))
    earliest, latest = (each[:-1] for each in narrowed(least, most, lags))
    return trips._replace(earliest=trips.even + earliest, latest=trips.even + latest)


def _points(sync: Sync, trips: int) -> Ints:
    """For each trip of a sync's first line."""
    if not sync.passengers:
        return np.ones(trips, np.int64)
    return np.rint(_POINTS_A_PASSENGER * np.array(sync.passengers)).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Model:
    instance: TimetableInstance
    resolution: float | None = None
    period_by_period: bool = False

    @cached_property
    def trips(self) -> TripLimits:
        lines = self.instance.lines
        line_periods = [
            (at, position, period)
            for at, line in enumerate(lines)
            for position, period in enumerate(line.periods)
            if period.trips
        ]
        line_period = np.repeat(
            np.arange(len(line_periods)), [period.trips for *_, period in line_periods]
        )
        line, period = np.array([each[:2] for each in line_periods])[line_period].T.copy()
        trips = TripLimits(
            line,
            period,
            line_period,
            np.append(np.diff(line_period) == 0, False),
            *np.hstack([_limits(each[2]) for each in line_periods]),
        )
        return _within_lags(trips, Lags.of(self.instance.lags)) if self.instance.lags else trips

    @cached_property
    def lags(self) -> Lags:
        """Those between two trips of the instance, as limits on the time between them."""
        lags, even = Lags.of(self.instance.lags), self.trips.even
        lags = lags.chosen((lags.first >= 0) & (lags.second >= 0))
        apart = even[lags.second] - even[lags.first]
        return lags._replace(low=lags.low + apart, high=lags.high + apart)

    @cached_property
    def least_to_next(self) -> Floats:
        """For each trip, the least time until the one that comes next, as far as lags say."""
        lags, least = self.lags, np.full(len(self.trips.even), -np.inf)
        in_a_row = lags.chosen(lags.second == lags.first + 1)
        np.maximum.at(least, in_a_row.first, in_a_row.low)
        return least

    def objective(self, points: int) -> float:
        return points / _POINTS_A_PASSENGER if self.instance.has_passengers else points

    @cached_property
    def first_trip(self) -> Ints:
        """(lines + 1,)."""
        return np.cumsum([0, *(line.trips for line in self.instance.lines)])

    @cached_property
    def pairs(self) -> Pairs:
        """The pairs that Theorem 1 doesn't rule out."""
        instance, trips = self.instance, self.trips
        none = np.zeros(0, np.int64)
        found = [Pairs(none, none, none, np.zeros(0), np.zeros(0), none)]
        for number, sync in enumerate(instance.syncs):
            ones, others = (
                np.arange(*self.first_trip[line : line + 2])
                for line in (sync.from_line, sync.to_line)
            )
            lead = by_trip(instance.lines[sync.from_line], sync.from_minutes)[:, None] - by_trip(
                instance.lines[sync.to_line], sync.to_minutes
            )
            low, high = (wait + lead for wait in windows(instance, sync))
            points = _points(sync, len(ones))
            # The tolerance adds up from trip to trip, so a solution may stray this far from D.
            tolerance = TOLERANCE * (len(ones) + len(others) + 3)
            able = trips.latest[others] - trips.earliest[ones, None] >= low - tolerance
            able &= trips.earliest[others] - trips.latest[ones, None] <= high + tolerance
            able &= self._keeps(ones, others) & (low <= high) & (points > 0)[:, None]
            rows, columns = np.nonzero(able)
            found.append(
                Pairs(
                    np.full(len(rows), number),
                    ones[rows],
                    others[columns],
                    low[able],
                    high[able],
                    points[rows],
                )
            )
        return Pairs(*map(np.concatenate, zip(*found, strict=True)))

    def _keeps(self, ones: Ints, others: Ints) -> NDArray[np.bool_]:
        return (self.trips.period[ones, None] == self.trips.period[others]) | (
            not self.period_by_period
        )

    @cached_property
    def across_periods(self) -> "Model":
        """This model with the pairs that span two periods, if it left those out."""
        return replace(self, period_by_period=False) if self.period_by_period else self

    @cached_property
    def component(self) -> Ints:
        """For each trip, its component: the line periods that pairs and lags tie together.

        Each component is a problem of its own.
        """
        line_period, count = self.trips.line_period, self.trips.line_period[-1] + 1
        pairs, lags = self.pairs, self.lags
        ties = tuple(
            line_period[np.append(*each)]
            for each in ((pairs.first, lags.first), (pairs.second, lags.second))
        )
        return connected_components(
            csr_array((np.ones(len(ties[0])), ties), shape=(count, count)), directed=False
        )[1][line_period].astype(np.int64)

    def solution(self, departures: Floats) -> dict[str, list[float]]:
        times = np.split(np.round(departures, 9), self.first_trip[1:-1])
        return {
            line.id: each.tolist() for line, each in zip(self.instance.lines, times, strict=True)
        }
