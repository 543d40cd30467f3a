"""The route set that kernels change in place, and how a move is applied to it and undone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, new_counters
from distsolve.kernels.compiling import inline, kernel, routine
from distsolve.kernels.random import scramble
from distsolve.problems.routes.model import Route
from distsolve.problems.routes.state.streets import STOP, Streets, link_between

_SALTS = np.uint64(0x2545F4914F6CDD1D), np.uint64(0xD6E8FEB86659FD93)


class Routes(NamedTuple):
    """Just the stops of some routes."""

    stops: Array  # (routes, width)
    size: Array  # (routes,)


class RouteSet(NamedTuple):
    """Routes, together with indexes and totals that are kept up to date as they change."""

    stops: Array  # (routes, width)
    size: Array  # (routes,) 0 for a route not yet built
    ahead: Array  # (routes, width) ticks from the stop before to this one
    back: Array  # (routes, width) ticks from this stop to the one before
    length: Array  # (routes,) ticks there and back
    key: Array  # (routes, 2) a hash that is the same for a route and its reverse
    serves: Array  # (stops, words) int64: the routes at each stop, a bit each
    position: Array  # (routes, stops) where on each route a stop is, or -1
    visits: Array  # (stops,) how many routes call there
    totals: Array  # counters: length, unserved stops, and the set's key


class Move(NamedTuple):
    """New stops for one or two routes, and room to keep the old ones."""

    parts: Array  # (1,) how many routes change
    route: Array  # (2,) which
    new: Routes
    old: Routes


def new_routes(count: int, width: int) -> Routes:
    return Routes(np.zeros((count, width), STOP), np.zeros(count, np.int64))


def new_route_set(streets: Streets, count: int, width: int) -> RouteSet:
    """A set whose routes are all empty."""
    stops = len(streets.terminal)
    totals = new_counters(length=np.int64, unserved=np.int64, key_a=np.int64, key_b=np.int64)
    totals["unserved"] = np.count_nonzero(streets.required)
    return RouteSet(
        *new_routes(count, width),
        ahead=np.zeros((count, width), np.int32),
        back=np.zeros((count, width), np.int32),
        length=np.zeros(count, np.int64),
        key=np.zeros((count, 2), np.int64),
        serves=np.zeros((stops, -(-count // 64)), np.int64),
        position=np.full((count, stops), -1, np.int16),
        visits=np.zeros(stops, np.int32),
        totals=totals,
    )


def new_move(routes: RouteSet) -> Move:
    width = routes.stops.shape[1]
    return Move(
        np.zeros(1, np.int64), np.zeros(2, np.int64), new_routes(2, width), new_routes(2, width)
    )


def pack(routes: Sequence[Route], count: int, width: int) -> Routes:
    """Routes as arrays, followed by empty ones up to `count`."""
    packed = new_routes(count, width)
    for row, route in enumerate(routes):
        packed.stops[row, : len(route)] = route
        packed.size[row] = len(route)
    return packed


def unpack(routes: Routes | RouteSet) -> list[Route]:
    return [
        tuple(row[:size])
        for row, size in zip(routes.stops.tolist(), routes.size.tolist(), strict=True)
    ]


@inline
def copy_route(source: Routes | RouteSet, row: int, target: Routes, target_row: int) -> None:
    target.size[target_row] = source.size[row]
    for position in range(source.size[row]):
        target.stops[target_row, position] = source.stops[row, position]


@routine
def copy_routes(source: Routes | RouteSet, target: Routes) -> None:
    for route in range(len(source.size)):
        copy_route(source, route, target, route)


@inline
def route_length(streets: Streets, routes: Routes, row: int) -> int:
    """Ticks there and back."""
    length = 0
    for position in range(1, routes.size[row]):
        link = link_between(streets, routes.stops[row, position - 1], routes.stops[row, position])
        length += streets.ticks[link] + streets.ticks_back[link]
    return length


@routine
def set_route(streets: Streets, routes: RouteSet, route: int, source: Routes, row: int) -> None:
    """Make one route of the set a copy of a row of `source`."""
    totals = routes.totals[0]
    word, bit = route >> 6, 1 << (route & 63)
    for position in range(routes.size[route]):
        stop = routes.stops[route, position]
        routes.serves[stop, word] &= ~bit
        routes.position[route, stop] = -1
        routes.visits[stop] -= 1
        totals.unserved += (routes.visits[stop] == 0) & streets.required[stop]

    # A path is known by its links, so a sum over them hashes it whichever way it is written.
    length, key_a, key_b = 0, np.uint64(0), np.uint64(0)
    routes.size[route] = source.size[row]
    for position in range(source.size[row]):
        stop = routes.stops[route, position] = source.stops[row, position]
        totals.unserved -= (routes.visits[stop] == 0) & streets.required[stop]
        routes.position[route, stop] = position
        routes.visits[stop] += 1
        routes.serves[stop, word] |= bit
        if position > 0:
            before = source.stops[row, position - 1]
            link = link_between(streets, before, stop)
            routes.ahead[route, position] = streets.ticks[link]
            routes.back[route, position] = streets.ticks_back[link]
            length += routes.ahead[route, position] + routes.back[route, position]
            ends = np.uint64((min(before, stop) << 16) + max(before, stop))
            key_a += scramble(ends + _SALTS[0])
            key_b += scramble(ends + _SALTS[1])

    # Scrambled again, or sets that share out the same links differently would collide.
    mixed_a, mixed_b = np.int64(scramble(key_a)), np.int64(scramble(key_b))
    totals.length += length - routes.length[route]
    totals.key_a += mixed_a - routes.key[route, 0]
    totals.key_b += mixed_b - routes.key[route, 1]
    routes.length[route], routes.key[route, 0], routes.key[route, 1] = length, mixed_a, mixed_b


@kernel
def set_routes(streets: Streets, routes: RouteSet, source: Routes) -> None:
    """Make the whole set a copy of `source`."""
    for route in range(len(routes.size)):
        set_route(streets, routes, route, source, route)


@inline
def key_of(routes: RouteSet) -> tuple[int, int]:
    """The archive's key: the same whatever the order and direction of the routes."""
    return routes.totals[0].key_a, routes.totals[0].key_b


@inline
def length_change(streets: Streets, routes: RouteSet, move: Move) -> int:
    """What a move that isn't yet applied would add to the length."""
    change = 0
    for part in range(move.parts[0]):
        change += route_length(streets, move.new, part) - routes.length[move.route[part]]
    return change


@inline
def apply(streets: Streets, routes: RouteSet, move: Move) -> None:
    for part in range(move.parts[0]):
        copy_route(routes, move.route[part], move.old, part)
        set_route(streets, routes, move.route[part], move.new, part)


@inline
def undo(streets: Streets, routes: RouteSet, move: Move) -> None:
    for part in range(move.parts[0]):
        set_route(streets, routes, move.route[part], move.old, part)


@inline
def is_duplicate(routes: RouteSet, route: int) -> bool:
    """Whether another route is the same as this one."""
    same = 0
    for other in range(len(routes.size)):
        same += routes.key[other, 0] == routes.key[route, 0]
    return same > 1


@routine
def apply_if_distinct(streets: Streets, routes: RouteSet, move: Move) -> bool:
    """Apply a move, unless it would make two routes the same."""
    apply(streets, routes, move)
    if is_duplicate(routes, move.route[0]) or is_duplicate(routes, move.route[move.parts[0] - 1]):
        undo(streets, routes, move)
        return False
    return True
