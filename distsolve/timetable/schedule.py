"""A timetable that kernels change in place, with its count kept up to date and a way back."""

from typing import NamedTuple

import numpy as np

from distsolve.core.compiled import Array, inline, routine, tally
from distsolve.timetable.grid import Grid


class Schedule(NamedTuple):
    at: Array  # (trips,) departures, in steps
    met: Array  # (pairs,) bool
    meetings: Array  # (components,) the pairs that meet
    log: Array  # (entries, 2) each trip that moved, and from where
    totals: Array  # a tally: all the pairs that meet, and the log's length


def new_schedule(grid: Grid, at: Array, most_logged: int) -> Schedule:
    schedule = Schedule(
        at.copy(),
        np.zeros(len(grid.first), bool),
        np.zeros(grid.component.max() + 1, np.int64),
        np.zeros((most_logged, 2), np.int64),
        tally(met=np.int64, logged=np.int64),
    )
    set_all(grid, schedule, at)
    return schedule


def set_all(grid: Grid, schedule: Schedule, at: Array) -> None:
    """Take a whole timetable, and count from nothing."""
    apart = at[grid.second] - at[grid.first]
    schedule.at[:], schedule.met[:] = at, (grid.low <= apart) & (apart <= grid.high)
    schedule.meetings[:] = np.bincount(
        grid.component[grid.first[schedule.met]], minlength=len(schedule.meetings)
    )
    schedule.totals["met"], schedule.totals["logged"] = schedule.meetings.sum(), 0


@routine
def place(grid: Grid, schedule: Schedule, trip: int, at: int) -> None:
    schedule.at[trip], gained = at, 0
    for entry in range(grid.pair_start[trip], grid.pair_start[trip + 1]):
        pair = grid.pair[entry]
        apart = schedule.at[grid.second[pair]] - schedule.at[grid.first[pair]]
        met = (grid.low[pair] <= apart) & (apart <= grid.high[pair])
        gained += int(met) - int(schedule.met[pair])
        schedule.met[pair] = met
    schedule.meetings[grid.component[trip]] += gained
    schedule.totals[0].met += gained


@inline
def move(grid: Grid, schedule: Schedule, trip: int, at: int) -> None:
    """Place a trip in a way that `settle` can take back."""
    totals = schedule.totals[0]
    schedule.log[totals.logged, 0], schedule.log[totals.logged, 1] = trip, schedule.at[trip]
    totals.logged += 1
    place(grid, schedule, trip, at)


@routine
def settle(grid: Grid, schedule: Schedule, least: int) -> bool:
    """Keep the moves made since the last call if at least `least` pairs now meet.

    Else undo them.
    """
    totals = schedule.totals[0]
    kept = totals.met >= least
    if not kept:
        for entry in range(totals.logged - 1, -1, -1):
            place(grid, schedule, schedule.log[entry, 0], schedule.log[entry, 1])
    totals.logged = 0
    return kept


@inline
def meeting_range(grid: Grid, schedule: Schedule, pair: int, trip: int) -> tuple[int, int]:
    """Where one trip of a pair would have to be, to meet the other where that is."""
    if trip == grid.second[pair]:
        other = schedule.at[grid.first[pair]]
        return other + grid.low[pair], other + grid.high[pair]
    other = schedule.at[grid.second[pair]]
    return other - grid.high[pair], other - grid.low[pair]
