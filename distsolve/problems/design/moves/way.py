"""One pattern of a line, chosen at random, so that each move need be written for one way only."""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import as_index, inline, routine
from distsolve.kernels.random import below, coin
from distsolve.kernels.simd_int import lowest_bit
from distsolve.problems.design.state.design import Design, may_change
from distsolve.problems.design.state.lines import Lines, is_loop
from distsolve.problems.design.state.streets import Streets, apart


class Way(NamedTuple):
    """Its positions go from 0 to `last`. A loop may be read from any of its stops, round to it."""

    row: int
    pattern: int
    offset: int  # where in a loop position 0 is
    last: int


@inline
def either_way(lines: Lines, row: int, rng: Array) -> Way:
    if is_loop(lines, row):
        return Way(row, 0, below(rng, lines.size[row, 0] - 1), lines.size[row, 0] - 1)
    pattern = int(coin(rng))
    return Way(row, pattern, 0, lines.size[row, pattern] - 1)


@inline
def other_way(lines: Lines, way: Way) -> Way:
    """The way back of a line that isn't a loop."""
    return Way(way.row, 1 - way.pattern, 0, lines.size[way.row, 1 - way.pattern] - 1)


@inline
def stop_at(lines: Lines, way: Way, position: int) -> int:
    at = position + way.offset
    return int(lines.stops[way.row, way.pattern, as_index(at - way.last if at > way.last else at)])


@routine
def position_of(lines: Lines, way: Way, stop: int) -> int:
    """Where a way calls at a stop, or -1."""
    for position in range(way.last + 1):
        if stop_at(lines, way, position) == stop:
            return position
    return -1


@routine
def opposite(streets: Streets, lines: Lines, way: Way, position: int) -> int:
    """The position of the way back that is nearest to one of this way."""
    back, stop = other_way(lines, way), stop_at(lines, way, position)
    if position == way.last:
        return 0
    nearest, least = max(0, back.last - position), np.inf
    if position == 0 or stop_at(lines, back, nearest) == stop:
        return nearest
    for other in range(back.last + 1):
        distance = apart(streets, stop, stop_at(lines, back, other))
        if distance < least:
            nearest, least = other, distance
    return nearest


@inline
def draw_neighbour(streets: Streets, stop: int, rng: Array) -> int:
    """A stop that a link leads to, or the stop itself if there is none."""
    links = streets.first[stop + 1] - streets.first[stop]
    return streets.neighbour[streets.first[stop] + below(rng, links)] if links else stop


@routine
def draw_line_at(design: Design, stop: int, passed_over: int, rng: Array) -> int:
    """The row of a line at a stop that no earlier open move has changed, or -1."""
    chosen, seen = -1, 0
    for word in range(design.serves.shape[1]):
        calling = design.serves[stop, word]
        while calling:
            row = 64 * word + lowest_bit(calling)
            calling &= calling - 1
            if row != passed_over and may_change(design, row):
                seen += 1
                chosen = row if seen == 1 or below(rng, seen) == 0 else chosen
    return chosen


@routine
def way_through(lines: Lines, row: int, stop: int, rng: Array) -> tuple[Way, int]:
    """A way of a line that calls at a stop, and the stop's position on it."""
    way = either_way(lines, row, rng)
    if position_of(lines, way, stop) < 0:
        way = other_way(lines, way)
    return way, position_of(lines, way, stop)
