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

from distsolve.core.protocols import Outcome
from distsolve.timetable.instance import TOLERANCE, Period, TimetableInstance
from distsolve.timetable.windows import Floats, by_trip, windows

Ints = NDArray[np.int64]


class Trips(NamedTuple):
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


def are_met(pairs: Pairs, departures: Floats) -> NDArray[np.bool_]:
    """Which pairs of trips these departures synchronise."""
    apart = departures[pairs.second] - departures[pairs.first]
    return (apart >= pairs.low - TOLERANCE) & (apart <= pairs.high + TOLERANCE)


def count_met(pairs: Pairs, departures: Floats) -> int:
    return int(np.count_nonzero(are_met(pairs, departures)))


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


@dataclass(frozen=True, eq=False)
class Model:
    instance: TimetableInstance
    resolution: float | None = None
    period_by_period: bool = False

    @cached_property
    def trips(self) -> Trips:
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
        return Trips(
            line,
            period,
            line_period,
            np.append(np.diff(line_period) == 0, False),
            *np.hstack([_limits(each[2]) for each in line_periods]),
        )

    @cached_property
    def first_trip(self) -> Ints:
        """(lines + 1,)."""
        return np.cumsum([0, *(line.trips for line in self.instance.lines)])

    @cached_property
    def pairs(self) -> Pairs:
        """The pairs that Theorem 1 doesn't rule out."""
        instance, trips = self.instance, self.trips
        found = [Pairs(*np.zeros((3, 0), np.int64), *np.zeros((2, 0)))]
        for number, sync in enumerate(instance.syncs):
            ones, others = (
                np.arange(*self.first_trip[line : line + 2])
                for line in (sync.from_line, sync.to_line)
            )
            lead = by_trip(instance.lines[sync.from_line], sync.from_minutes)[:, None] - by_trip(
                instance.lines[sync.to_line], sync.to_minutes
            )
            low, high = (wait + lead for wait in windows(instance, sync))
            # The tolerance adds up from trip to trip, so a solution may stray this far from D.
            tolerance = TOLERANCE * (len(ones) + len(others) + 3)
            able = trips.latest[others] - trips.earliest[ones, None] >= low - tolerance
            able &= trips.earliest[others] - trips.latest[ones, None] <= high + tolerance
            able &= self._keeps(ones, others)
            rows, columns = np.nonzero(able)
            found.append(
                Pairs(
                    np.full(len(rows), number), ones[rows], others[columns], low[able], high[able]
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
        """For each trip, its connected component: the line periods that pairs tie together.

        Each component is a problem of its own.
        """
        line_period, count = self.trips.line_period, self.trips.line_period[-1] + 1
        ties = line_period[self.pairs.first], line_period[self.pairs.second]
        return connected_components(
            csr_array((np.ones(len(ties[0])), ties), shape=(count, count)), directed=False
        )[1][line_period].astype(np.int64)

    def solution(self, departures: Floats) -> dict[str, list[float]]:
        times = np.split(np.round(departures, 9), self.first_trip[1:-1])
        return {
            line.id: each.tolist() for line, each in zip(self.instance.lines, times, strict=True)
        }

    def outcome(self, departures: Floats, metrics: dict[str, float]) -> Outcome:
        """A replica's result. With `period_by_period`, it is scored again over all pairs."""
        score = count_met(self.across_periods.pairs, departures) if self.period_by_period else None
        return Outcome(self.solution(departures), metrics, score=score)
