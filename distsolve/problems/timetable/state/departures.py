"""A timetable that kernels change in place. It keeps its count up to date, and can undo moves."""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, new_counters
from distsolve.kernels.compiling import inline, routine
from distsolve.problems.timetable.state.grid import Grid


class Departures(NamedTuple):
    departure: Array  # (trips,) in steps
    met: Array  # (pairs,) bool
    meetings: Array  # (components,) the points of the pairs that meet
    log: Array  # (entries, 2) each trip that moved, and from where
    totals: Array  # counters: the points of all, and the log's length


def new_departures(grid: Grid, departure: Array, most_logged: int) -> Departures:
    current = Departures(
        departure.copy(),
        np.zeros(len(grid.first), bool),
        np.zeros(grid.component.max() + 1, np.int64),
        np.zeros((most_logged, 2), np.int64),
        new_counters(met=np.int64, logged=np.int64),
    )
    set_all(grid, current, departure)
    return current


def set_all(grid: Grid, current: Departures, departure: Array) -> None:
    """Take a whole timetable, and count from nothing."""
    apart = departure[grid.second] - departure[grid.first]
    current.departure[:], current.met[:] = departure, (grid.low <= apart) & (apart <= grid.high)
    current.meetings[:] = np.bincount(
        grid.component[grid.first], grid.points * current.met, len(current.meetings)
    )
    current.totals["met"], current.totals["logged"] = current.meetings.sum(), 0


@routine
def set_departure(grid: Grid, current: Departures, trip: int, departure: int) -> None:
    """Move one trip, and count its pairs again."""
    current.departure[trip], gained = departure, 0
    for entry in range(grid.pair_start[trip], grid.pair_start[trip + 1]):
        pair = grid.pair[entry]
        apart = current.departure[grid.second[pair]] - current.departure[grid.first[pair]]
        met = (grid.low[pair] <= apart) & (apart <= grid.high[pair])
        gained += (int(met) - int(current.met[pair])) * grid.points[pair]
        current.met[pair] = met
    current.meetings[grid.component[trip]] += gained
    current.totals[0].met += gained


@inline
def move(grid: Grid, current: Departures, trip: int, departure: int) -> None:
    """Move one trip, and log that so that `commit_or_undo` can take it back."""
    totals = current.totals[0]
    current.log[totals.logged, 0], current.log[totals.logged, 1] = trip, current.departure[trip]
    totals.logged += 1
    set_departure(grid, current, trip, departure)


@routine
def commit_or_undo(grid: Grid, current: Departures, least: int) -> bool:
    """Keep the logged moves if the count is now at least `least`. Otherwise undo them."""
    totals = current.totals[0]
    kept = totals.met >= least
    if not kept:
        for entry in range(totals.logged - 1, -1, -1):
            set_departure(grid, current, current.log[entry, 0], current.log[entry, 1])
    totals.logged = 0
    return kept


@inline
def meeting_range(grid: Grid, current: Departures, pair: int, trip: int) -> tuple[int, int]:
    """Where one trip of a pair would have to be, to meet the other where that is."""
    if trip == grid.second[pair]:
        other = current.departure[grid.first[pair]]
        return other + grid.low[pair], other + grid.high[pair]
    other = current.departure[grid.second[pair]]
    return other - grid.high[pair], other - grid.low[pair]


@inline
def range_within_lags(grid: Grid, current: Departures, trip: int) -> tuple[int, int]:
    """Where a trip can go while those with which it has lags stay."""
    low, high, lags = grid.earliest[trip], grid.latest[trip], grid.lags
    for lag in range(grid.lag_start[trip], grid.lag_start[trip + 1]):
        other = current.departure[lags.second[lag]]
        low, high = max(low, other - lags.high[lag]), min(high, other - lags.low[lag])
    return low, high
