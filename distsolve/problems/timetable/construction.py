"""The initial solution of `mvns` (section 4.1 of its paper), which users' methods get too.

Pairs are made to meet in order of how few other pairs each would rule out. Constraint propagation
keeps track of the range in which each trip can still leave.
"""

import logging
from functools import lru_cache

import numpy as np

from distsolve.core.protocols import Solution
from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import compile_once, inline, kernel, routine
from distsolve.kernels.random import below, new_rng
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.timetable.model import Model
from distsolve.problems.timetable.state.grid import (
    Grid,
    build_grid,
    most_even_steps,
    with_lags_as_ranges,
)

_STEP = 1e-4  # minutes: the paper's real numbers, to six thousandths of a second


@routine
def _narrow(grid: Grid, ranges: Array, trip: int, low: int, high: int) -> None:
    """Narrow one trip's range in `ranges`, which is (trips, 2), and its line period's to match."""
    ranges[trip, 0], ranges[trip, 1] = max(ranges[trip, 0], low), min(ranges[trip, 1], high)
    line_period = grid.line_period[trip]
    for later in range(trip + 1, grid.line_period_start[line_period + 1]):
        ranges[later, 0] = max(ranges[later, 0], ranges[later - 1, 0] + grid.least_gap[later - 1])
        ranges[later, 1] = min(ranges[later, 1], ranges[later - 1, 1] + grid.most_gap[later - 1])
    for earlier in range(trip - 1, grid.line_period_start[line_period] - 1, -1):
        ranges[earlier, 0] = max(
            ranges[earlier, 0], ranges[earlier + 1, 0] - grid.most_gap[earlier]
        )
        ranges[earlier, 1] = min(
            ranges[earlier, 1], ranges[earlier + 1, 1] - grid.least_gap[earlier]
        )


@inline
def _can_meet(grid: Grid, ranges: Array, pair: int) -> bool:
    """Whether the two trips' ranges allow a pair to meet (the paper's Theorem 1)."""
    first, second = grid.first[pair], grid.second[pair]
    return (
        ranges[second, 1] - ranges[first, 0] >= grid.low[pair]
        and ranges[second, 0] - ranges[first, 1] <= grid.high[pair]
    )


@inline
def _assume(grid: Grid, ranges: Array, pair: int) -> None:
    """Narrow both trips' ranges to the departures at which the pair can meet."""
    first, second = grid.first[pair], grid.second[pair]
    _narrow(
        grid, ranges, second, ranges[first, 0] + grid.low[pair], ranges[first, 1] + grid.high[pair]
    )
    _narrow(
        grid, ranges, first, ranges[second, 0] - grid.high[pair], ranges[second, 1] - grid.low[pair]
    )


@inline
def _fix_at_random(grid: Grid, ranges: Array, trip: int, rng: Array) -> None:
    departure = ranges[trip, 0] + below(rng, ranges[trip, 1] - ranges[trip, 0] + 1)
    _narrow(grid, ranges, trip, departure, departure)


@kernel
def count_blocked(grid: Grid, ranges: Array, blocked: Array) -> None:
    """The size of each pair's E: the pairs that can't meet once it does."""
    for pair in range(len(blocked)):
        _assume(grid, ranges, pair)
        line_periods = grid.line_period[grid.first[pair]], grid.line_period[grid.second[pair]]
        for side, line_period in enumerate(line_periods):
            for entry in range(
                grid.pair_start[grid.line_period_start[line_period]],
                grid.pair_start[grid.line_period_start[line_period + 1]],
            ):
                other = grid.pair[entry]
                counted = side == 1 and line_periods[0] in (
                    grid.line_period[grid.first[other]],
                    grid.line_period[grid.second[other]],
                )
                blocked[pair] += not counted and not _can_meet(grid, ranges, other)
        for line_period in line_periods:
            for trip in range(
                grid.line_period_start[line_period], grid.line_period_start[line_period + 1]
            ):
                ranges[trip, 0], ranges[trip, 1] = grid.earliest[trip], grid.latest[trip]


@kernel
def construct(grid: Grid, ranges: Array, ranked: Array, rng: Array) -> None:
    """Algorithm 2. Every range ends as a single departure."""
    for pair in ranked:
        if _can_meet(grid, ranges, pair):
            for trip in (grid.second[pair], grid.first[pair]):
                _assume(grid, ranges, pair)
                _fix_at_random(grid, ranges, trip, rng)
    for trip in range(len(ranges)):
        _fix_at_random(grid, ranges, trip, rng)


class Construction:
    """What all constructions on one model share."""

    def __init__(self, model: Model) -> None:
        grid = build_grid(model, _STEP)
        self.grid = by_reference(grid)
        # The paper's construction knows no lags.
        narrow = by_reference(with_lags_as_ranges(grid, most_even_steps(grid, model)))
        blocked = np.zeros(len(grid.first), np.int64)
        count_blocked(narrow, np.column_stack([narrow.earliest, narrow.latest]), blocked)
        self._narrow, self._ranked = narrow, np.argsort(blocked, kind="stable")

    def departures(self, rng: Array) -> Array:
        """A random timetable, in the grid's steps."""
        ranges = np.column_stack([self._narrow.earliest, self._narrow.latest])
        construct(self._narrow, ranges, self._ranked, rng)
        return ranges[:, 0].copy()


@lru_cache(maxsize=1)
def _construction_of(model: Model) -> Construction:
    def exercise() -> None:
        Construction(model).departures(new_rng(0))

    compile_once("a first timetable", exercise, logging.getLogger("distsolve").warning)
    return Construction(model)


def first_timetable(model: Model, seed: int) -> Solution:
    construction = _construction_of(model)
    steps, grid = construction.departures(new_rng(seed)), construction.grid
    return model.solution(grid.origin + grid.step * steps)
