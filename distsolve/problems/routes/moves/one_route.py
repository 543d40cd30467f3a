"""Moves that change one route. Each builds a path, whose ends are trimmed or grown afterwards.

They return False if the random draw came to nothing.
"""

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline
from distsolve.kernels.random import allowance, below, coin
from distsolve.problems.routes.moves.direction import Direction, append_stretch, stop_at
from distsolve.problems.routes.moves.path_builder import (
    PathBuilder,
    append,
    flip,
    random_walk,
    tail,
)
from distsolve.problems.routes.state.route_set import RouteSet
from distsolve.problems.routes.state.streets import Streets, link_between

_LONGEST_REROUTE = 12  # links
_REROUTE_DELAY = 0.3  # how much longer a new way may be, on average, in links


@inline
def _few(rng: Array, most: int) -> int:
    """From 1 to `most`, each half as likely as the one before."""
    count = 1
    while count < most and coin(rng):
        count += 1
    return count


@inline
def drop_ends(routes: RouteSet, path: PathBuilder, way: Direction, rng: Array) -> bool:
    """Drop a few stops from the ends."""
    dropped = min(way.size - 1, _few(rng, way.size - 1) + below(rng, 1 + below(rng, 6)))
    at_head = below(rng, dropped + 1) if coin(rng) else 0
    return append_stretch(path, routes, way, at_head, way.size - dropped + at_head)


@inline
def detour(
    streets: Streets, routes: RouteSet, path: PathBuilder, way: Direction, rng: Array
) -> bool:
    """Leave the route at one stop, pass up to three others, and rejoin it a little further on."""
    leave = below(rng, way.size - 1)
    append_stretch(path, routes, way, 0, leave + 1)
    added = _few(rng, 4) - (below(rng, 6) == 0)
    if not random_walk(streets, path, leave + 1 + added, rng):
        return False
    rejoin, ways = -1, 0
    for count in range(leave + 1, min(leave + added + 4, way.size)):
        stop = stop_at(routes, way, count)
        if streets.link_number[tail(path), stop] and not path.inside[stop]:
            ways += 1
            rejoin = count if ways == 1 or below(rng, ways) == 0 else rejoin
    if rejoin < 0 or (
        rejoin == leave + 1 + added and tail(path) == stop_at(routes, way, rejoin - 1)
    ):
        return False
    return _rejoin(streets, routes, path, way, rejoin)


@inline
def _rejoin(
    streets: Streets, routes: RouteSet, path: PathBuilder, way: Direction, start: int
) -> bool:
    """Go on along the route from `start`."""
    if not (start < way.size and streets.link_number[tail(path), stop_at(routes, way, start)]):
        return start == way.size
    begun = path.size[0]
    if append_stretch(path, routes, way, start, way.size):
        return True
    for count in range(start + path.size[0] - begun, way.size):
        stop = stop_at(routes, way, count)
        if not path.inside[stop]:  # a stop that the detour took is passed over
            if not streets.link_number[tail(path), stop]:
                return False
            append(path, stop)
    return True


@inline
def reroute(
    streets: Streets, routes: RouteSet, path: PathBuilder, way: Direction, rng: Array
) -> bool:
    """Join two of the route's stops by another way that takes little or no longer."""
    span = min(1 + below(rng, 1 + below(rng, _LONGEST_REROUTE)), way.size - 1)
    leave = below(rng, way.size - span)
    stop, goal, allowed = stop_at(routes, way, leave), stop_at(routes, way, leave + span), 0
    for count in range(leave, leave + span):
        ends = stop_at(routes, way, count), stop_at(routes, way, count + 1)
        allowed += streets.coarse[link_between(streets, ends[0], ends[1])]
    allowed += int(allowance(rng, _REROUTE_DELAY * allowed / span))
    old_way = stop_at(routes, way, leave + 1)
    append_stretch(path, routes, way, 0, leave + 1)
    while stop != goal:
        ways = 0
        for link in range(streets.first[stop], streets.first[stop + 1]):
            other = path.queue[ways] = streets.neighbour[link]
            in_time = streets.coarse[link] + streets.distance[goal, other] <= allowed
            ways += in_time & (other != old_way) & (not path.inside[other])
        if ways == 0:
            return False
        other = path.queue[below(rng, ways)]
        allowed -= streets.coarse[link_between(streets, stop, other)]
        append(path, other)
        stop, old_way = other, other
    return _rejoin(streets, routes, path, way, leave + span + 1)


@inline
def reverse(
    streets: Streets, routes: RouteSet, path: PathBuilder, way: Direction, rng: Array
) -> bool:
    """Run a stretch backwards: an inner one, or one that reaches the end."""
    before = below(rng, way.size - 1)
    last, ways = -1, 0
    for count in range(before + 2, way.size):
        if streets.link_number[stop_at(routes, way, before), stop_at(routes, way, count)]:
            ways += 1
            last = count if ways == 1 or below(rng, ways) == 0 else last
    if last < 0:
        return False
    append_stretch(path, routes, way, 0, last + 1)
    flip(path, before + 1)
    if last + 1 < way.size and streets.link_number[tail(path), stop_at(routes, way, last + 1)]:
        append_stretch(path, routes, way, last + 1, way.size)
    return bool(path.size[0] + 4 > way.size)
