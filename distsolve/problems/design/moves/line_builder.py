"""The waypoints of a new line: the stops that it is to pass, which need not be linked.

They have two sides. Both list their stops in the order of the way out, so the second is the way
back reversed. A stretch that is taken from a line brings that line's own way back with it.
"""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, new_counters
from distsolve.kernels.compiling import inline, routine
from distsolve.kernels.random import below, by_weight, coin, uniform
from distsolve.problems.design.moves.way import Way, opposite, other_way, stop_at
from distsolve.problems.design.state.design import Design
from distsolve.problems.design.state.lines import Lines, is_loop, new_lines

OUT, BACK = range(2)


class LineBuilder(NamedTuple):
    design: Design
    rng: Array
    waypoints: Array  # (2, room)
    size: Array  # (2,)
    built: Lines  # one row: the line that is made of the waypoints
    marks: Array  # (stops,) scratch, in which a new number stands for a clean sheet
    state: Array  # counters; see new_line_builder


def new_line_builder(design: Design, rng: Array) -> LineBuilder:
    width = design.lines.stops.shape[2]
    return LineBuilder(
        design=design,
        rng=rng,
        waypoints=np.zeros((2, 3 * width), np.int64),
        size=np.zeros(2, np.int64),
        built=new_lines(1, width),
        marks=np.zeros(len(design.visits), np.int64),
        state=new_counters(
            mark=np.int64,  # the last number that was used in `marks`
            avoided=np.int64,  # a stop that the line is to keep off, or -1
            kind=np.int64,  # of the last move
            row=np.int64,  # of the line that moves are being drawn for
        ),
    )


@inline
def begin(builder: LineBuilder) -> None:
    builder.size[OUT], builder.size[BACK], builder.state[0].avoided = 0, 0, -1


@inline
def add(builder: LineBuilder, side: int, stop: int) -> None:
    """Add a stop to one side, if there is room."""
    if builder.size[side] < builder.waypoints.shape[1]:
        builder.waypoints[side, builder.size[side]] = stop
        builder.size[side] += 1


@routine
def visit(builder: LineBuilder, stop: int) -> None:
    """Go on to a stop, in both directions."""
    add(builder, OUT, stop)
    add(builder, BACK, builder.design.streets.across[stop])


@routine
def add_stretch(
    builder: LineBuilder, side: int, lines: Lines, way: Way, first: int, last: int
) -> None:
    """Add to one side the stops of a way from one position to another, forwards or backwards."""
    step = 1 if first <= last else -1
    for position in range(first, last + step, step):
        add(builder, side, stop_at(lines, way, position))


@routine
def follow(builder: LineBuilder, lines: Lines, way: Way, first: int, last: int) -> None:
    """Go on as a way does from one position to another, in both directions.

    If `first` is after `last`, this goes as the line's other pattern does.
    """
    if is_loop(lines, way.row):
        step = 1 if first <= last else -1
        for position in range(first, last + step, step):
            visit(builder, stop_at(lines, way, position))
        return
    streets, side = builder.design.streets, OUT if first <= last else BACK
    ends = opposite(streets, lines, way, first), opposite(streets, lines, way, last)
    add_stretch(builder, side, lines, way, first, last)
    add_stretch(builder, 1 - side, lines, other_way(lines, way), ends[0], ends[1])


@routine
def random_walk(builder: LineBuilder, links: int) -> bool:
    """Go on along random links, to stops that aren't waypoints yet. False at a dead end.

    A stop that lacks the service that it needs is the likeliest.
    """
    design, streets = builder.design, builder.design.streets
    for _ in range(links):
        stop, chosen, best = builder.waypoints[OUT, builder.size[OUT] - 1], -1, -1.0
        for link in range(streets.first[stop], streets.first[stop + 1]):
            other = streets.neighbour[link]
            appeal = uniform(builder.rng) + 0.7 * (
                streets.required[other] and not design.visits[other]
            )
            if appeal > best and other != builder.state[0].avoided and not _has(builder, other):
                chosen, best = other, appeal
        if chosen < 0:
            return False
        visit(builder, chosen)
    return True


@inline
def _has(builder: LineBuilder, stop: int) -> bool:
    found = False
    for at in range(builder.size[OUT]):
        found |= builder.waypoints[OUT, at] == stop
    return found


@routine
def draw_goal(builder: LineBuilder) -> int:
    """A stop to head for: one that lacks the service that it needs, or else mostly a busy one."""
    if builder.design.counts[0].unserved and coin(builder.rng):
        return draw_unserved(builder)
    if below(builder.rng, 8) == 0:
        return below(builder.rng, len(builder.marks))
    return by_weight(builder.rng, builder.design.streets.activity_sums)


@routine
def draw_unserved(builder: LineBuilder) -> int:
    """There must be one."""
    design = builder.design
    skipped = below(builder.rng, design.counts[0].unserved)
    for stop in range(len(design.visits)):
        skipped -= design.streets.required[stop] & (design.visits[stop] == 0)
        if skipped < 0:
            return stop
    return -1


@routine
def few(rng: Array, most: int) -> int:
    """From 1 to `most`. Small numbers are the likeliest, but now and then it is any."""
    if below(rng, 8) == 0:
        return 1 + below(rng, most)
    count = 1
    while count < most and coin(rng):
        count += 1
    return count
