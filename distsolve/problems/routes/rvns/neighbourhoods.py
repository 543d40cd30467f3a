"""The paper's six neighbourhoods (section 2.2.3). Each changes one route, by one random draw."""

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline, routine
from distsolve.kernels.random import below
from distsolve.problems.routes.moves.path_builder import (
    PathBuilder,
    add_to_move,
    append,
    append_from_route,
    cut_to,
    flip,
    keeps_limits,
)
from distsolve.problems.routes.search_state import SearchState
from distsolve.problems.routes.state.route_set import RouteSet
from distsolve.problems.routes.state.streets import Streets

NAMES = (
    "node-swap",
    "node-replacement",
    "node-removal",
    "node-addition",
    "partial-insertion",
    "reverse-route",
)
NODE_SWAP, NODE_REPLACEMENT, NODE_REMOVAL, NODE_ADDITION, PARTIAL_INSERTION, REVERSE_ROUTE = range(
    len(NAMES)
)


@inline
def _node_swap(routes: RouteSet, path: PathBuilder, route: int, rng: Array) -> bool:
    size = routes.size[route]
    one = below(rng, size)
    other = (one + 1 + below(rng, size - 1)) % size
    append_from_route(path, routes, route, 0, size, 1)
    path.stops[one], path.stops[other] = path.stops[other], path.stops[one]
    return True


@routine
def _put_between(
    streets: Streets,
    routes: RouteSet,
    path: PathBuilder,
    route: int,
    before: int,
    after: int,
    rng: Array,
) -> bool:
    """Join two positions of a route, perhaps one off its end, by a random stop not on it."""
    size = routes.size[route]
    anchor = routes.stops[route, before if before >= 0 else after]
    chosen, fitting = -1, 0
    for link in range(streets.first[anchor], streets.first[anchor + 1]):
        stop = streets.neighbour[link]
        on_route = routes.serves[stop, route >> 6] & (1 << (route & 63))
        if not on_route and (
            before < 0 or after >= size or streets.link_number[stop, routes.stops[route, after]]
        ):
            fitting += 1
            chosen = stop if below(rng, fitting) == 0 else chosen
    if chosen < 0:
        return False
    append_from_route(path, routes, route, 0, before + 1, 1)
    append(path, chosen)
    return append_from_route(path, routes, route, after, size, 1)


@inline
def _node_removal(routes: RouteSet, path: PathBuilder, route: int, rng: Array) -> bool:
    position = below(rng, routes.size[route])
    append_from_route(path, routes, route, 0, position, 1)
    return append_from_route(path, routes, route, position + 1, routes.size[route], 1)


@inline
def _partial_insertion(routes: RouteSet, path: PathBuilder, route: int, rng: Array) -> bool:
    """After a stop that it shares with a second route, the first goes on as the second does."""
    if len(routes.size) < 2:
        return False
    other = (route + 1 + below(rng, len(routes.size) - 1)) % len(routes.size)
    here, there, shared = -1, -1, 0
    for position in range(routes.size[route]):
        for other_position in range(routes.size[other]):
            if routes.stops[route, position] == routes.stops[other, other_position]:
                shared += 1
                if below(rng, shared) == 0:
                    here, there = position, other_position
    append_from_route(path, routes, route, 0, here + 1, 1)
    return shared > 0 and append_from_route(path, routes, other, there + 1, routes.size[other], 1)


@routine
def draw_neighbour(search: SearchState, neighbourhood: int) -> bool:
    """Leave a move in the proposer. False if its route isn't a path within the limits."""
    streets, routes, path, rng = search.streets, search.routes, search.proposer.path, search.rng
    route = streets.kept + below(rng, len(routes.size) - streets.kept)
    cut_to(path, 0)
    if neighbourhood == NODE_SWAP:
        drawn = _node_swap(routes, path, route, rng)
    elif neighbourhood == NODE_REPLACEMENT:
        position = below(rng, routes.size[route])
        drawn = _put_between(streets, routes, path, route, position - 1, position + 1, rng)
    elif neighbourhood == NODE_REMOVAL:
        drawn = _node_removal(routes, path, route, rng)
    elif neighbourhood == NODE_ADDITION:
        position = below(rng, routes.size[route] + 1)
        drawn = _put_between(streets, routes, path, route, position - 1, position, rng)
    elif neighbourhood == PARTIAL_INSERTION:
        drawn = _partial_insertion(routes, path, route, rng)
    else:
        drawn = append_from_route(path, routes, route, 0, routes.size[route], 1)
        flip(path, 0)
    if not drawn or not keeps_limits(streets, path):
        return False
    add_to_move(path, search.proposer.move, 0, route)
    return True
