"""Moves between two lines that meet. They keep many of the direct rides that both gave."""

from typing import NamedTuple

from distsolve.kernels.compiling import inline, routine
from distsolve.kernels.random import below
from distsolve.problems.design.moves.completion import put_both_ways, put_nothing
from distsolve.problems.design.moves.line_builder import LineBuilder, begin, follow
from distsolve.problems.design.moves.one_line import put_like
from distsolve.problems.design.moves.way import (
    Way,
    draw_line_at,
    draw_neighbour,
    position_of,
    stop_at,
    way_through,
)
from distsolve.problems.design.state.lines import Lines


class Meeting(NamedTuple):
    """A stop that two lines share, or two of their stops that are linked."""

    ours: Way
    here: int  # the position on ours
    theirs: Way
    there: int  # the position on theirs; -1 if no other line is there


@routine
def draw_meeting(builder: LineBuilder, lines: Lines, way: Way, at_end: bool) -> Meeting:
    streets, rng = builder.design.streets, builder.rng
    here = way.last if at_end else below(rng, way.last + 1)
    stop = stop_at(lines, way, here)
    if below(rng, 3) == 0:
        stop = draw_neighbour(streets, stop, rng)
    row = draw_line_at(builder.design, stop, way.row, rng)
    if row < 0:
        return Meeting(way, here, way, -1)
    theirs, there = way_through(lines, row, stop, rng)
    return Meeting(way, here, theirs, there)


@routine
def borrow_tail(builder: LineBuilder, lines: Lines, meeting: Meeting, row: int) -> bool:
    """Make a row the line that goes as ours does to the meeting, and on as theirs does."""
    begin(builder)
    follow(builder, lines, meeting.ours, 0, meeting.here)
    follow(builder, lines, meeting.theirs, meeting.there, meeting.theirs.last)
    return put_both_ways(builder, row, lines.facts[meeting.ours.row].level)


@inline
def join(builder: LineBuilder, lines: Lines, meeting: Meeting) -> bool:
    """Two lines become one. It has the beginning of ours, and the end of theirs."""
    put_nothing(builder, meeting.theirs.row)
    return borrow_tail(builder, lines, meeting, meeting.ours.row)


@inline
def swap_tails(builder: LineBuilder, lines: Lines, meeting: Meeting) -> bool:
    """Vehicle routing knows this as 2-OPT*. If no stops are left for their line, it is a join."""
    ours, here, theirs, there = meeting
    if stop_at(lines, ours, here) != stop_at(lines, theirs, there):
        here, there = here + 1, there - 1
    begin(builder)
    if there >= 0:
        follow(builder, lines, theirs, 0, there)
    if here <= ours.last:
        follow(builder, lines, ours, here, ours.last)
    if max(there, 0) + max(ours.last - here, 0) == 0:
        put_nothing(builder, theirs.row)
    elif not put_both_ways(builder, theirs.row, lines.facts[theirs.row].level):
        return False
    return borrow_tail(builder, lines, meeting, ours.row)


@inline
def swap_middles(builder: LineBuilder, lines: Lines, first: Meeting, both: bool) -> bool:
    """Up to their next meeting, ours goes as theirs does.

    With `both`, theirs goes as ours did too, which vehicle routing knows as CROSS-exchange.
    """
    ours, theirs = first.ours, first.theirs
    second, seen = Meeting(ours, -1, theirs, -1), 0
    for here in range(first.here + 1, ours.last + 1):
        there = position_of(lines, theirs, stop_at(lines, ours, here))
        if there > first.there and stop_at(lines, ours, here - 1) != stop_at(
            lines, theirs, there - 1
        ):
            seen += 1
            second = Meeting(ours, here, theirs, there) if below(builder.rng, seen) == 0 else second
    if not (seen and _borrow_middle(builder, lines, first, second)):
        return False
    return not both or _borrow_middle(
        builder, lines, _reversed_roles(first), _reversed_roles(second)
    )


@routine
def _borrow_middle(builder: LineBuilder, lines: Lines, first: Meeting, second: Meeting) -> bool:
    begin(builder)
    follow(builder, lines, first.ours, 0, first.here)
    follow(builder, lines, first.theirs, first.there, second.there)
    follow(builder, lines, first.ours, second.here, first.ours.last)
    return put_like(builder, lines, first.ours)


@inline
def _reversed_roles(meeting: Meeting) -> Meeting:
    return Meeting(meeting.theirs, meeting.there, meeting.ours, meeting.here)
