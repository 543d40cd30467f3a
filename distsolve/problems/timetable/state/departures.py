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
    departures = Departures(
        departure.copy(),
        np.zeros(len(grid.first), bool),
        np.zeros(grid.component.max() + 1, np.int64),
        np.zeros((most_logged, 2), np.int64),
        new_counters(met=np.int64, logged=np.int64),
    )
    set_all(grid, departures, departure)
    return departures


def set_all(grid: Grid, departures: Departures, departure: Array) -> None:
    """Take a whole timetable, and count from nothing."""
    apart = departure[grid.second] - departure[grid.first]
    departures.departure[:], departures.met[:] = (
        departure,
        (grid.low <= apart) & (apart <= grid.high),
    )
    departures.meetings[:] = np.bincount(
        grid.component[grid.first], grid.points * departures.met, len(departures.meetings)
    )
    departures.totals["met"], departures.totals["logged"] = departures.meetings.sum(), 0


@routine
def set_departure(grid: Grid, departures: Departures, trip: int, departure: int) -> None:
    """Move one trip, and count its pairs again."""
    departures.departure[trip], gained = departure, 0
    for entry in range(grid.pair_start[trip], grid.pair_start[trip + 1]):
        pair = grid.pair[entry]
        apart = departures.departure[grid.second[pair]] - departures.departure[grid.first[pair]]
        met = (grid.low[pair] <= apart) & (apart <= grid.high[pair])
        gained += (int(met) - int(departures.met[pair])) * grid.points[pair]
        departures.met[pair] = met
    departures.meetings[grid.component[trip]] += gained
    departures.totals[0].met += gained


@inline
def move(grid: Grid, departures: Departures, trip: int, departure: int) -> None:
    """Move one trip, and log that so that `commit_or_undo` can take it back."""
    totals = departures.totals[0]
    departures.log[totals.logged, 0], departures.log[totals.logged, 1] = (
        trip,
        departures.departure[trip],
    )
    totals.logged += 1
    set_departure(grid, departures, trip, departure)


@routine
def commit_or_undo(grid: Grid, departures: Departures, least: int) -> bool:
    """Keep the logged moves if the count is now at least `least`. Otherwise undo them."""
    totals = departures.totals[0]
    kept = totals.met >= least
    if not kept:
        for entry in range(totals.logged - 1, -1, -1):
            set_departure(grid, departures, departures.log[entry, 0], departures.log[entry, 1])
    totals.logged = 0
    return kept


@inline
def meeting_range(grid: Grid, departures: Departures, pair: int, trip: int) -> tuple[int, int]:
    """Where one trip of a pair would have to be, to meet the other where that is."""
    if trip == grid.second[pair]:
        other = departures.departure[grid.first[pair]]
        return other + grid.low[pair], other + grid.high[pair]
    other = departures.departure[grid.second[pair]]
    return other - grid.high[pair], other - grid.low[pair]


@inline
def range_within_lags(grid: Grid, departures: Departures, trip: int) -> tuple[int, int]:
    """Where a trip can go while those with which it has lags stay."""
    low, high, lags = grid.earliest[trip], grid.latest[trip], grid.lags
    for lag in range(grid.lag_start[trip], grid.lag_start[trip + 1]):
        other = departures.departure[lags.second[lag]]
        low, high = max(low, other - lags.high[lag]), min(high, other - lags.low[lag])
    return low, high
