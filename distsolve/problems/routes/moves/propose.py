"""Drawing a random move, in two steps.

`build_paths` draws a kind of move and builds the path of each route that it changes. Then
`complete_move` trims or grows their ends at random until they keep the limits. Between the two, a
search that knows which stops are worth most may choose the ends itself.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from distsolve.core.neighbourhoods import ANY
from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline, routine
from distsolve.kernels.random import below, by_weight, coin
from distsolve.problems.routes.moves.direction import Direction, append_stretch, either_way
from distsolve.problems.routes.moves.one_route import detour, drop_ends, reroute, reverse
from distsolve.problems.routes.moves.path_builder import (
    PathBuilder,
    add_to_move,
    append,
    cut_to,
    extend_towards,
    fit_to_limits,
    new_path_builder,
    random_walk,
)
from distsolve.problems.routes.moves.two_routes import (
    MOST_SHORTFALL,
    borrow_middle,
    borrow_tail,
    draw_meeting,
    draw_next_meeting,
    reversed_roles,
)
from distsolve.problems.routes.state.route_set import Move, RouteSet, new_move
from distsolve.problems.routes.state.streets import Streets

REGROW, DETOUR, REROUTE, REVERSE, HEAD_FOR_HUB, BETWEEN_HUBS = range(6)
BORROW_TAIL, SWAP_TAILS, SWAP_MIDDLES = range(6, 9)

WEIGHTS = {
    "regrow": 48,
    "detour": 90,
    "reroute": 120,
    "reverse": 90,
    "head-for-hub": 20,
    "between-hubs": 1,
    "borrow-tail": 24,
    "swap-tails": 100,
    "swap-middles": 240,
}
"""Each kind of move by its name, in the order of their numbers, and how often it is drawn."""

_MOST_LOTS = 4096


class Proposer(NamedTuple):
    move: Move  # the last proposal
    path: PathBuilder  # for its first route
    second_path: PathBuilder
    kind: Array  # (1,) of the last proposal
    lots: Array  # each kind of move, as many times as its weight
    lot_count: Array  # (1,)
    rng: Array


def new_proposer(streets: Streets, routes: RouteSet, rng: Array) -> Proposer:
    paths = new_path_builder(streets), new_path_builder(streets)
    kind, lots, count = np.zeros(1, np.int64), np.zeros(_MOST_LOTS, np.uint8), np.zeros(1, np.int64)
    proposer = Proposer(new_move(routes), *paths, kind, lots, count, rng)
    set_weights(proposer, WEIGHTS)
    return proposer


def set_weights(proposer: Proposer, weights: Mapping[str, float]) -> None:
    """Have it draw only these kinds of move. Weights that aren't small whole numbers are scaled."""
    shares, room = np.array([weights.get(name, 0.0) for name in WEIGHTS]), _MOST_LOTS - len(WEIGHTS)
    if shares.sum() > room or (shares % 1).any():
        shares = shares / shares.sum() * room
    lots = np.repeat(np.arange(len(WEIGHTS)), np.ceil(shares).astype(int))
    proposer.lots[: len(lots)], proposer.lot_count[0] = lots, len(lots)


@inline
def path_of(proposer: Proposer, part: int) -> PathBuilder:
    return proposer.second_path if part else proposer.path


@inline
def draw_route(streets: Streets, routes: RouteSet, rng: Array) -> int:
    """One of the routes that may change. There must be one."""
    return streets.kept + below(rng, len(routes.size) - streets.kept)


@routine
def build_paths(
    streets: Streets, routes: RouteSet, proposer: Proposer, route: int, kind: int, fill: bool
) -> bool:
    """Begin a move of a route, of one kind or of ANY. False if this draw came to nothing.

    With `fill`, routes are to have as many stops as they may, since one more never slows a trip.
    """
    path, move, rng = proposer.path, proposer.move, proposer.rng
    way = either_way(routes, route, rng)
    if kind == ANY:
        kind = int(np.int64(proposer.lots[below(rng, proposer.lot_count[0])]))
    move.parts[0], move.route[0], proposer.kind[0] = 1, route, kind
    cut_to(path, 0)
    if kind >= BORROW_TAIL:
        return _cross(streets, routes, proposer, way, kind, fill)
    if kind == DETOUR:
        return detour(streets, routes, path, way, rng)
    if kind == REROUTE:
        return reroute(streets, routes, path, way, rng)
    if kind == REVERSE:
        return reverse(streets, routes, path, way, rng)
    if kind == REGROW:
        drop_ends(routes, path, way, rng)
        if fill:  # a first step at random, or a search would mostly choose the same stops again
            random_walk(streets, path, path.size[0] + 1, rng)
        return True
    if kind == HEAD_FOR_HUB:
        append_stretch(path, routes, way, 0, way.size - below(rng, (way.size + 1) // 2))
    else:
        append(path, by_weight(rng, streets.activity_sums))
    extend_towards(streets, path, by_weight(rng, streets.activity_sums), streets.max_stops, rng)
    return True


@inline
def _cross(
    streets: Streets, routes: RouteSet, proposer: Proposer, way: Direction, kind: int, fill: bool
) -> bool:
    meeting = draw_meeting(routes, way, proposer.rng)
    shortfall = meeting.there - meeting.here
    if meeting.there < 0 or (kind != BORROW_TAIL and meeting.theirs.route < streets.kept):
        return False
    if kind != BORROW_TAIL:
        proposer.move.parts[0], proposer.move.route[1] = 2, meeting.theirs.route
        shortfall = abs(shortfall)
        cut_to(proposer.second_path, 0)
    if kind != SWAP_MIDDLES and fill and shortfall > MOST_SHORTFALL:
        return False
    second = draw_next_meeting(routes, meeting, proposer.rng) if kind == SWAP_MIDDLES else meeting
    if second.there < 0:
        return False
    for part in range(proposer.move.parts[0]):
        if kind != SWAP_MIDDLES:
            borrow_tail(routes, path_of(proposer, part), meeting)
        elif not borrow_middle(routes, path_of(proposer, part), meeting, second):
            return False
        meeting, second = reversed_roles(meeting), reversed_roles(second)
    return True


@routine
def complete_move(streets: Streets, routes: RouteSet, proposer: Proposer, fill: bool) -> bool:
    """Make the paths into routes, and leave them in the proposer's move.

    False if one can't keep the limits, or if nothing would change.
    """
    move, rng, parts = proposer.move, proposer.rng, proposer.move.parts[0]
    for part in range(parts):
        path, route, size = path_of(proposer, part), move.route[part], streets.max_stops
        if not fill:
            size = path.size[0]
            if coin(rng):
                size = (size if parts > 1 else routes.size[route]) + below(rng, 3) - 1
            size = max(streets.min_stops, min(streets.max_stops, size))
        if not fit_to_limits(streets, path, size, rng) or _is_route(routes, route, path):
            return False
        add_to_move(path, move, part, route)
    return parts == 1 or not _is_route(routes, move.route[1], proposer.path)


@inline
def leaves_unserved(streets: Streets, routes: RouteSet, proposer: Proposer) -> bool:
    """Whether the completed move would take the last route from a stop that needs one."""
    move, unserved = proposer.move, False
    last_path = path_of(proposer, move.parts[0] - 1)
    for part in range(move.parts[0]):
        route, other = move.route[part], move.route[move.parts[0] - 1 - part]
        for position in range(routes.size[route]):
            stop = routes.stops[route, position]
            if not (proposer.path.inside[stop] | last_path.inside[stop]):
                calls = 1 + ((other != route) & (routes.position[other, stop] >= 0))
                unserved |= (routes.visits[stop] == calls) & streets.required[stop]
    return unserved


@inline
def _is_route(routes: RouteSet, route: int, path: PathBuilder) -> bool:
    size = path.size[0]
    if size != routes.size[route]:
        return False
    forward = path.stops[0] == routes.stops[route, 0]
    for position in range(size):
        if (
            path.stops[position]
            != routes.stops[route, position if forward else size - 1 - position]
        ):
            return False
    return True
