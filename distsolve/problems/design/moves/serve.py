"""Bringing a line to a stop. This lets a move hand a stop over from one line to another."""

import numpy as np

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline, routine
from distsolve.kernels.random import below, uniform
from distsolve.problems.design.moves.completion import put_both_ways
from distsolve.problems.design.moves.line_builder import LineBuilder, begin, follow, visit
from distsolve.problems.design.moves.one_line import put_like
from distsolve.problems.design.moves.way import (
    Way,
    draw_line_at,
    draw_neighbour,
    other_way,
    stop_at,
    way_through,
)
from distsolve.problems.design.state.design import Design
from distsolve.problems.design.state.lines import is_loop

_TRIES = 4  # places at which to put the stop in
_FARTHEST = 6  # links from the stop to the line


@routine
def serve(builder: LineBuilder, stop: int) -> bool:
    """Put a stop into a line nearby, where it adds least of a few places that are tried."""
    design, lines, rng = builder.design, builder.design.lines, builder.rng
    way, leave, rejoin, least = Way(-1, 0, 0, 0), 0, 0, np.inf
    for _ in range(_TRIES):
        row, near = _line_nearby(design, stop, rng)
        if row < design.rules.kept:
            continue
        tried, position = way_through(lines, row, near, rng)
        if position == 0 and not is_loop(lines, row) and below(rng, 3):
            tried = other_way(lines, tried)
            position = tried.last
        onward = position + 1 + (below(rng, 4) == 0)  # sometimes the stop takes another's place
        added = _added_minutes(design, tried, position, onward, stop)
        noisy = added + design.streets.usual_minutes * uniform(rng)
        if noisy < least:
            way, leave, rejoin, least = tried, position, onward, noisy
    if way.row < 0:
        return False
    begin(builder)
    follow(builder, lines, way, 0, leave)
    visit(builder, stop)
    if rejoin > way.last and not is_loop(lines, way.row):
        return put_both_ways(builder, way.row, lines.facts[way.row].level)
    follow(builder, lines, way, min(rejoin, way.last), way.last)
    return put_like(builder, lines, way)


@inline
def _line_nearby(design: Design, stop: int, rng: Array) -> tuple[int, int]:
    """The first line that a random walk from a stop comes to, and where. The row is -1 for none."""
    for _ in range(_FARTHEST):
        stop = draw_neighbour(design.streets, stop, rng)
        row = draw_line_at(design, stop, -1, rng)
        if row >= 0:
            break
    return row, stop


@inline
def _added_minutes(design: Design, way: Way, leave: int, rejoin: int, stop: int) -> float:
    minutes_to, before = design.streets.minutes_to, stop_at(design.lines, way, leave)
    if rejoin > way.last:
        return float(minutes_to[stop, before])
    after = stop_at(design.lines, way, rejoin)
    return float(minutes_to[stop, before] + minutes_to[after, stop] - minutes_to[after, before])
