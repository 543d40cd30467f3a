"""A route read from one end or the other, so that each move need be written for one way only."""

from typing import NamedTuple

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline
from distsolve.kernels.random import coin
from distsolve.problems.routes.moves.path_builder import PathBuilder, append_from_route
from distsolve.problems.routes.state.route_set import RouteSet


class Direction(NamedTuple):
    route: int
    first: int  # the position at which it starts
    step: int  # 1 or -1
    size: int


@inline
def either_way(routes: RouteSet, route: int, rng: Array) -> Direction:
    size = routes.size[route]
    return Direction(route, 0, 1, size) if coin(rng) else Direction(route, size - 1, -1, size)


@inline
def stop_at(routes: RouteSet, way: Direction, count: int) -> int:
    """The stop that is reached after `count` links."""
    return int(routes.stops[way.route, way.first + count * way.step])


@inline
def count_to(routes: RouteSet, way: Direction, stop: int) -> int:
    """After how many links a stop is reached; -1 if the route doesn't serve it."""
    position = routes.position[way.route, stop]
    return int((position - way.first) * way.step) if position >= 0 else -1


@inline
def append_stretch(
    path: PathBuilder, routes: RouteSet, way: Direction, start: int, end: int
) -> bool:
    """Append the stops from `start` up to `end`, counted along `way`. False if one would repeat."""
    first, step = way.first, way.step
    return append_from_route(
        path, routes, way.route, first + start * step, first + end * step, step
    )
