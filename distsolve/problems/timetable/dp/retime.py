"""The best departures of one line period while all other trips stay, by dynamic programming.

It is a longest path through a lattice, with a row for each trip and a cell for each time that it
may leave. Cells are a stride of many grid steps apart, and one cell of each row is where the trip
is now. So the path is cheap to find, and is never worse than the present departures, however finely
those were placed.
"""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline, routine
from distsolve.kernels.random import below, uniform
from distsolve.problems.timetable.state.departures import (
    Departures,
    meeting_range,
    range_within_lags,
    set_departure,
)
from distsolve.problems.timetable.state.grid import Grid

_UNIT = 1024  # the weight of a pair with the usual points, before noise
_HEAVIEST = 2.0**20  # so that sums fit in 32 bits
_BLOCKED = -(2**30)


class Lattice(NamedTuple):
    """A row for each trip of the line period. Ranges are in strides from where the trip is."""

    value: Array  # (trips, cells) int32: the best weight up to here
    reach: Array  # (trips, 2) the least and the most that the trip can move
    stretch: Array  # (trips, 2) the same for its move less that of the trip before
    spare: Array  # (2, wider) for the sliding maximum
    stride_bits: int  # a stride is 2**this grid steps


def lattice_shape(grid: Grid, stride_bits: int) -> tuple[int, int]:
    return int(np.diff(grid.line_period_start).max()), (
        int((grid.latest - grid.earliest).max()) >> stride_bits
    ) + 1


def new_lattice(grid: Grid, stride_bits: int) -> Lattice:
    trips, cells = lattice_shape(grid, stride_bits)
    widest_gap = int(((grid.most_gap - grid.least_gap) * grid.linked).max()) >> stride_bits
    reach, stretch = np.zeros((2, trips, 2), np.int64)
    spare = np.zeros((2, cells + widest_gap + 1), np.int32)
    return Lattice(np.zeros((trips, cells), np.int32), reach, stretch, spare, stride_bits)


@inline
def _in_strides(lattice: Lattice, low: int, high: int, now: int) -> tuple[int, int]:
    """A range as whole strides from `now`, rounded inward."""
    return -((now - low) >> lattice.stride_bits), (high - now) >> lattice.stride_bits


@inline
def _pairwise_maximum(left: Array, right: Array, target: Array) -> None:
    for cell in range(len(target)):
        target[cell] = max(left[cell], right[cell])


@inline
def _carry_over(lattice: Lattice, row: int) -> None:
    """Each cell of a trip starts from the best cell of the trip before that the headways allow."""
    reach, stretch = lattice.reach, lattice.stretch
    steps, window = reach[row, 1] - reach[row, 0] + 1, stretch[row, 1] - stretch[row, 0] + 1
    size, side = steps + window - 1, 0
    offset = reach[row - 1, 0] - (reach[row, 0] - stretch[row, 1])
    start, end = max(0, offset), min(size, offset + reach[row - 1, 1] - reach[row - 1, 0] + 1)
    lattice.spare[0, :size] = _BLOCKED
    earlier = lattice.value[row - 1, start - offset : end - offset]
    _pairwise_maximum(earlier, earlier, lattice.spare[0, start:end])
    covered = 1  # the maximum over a window by doubling, which vectorises
    while 2 * covered <= window:
        size -= covered
        _pairwise_maximum(
            lattice.spare[side], lattice.spare[side, covered:], lattice.spare[1 - side, :size]
        )
        covered, side = 2 * covered, 1 - side
    _pairwise_maximum(
        lattice.spare[side], lattice.spare[side, window - covered :], lattice.value[row, :steps]
    )


@inline
def _any_best(values: Array, rng: Array) -> int:
    """One of the best cells at random, so that repeated retiming wanders over a plateau."""
    best, ties = np.int32(-1), 0
    for cell in range(len(values)):
        best = max(best, values[cell])
    for cell in range(len(values)):
        ties += values[cell] == best
    skip = below(rng, ties)
    for cell in range(len(values)):
        skip -= values[cell] == best
        if skip < 0:
            return cell
    return 0


@inline
def _add_pairs(
    grid: Grid, current: Departures, lattice: Lattice, trip: int, row: int, noise: float, rng: Array
) -> None:
    least, most = lattice.reach[row, 0], lattice.reach[row, 1]
    for entry in range(grid.pair_start[trip], grid.pair_start[trip + 1]):
        low, high = meeting_range(grid, current, grid.pair[entry], trip)
        low, high = _in_strides(lattice, low, high, current.departure[trip])
        if low <= most and high >= least:
            plain = min(_UNIT * grid.points[grid.pair[entry]] / grid.usual_points, _HEAVIEST)
            weight = np.int32(max(0.0, plain * (1 + noise * (2 * uniform(rng) - 1))))
            cells = lattice.value[row, max(low, least) - least : min(high, most) - least + 1]
            for cell in range(len(cells)):
                cells[cell] += weight


@routine
def retime(
    grid: Grid, current: Departures, lattice: Lattice, line_period: int, noise: float, rng: Array
) -> bool:
    """With no noise this is exact on the lattice. Noise changes each weight by up to that share.

    Returns whether any trip moved.
    """
    start = grid.line_period_start[line_period]
    trips = grid.line_period_start[line_period + 1] - grid.line_period_start[line_period]
    departure, reach, stretch = current.departure, lattice.reach, lattice.stretch
    for row in range(trips):
        trip = start + row
        low, high = range_within_lags(grid, current, trip)
        reach[row, 0], reach[row, 1] = _in_strides(lattice, low, high, departure[trip])
        if row == 0:
            lattice.value[0, :] = 0
        else:
            stretch[row, 0], stretch[row, 1] = _in_strides(
                lattice,
                grid.least_gap[trip - 1],
                grid.most_gap[trip - 1],
                departure[trip] - departure[trip - 1],
            )
            _carry_over(lattice, row)
        _add_pairs(grid, current, lattice, trip, row, noise, rng)
    low, high, has_moved = reach[trips - 1, 0], reach[trips - 1, 1], False
    for row in range(trips - 1, -1, -1):
        low, high = max(low, reach[row, 0]), min(high, reach[row, 1])
        strides = low + _any_best(
            lattice.value[row, low - reach[row, 0] : high - reach[row, 0] + 1], rng
        )
        if strides:
            has_moved = True
            set_departure(
                grid,
                current,
                start + row,
                departure[start + row] + (strides << lattice.stride_bits),
            )
        low, high = strides - stretch[row, 1], strides - stretch[row, 0]
    return has_moved
