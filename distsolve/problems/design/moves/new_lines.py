"""Moves that give the design one more line, in an empty row."""

from distsolve.kernels.compiling import inline, routine
from distsolve.kernels.random import below, coin
from distsolve.problems.design.moves.completion import put_both_ways, put_loop
from distsolve.problems.design.moves.line_builder import (
    LineBuilder,
    begin,
    draw_goal,
    few,
    follow,
    random_walk,
    visit,
)
from distsolve.problems.design.moves.way import Way
from distsolve.problems.design.state.design import Design
from distsolve.problems.design.state.lines import Lines, is_loop


@routine
def empty_row(design: Design) -> int:
    """One that no open move has changed, or -1."""
    for row in range(design.rules.kept, len(design.place)):
        if design.lines.size[row, 0] == 0 and design.place[row] < 0:
            return row
    return -1


@inline
def add_between_goals(builder: LineBuilder, row: int) -> bool:
    """A line from a busy stop: by quick streets to one or two others, or else where it may lead."""
    rng, rules = builder.rng, builder.design.rules
    visit(builder, draw_goal(builder))
    if below(rng, 4) == 0:
        random_walk(builder, 1 + below(rng, rules.max_stops - 1))
    else:
        for _ in range(1 + (below(rng, 3) == 0)):
            visit(builder, draw_goal(builder))
    level = below(rng, rules.levels)
    return (
        put_loop(builder, row, level) if below(rng, 8) == 0 else put_both_ways(builder, row, level)
    )


@inline
def add_short_working(builder: LineBuilder, lines: Lines, way: Way, row: int) -> bool:
    """A line that doubles a stretch of another. Beside a loop, it may be the loop the other way."""
    level = lines.facts[way.row].level
    if is_loop(lines, way.row) and coin(builder.rng):
        follow(builder, lines, way, way.last, 1)
        return put_loop(builder, row, level)
    first = below(builder.rng, way.last)
    follow(builder, lines, way, first, first + 1 + below(builder.rng, way.last - first))
    return put_both_ways(
        builder, row, below(builder.rng, min(level + 1, builder.design.rules.levels))
    )


@inline
def split(builder: LineBuilder, lines: Lines, way: Way, row: int) -> bool:
    """One line becomes two, which share one stop or a few."""
    if way.last < 2:
        return False
    level, begins = lines.facts[way.row].level, 1 + below(builder.rng, way.last - 1)
    follow(builder, lines, way, 0, begins + few(builder.rng, way.last - begins) - 1)
    if not put_both_ways(builder, way.row, level):
        return False
    begin(builder)
    follow(builder, lines, way, begins, way.last)
    return put_both_ways(builder, row, level)
