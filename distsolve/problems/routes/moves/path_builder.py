"""A path that is being built into a route, and the small edits from which moves are made.

Every edit works at the path's tail, which is its last stop. To work at its head, flip it first.
"""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline, routine
from distsolve.kernels.random import below, coin
from distsolve.problems.routes.state.route_set import Move, RouteSet
from distsolve.problems.routes.state.streets import STOP, Streets


class PathBuilder(NamedTuple):
    stops: Array  # (stops,) a simple path
    size: Array  # (1,)
    inside: Array  # (stops,) bool: on the path
    queue: Array  # (stops + 1,) scratch
    parent: Array  # (stops,) scratch for a search: all -1 between uses


def new_path_builder(streets: Streets) -> PathBuilder:
    stops = len(streets.terminal)
    return PathBuilder(
        stops=np.zeros(stops, STOP),
        size=np.zeros(1, np.int64),
        inside=np.zeros(stops, bool),
        queue=np.zeros(stops + 1, STOP),
        parent=np.full(stops, -1, np.int32),
    )


@inline
def tail(path: PathBuilder) -> int:
    return int(path.stops[path.size[0] - 1])


@inline
def append(path: PathBuilder, stop: int) -> None:
    path.stops[path.size[0]] = stop
    path.inside[stop] = True
    path.size[0] += 1


@inline
def cut_to(path: PathBuilder, size: int) -> None:
    """Drop the stops past the first `size`."""
    for position in range(size, path.size[0]):
        path.inside[path.stops[position]] = False
    path.size[0] = min(size, path.size[0])


@inline
def flip(path: PathBuilder, start: int) -> None:
    """Reverse the path from `start` to its tail."""
    low, high = start, path.size[0] - 1
    while low < high:
        path.stops[low], path.stops[high] = path.stops[high], path.stops[low]
        low, high = low + 1, high - 1


@inline
def append_from_route(
    path: PathBuilder, routes: RouteSet, route: int, start: int, end: int, step: int
) -> bool:
    """Append a route's stops at positions range(start, end, step). False if one would repeat."""
    size, position = path.size[0], start
    while (end - position) * step > 0 and not path.inside[routes.stops[route, position]]:
        stop = path.stops[size] = routes.stops[route, position]
        path.inside[stop] = True
        size, position = size + 1, position + step
    path.size[0] = size
    return (end - position) * step <= 0


@inline
def free_neighbour(streets: Streets, path: PathBuilder, rng: Array) -> int:
    """A random neighbour of the tail that isn't on the path, or -1."""
    stop, count = tail(path), 0
    for link in range(streets.first[stop], streets.first[stop + 1]):
        path.queue[count] = streets.neighbour[link]
        count += not path.inside[streets.neighbour[link]]
    return int(path.queue[below(rng, count)]) if count else -1


@inline
def random_walk(streets: Streets, path: PathBuilder, size: int, rng: Array) -> bool:
    """Extend the path to `size` stops by a self-avoiding random walk. False at a dead end."""
    while path.size[0] < size:
        stop = free_neighbour(streets, path, rng)
        if stop < 0:
            return False
        append(path, stop)
    return True


@routine
def extend_towards(streets: Streets, path: PathBuilder, goal: int, size: int, rng: Array) -> None:
    """Grow along a quickest way to a stop, to `size` stops at most. Ties are broken at random."""
    while path.size[0] < size:
        stop, ways = tail(path), 0
        for link in range(streets.first[stop], streets.first[stop + 1]):
            other = path.queue[ways] = streets.neighbour[link]
            left = streets.coarse[link] + streets.distance[goal, other]
            ways += (left == streets.distance[goal, stop]) & (not path.inside[other])
        if ways == 0:
            return
        append(path, path.queue[below(rng, ways)])


@routine
def extend_to_nearest(
    streets: Streets, path: PathBuilder, goal: Array, size: int, rng: Array
) -> bool:
    """Extend the path to the nearest stop at which `goal` is true, by breadth-first search.

    False if that would take it past `size` stops.
    """
    start = path.queue[0] = tail(path)
    seen, level_start, found, steps = 1, 0, -1, 0
    while found < 0 and level_start < seen and path.size[0] + steps < size:
        level_end, steps, ties = seen, steps + 1, 0
        for at in range(level_start, level_end):
            stop = path.queue[at]
            for link in range(streets.first[stop], streets.first[stop + 1]):
                other = streets.neighbour[link]
                if not path.inside[other] and path.parent[other] < 0:
                    path.parent[other], path.queue[seen] = stop, other
                    seen += 1
                    if goal[other]:
                        ties += 1
                        found = other if below(rng, ties) == 0 else found
        level_start = level_end
    if found >= 0:
        first_new, stop = path.size[0], found
        while stop != start:
            append(path, stop)
            stop = path.parent[stop]
        flip(path, first_new)
    for at in range(seen):
        path.parent[path.queue[at]] = -1
    return found >= 0


@routine
def fit_to_limits(streets: Streets, path: PathBuilder, size: int, rng: Array) -> bool:
    """Trim or grow to about `size` stops, and end at terminals. False if the limits aren't met."""
    if coin(rng):
        flip(path, 0)
    if path.size[0] > size + 1 and coin(rng):
        cut_to(path, size + below(rng, path.size[0] - size))
        flip(path, 0)
    cut_to(path, size)
    if not random_walk(streets, path, size, rng):
        flip(path, 0)
        random_walk(streets, path, size, rng)
    for _ in range(2):
        if not streets.terminal[path.stops[0]]:
            flip(path, 0)
        while not streets.terminal[tail(path)]:
            if not extend_to_nearest(streets, path, streets.terminal, streets.max_stops, rng):
                if path.size[0] == 1:
                    return False
                cut_to(path, path.size[0] - 1)
    return bool(path.size[0] >= streets.min_stops and streets.terminal[path.stops[0]])


@routine
def keeps_limits(streets: Streets, path: PathBuilder) -> bool:
    """Whether the path is a route: along links, of a size allowed, between terminals."""
    if not streets.min_stops <= path.size[0] <= streets.max_stops:
        return False
    for position in range(1, path.size[0]):
        if not streets.link_number[path.stops[position - 1], path.stops[position]]:
            return False
    return bool(streets.terminal[path.stops[0]] and streets.terminal[tail(path)])


@inline
def add_to_move(path: PathBuilder, move: Move, part: int, route: int) -> None:
    """Make the path the new stops of `route`, as the last part of a move."""
    move.parts[0], move.route[part], move.new.size[part] = part + 1, route, path.size[0]
    for position in range(path.size[0]):
        move.new.stops[part, position] = path.stops[position]
