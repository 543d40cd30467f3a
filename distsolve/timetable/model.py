"""An instance as arrays: when each trip can leave, and which pairs of trips can meet at all."""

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

Whole = NDArray[np.int64]


class Trips(NamedTuple):
    """All trips, line by line. A block is one line's trips in one period."""

    line: Whole
    period: Whole  # its place among the line's
    block: Whole
    linked: NDArray[np.bool_]  # the next trip is in the same block
    even: Floats  # its departure if headways were even
    earliest: Floats  # the paper's D, from constraint propagation
    latest: Floats
    shortest: Floats  # the limits on its block's headways
    longest: Floats


class Pairs(NamedTuple):
    """Trips meet if departure[second] - departure[first] is from low to high.

    By sync, then trips.
    """

    sync: Whole
    first: Whole
    second: Whole
    low: Floats
    high: Floats


def count_met(pairs: Pairs, departures: Floats) -> int:
    apart = departures[pairs.second] - departures[pairs.first]
    met = (apart >= pairs.low - TOLERANCE) & (apart <= pairs.high + TOLERANCE)
    return int(np.count_nonzero(met))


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
        blocks = [
            (at, place, period)
            for at, line in enumerate(lines)
            for place, period in enumerate(line.periods)
            if period.trips
        ]
        block = np.repeat(np.arange(len(blocks)), [period.trips for *_, period in blocks])
        line, period = np.array([each[:2] for each in blocks])[block].T.copy()
        return Trips(
            line,
            period,
            block,
            np.append(np.diff(block) == 0, False),
            *np.hstack([_limits(each[2]) for each in blocks]),
        )

    @cached_property
    def first_trip(self) -> Whole:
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
            # The tolerance adds up along a block, so a solution may stray this far from D.
            give = TOLERANCE * (len(ones) + len(others) + 3)
            able = trips.latest[others] - trips.earliest[ones, None] >= low - give
            able &= trips.earliest[others] - trips.latest[ones, None] <= high + give
            able &= self._keeps(ones, others)
            rows, columns = np.nonzero(able)
            found.append(
                Pairs(
                    np.full(len(rows), number), ones[rows], others[columns], low[able], high[able]
                )
            )
        return Pairs(*map(np.concatenate, zip(*found, strict=True)))

    def _keeps(self, ones: Whole, others: Whole) -> NDArray[np.bool_]:
        return (self.trips.period[ones, None] == self.trips.period[others]) | (
            not self.period_by_period
        )

    @cached_property
    def whole(self) -> "Model":
        """The model whose pairs may span periods, which is what a solution is counted by."""
        return replace(self, period_by_period=False) if self.period_by_period else self

    @cached_property
    def component(self) -> Whole:
        """For each trip, its independent problem: the blocks that pairs tie together."""
        block, count = self.trips.block, self.trips.block[-1] + 1
        ties = block[self.pairs.first], block[self.pairs.second]
        return connected_components(
            csr_array((np.ones(len(ties[0])), ties), shape=(count, count)), directed=False
        )[1][block].astype(np.int64)

    def solution(self, departures: Floats) -> dict[str, list[float]]:
        times = np.split(np.round(departures, 9), self.first_trip[1:-1])
        return {
            line.id: each.tolist() for line, each in zip(self.instance.lines, times, strict=True)
        }

    def outcome(self, departures: Floats, metrics: dict[str, float]) -> Outcome:
        """A search that takes the periods one by one hasn't counted the pairs that span two."""
        score = count_met(self.whole.pairs, departures) if self.period_by_period else None
        return Outcome(self.solution(departures), metrics, score=score)
