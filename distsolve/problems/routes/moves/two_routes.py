"""Moves between two routes that share a stop. They keep many of the direct rides that both gave."""

from typing import NamedTuple

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline
from distsolve.kernels.random import below
from distsolve.kernels.simd_int import lowest_bit
from distsolve.problems.routes.moves.direction import (
    Direction,
    append_stretch,
    count_to,
    either_way,
    stop_at,
)
from distsolve.problems.routes.moves.path_builder import PathBuilder
from distsolve.problems.routes.state.route_set import RouteSet

MOST_SHORTFALL = 2
"""A move that leaves a full route more stops short than this is seldom accepted."""


class Meeting(NamedTuple):
    """A stop that two routes share."""

    ours: Direction
    here: int  # how far along ours the stop is
    theirs: Direction
    there: int  # how far along theirs; -1 if no other route calls there


@inline
def draw_meeting(routes: RouteSet, way: Direction, rng: Array) -> Meeting:
    """A random stop of a route, and a random other route through it."""
    here = below(rng, way.size)
    stop = stop_at(routes, way, here)
    if routes.visits[stop] < 2:
        return Meeting(way, here, way, -1)
    skip, other = below(rng, routes.visits[stop] - 1), -1
    for word in range(routes.serves.shape[1]):
        calling = routes.serves[stop, word]
        while calling and skip >= 0:
            other = 64 * word + lowest_bit(calling)
            skip -= other != way.route
            calling &= calling - 1
    theirs = either_way(routes, other, rng)
    return Meeting(way, here, theirs, count_to(routes, theirs, stop))


@inline
def reversed_roles(meeting: Meeting) -> Meeting:
    return Meeting(meeting.theirs, meeting.there, meeting.ours, meeting.here)


@inline
def borrow_tail(routes: RouteSet, path: PathBuilder, meeting: Meeting) -> None:
    """From the meeting on, go as the other route does, for as long as no stop repeats.

    Done for both routes, this swaps their tails, which vehicle routing knows as 2-OPT*.
    """
    append_stretch(path, routes, meeting.ours, 0, meeting.here + 1)
    append_stretch(path, routes, meeting.theirs, meeting.there + 1, meeting.theirs.size)


@inline
def draw_next_meeting(routes: RouteSet, meeting: Meeting, rng: Array) -> Meeting:
    """A stop at which the routes come together again after parting, having gone about as far."""
    ours, theirs = meeting.ours, meeting.theirs
    found, ways = Meeting(ours, -1, theirs, -1), 0
    for here in range(meeting.here + 2, ours.size):
        there = count_to(routes, theirs, stop_at(routes, ours, here))
        if (
            there > meeting.there
            and abs((there - meeting.there) - (here - meeting.here)) <= MOST_SHORTFALL
            and stop_at(routes, ours, here - 1) != stop_at(routes, theirs, there - 1)
        ):
            ways += 1
            if ways == 1 or below(rng, ways) == 0:
                found = Meeting(ours, here, theirs, there)
    return found


@inline
def borrow_middle(routes: RouteSet, path: PathBuilder, first: Meeting, second: Meeting) -> bool:
    """Between two meetings, go as the other route does. False if a stop would repeat.

    Done for both routes, this swaps their middles, which vehicle routing knows as CROSS-exchange.
    """
    return (
        append_stretch(path, routes, first.ours, 0, first.here + 1)
        and append_stretch(path, routes, first.theirs, first.there + 1, second.there)
        and append_stretch(path, routes, first.ours, second.here, first.ours.size)
    )
