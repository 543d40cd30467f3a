"""Moves that change the stops of one line. Each returns False if its draw came to nothing."""

import numpy as np

from distsolve.kernels.compiling import inline, routine
from distsolve.kernels.random import below, coin, uniform
from distsolve.problems.design.moves.completion import put_both_ways, put_loop, put_one_way
from distsolve.problems.design.moves.line_builder import (
    BACK,
    OUT,
    LineBuilder,
    add_stretch,
    draw_goal,
    few,
    follow,
    random_walk,
    visit,
)
from distsolve.problems.design.moves.way import Way, other_way, position_of, stop_at
from distsolve.problems.design.state.lines import Lines, is_loop
from distsolve.problems.design.state.streets import are_linked

_ONE_WAY = 0.25  # the share of changes between a line's ends that leave its other pattern alone
_FARTHEST_REJOIN = 4  # stops, beyond as many as a detour has


@routine
def put_like(builder: LineBuilder, lines: Lines, way: Way) -> bool:
    """Replace a line by one along the waypoints, which has the same ends. A loop stays a loop."""
    level = lines.facts[way.row].level
    if is_loop(lines, way.row):
        return put_loop(builder, way.row, level)
    if uniform(builder.rng) < _ONE_WAY:
        return put_one_way(builder, lines, way, level)
    return put_both_ways(builder, way.row, level)


@inline
def move_ends(builder: LineBuilder, lines: Lines, way: Way) -> bool:
    """Drop a few stops from an end, add a few to one, or do both."""
    rng, choice = builder.rng, below(builder.rng, 4)
    dropped = 0 if choice == 0 else few(rng, way.last)
    first = dropped if choice == 1 else 0
    last = way.last - dropped + first
    follow(builder, lines, way, first, last)
    if last < way.last:
        builder.state[0].avoided = stop_at(lines, way, last + 1)
    if choice < 3:
        random_walk(builder, dropped if dropped and coin(rng) else few(rng, way.last + 1))
    return put_both_ways(builder, way.row, lines.facts[way.row].level)


@inline
def head_for_goal(builder: LineBuilder, lines: Lines, way: Way) -> bool:
    """Keep a line's beginning, and go on from there to a busy stop."""
    follow(builder, lines, way, 0, way.last + 1 - few(builder.rng, way.last + 1))
    visit(builder, draw_goal(builder))
    return put_both_ways(builder, way.row, lines.facts[way.row].level)


@inline
def detour(builder: LineBuilder, lines: Lines, way: Way) -> bool:
    """Leave the line at one stop, pass a few others, and rejoin it a little further on."""
    streets, rng = builder.design.streets, builder.rng
    leave, added = below(rng, way.last), few(rng, 4)
    follow(builder, lines, way, 0, leave)
    builder.state[0].avoided = stop_at(lines, way, leave + 1)
    if not random_walk(builder, added):
        return False
    stop, rejoin, least = builder.waypoints[OUT, builder.size[OUT] - 1], leave + 1, np.inf
    for position in range(leave + 1, min(leave + added + _FARTHEST_REJOIN, way.last) + 1):
        minutes = streets.minutes_to[stop_at(lines, way, position), stop]
        noisy = minutes + 1.5 * streets.usual_minutes * uniform(rng)
        if noisy < least:
            rejoin, least = position, noisy
    follow(builder, lines, way, rejoin, way.last)
    return put_like(builder, lines, way)


@inline
def reroute(builder: LineBuilder, lines: Lines, way: Way) -> bool:
    """Join two of the line's stops by the quickest streets that miss one of the stops between."""
    if way.last < 2:
        return False
    skipped = few(builder.rng, way.last - 1)
    leave = below(builder.rng, way.last - skipped)
    follow(builder, lines, way, 0, leave)
    follow(builder, lines, way, leave + skipped + 1, way.last)
    builder.state[0].avoided = stop_at(lines, way, leave + 1 + below(builder.rng, skipped))
    return put_like(builder, lines, way)


@inline
def reverse_stretch(builder: LineBuilder, lines: Lines, way: Way) -> bool:
    """Run a stretch backwards, which the travelling salesman's literature knows as 2-opt."""
    before, last, seen = below(builder.rng, way.last), -1, 0
    for position in range(before + 2, way.last + 1 - is_loop(lines, way.row)):
        if are_linked(
            builder.design.streets, stop_at(lines, way, before), stop_at(lines, way, position)
        ):
            seen += 1
            last = position if below(builder.rng, seen) == 0 else last
    if last < 0:
        return False
    follow(builder, lines, way, 0, before)
    follow(builder, lines, way, last, before + 1)
    if last == way.last:
        return put_both_ways(builder, way.row, lines.facts[way.row].level)
    follow(builder, lines, way, last + 1, way.last)
    return put_like(builder, lines, way)


@inline
def mirror(builder: LineBuilder, lines: Lines, way: Way) -> bool:
    """Have a line come back the way it went, over some or all of it. A loop is turned round."""
    level = lines.facts[way.row].level
    if is_loop(lines, way.row):
        follow(builder, lines, way, way.last, 1)
        return put_loop(builder, way.row, level)
    first = 0 if coin(builder.rng) else below(builder.rng, way.last)
    last = way.last if coin(builder.rng) else first + 1 + below(builder.rng, way.last - first)
    follow(builder, lines, way, 0, first)
    for position in range(first + 1, last):
        visit(builder, stop_at(lines, way, position))
    follow(builder, lines, way, last, way.last)
    return put_both_ways(builder, way.row, level)


@inline
def open_or_close(builder: LineBuilder, lines: Lines, way: Way) -> bool:
    """Make a loop into two patterns, or two patterns into a loop."""
    level, rng = lines.facts[way.row].level, builder.rng
    if not is_loop(lines, way.row):
        follow(builder, lines, way, 0, way.last)
        if coin(rng):
            back = other_way(lines, way)
            add_stretch(builder, OUT, lines, back, 0, back.last)
        return put_loop(builder, way.row, level)
    if coin(rng):
        follow(builder, lines, way, 0, way.last - few(rng, way.last - 1))
    else:
        terminus = 1 + below(rng, way.last - 1)
        add_stretch(builder, OUT, lines, way, 0, terminus)
        add_stretch(builder, BACK, lines, way, way.last, terminus)
    return put_both_ways(builder, way.row, level)


@inline
def move_terminus(builder: LineBuilder, lines: Lines, way: Way) -> bool:
    """On a line that comes back by other stops, have the way out take over a few of those."""
    if is_loop(lines, way.row):
        return False
    back = other_way(lines, way)
    if back.last < 2 or position_of(lines, way, stop_at(lines, back, 1)) >= 0:
        return False
    terminus = few(builder.rng, back.last - 1)
    add_stretch(builder, OUT, lines, way, 0, way.last)
    add_stretch(builder, OUT, lines, back, 0, terminus)
    add_stretch(builder, BACK, lines, back, back.last, terminus)
    return put_both_ways(builder, way.row, lines.facts[way.row].level)
