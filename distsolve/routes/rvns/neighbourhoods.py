"""The paper's six neighbourhoods (section 2.2.3). Each changes one route, by one random draw."""

from distsolve.core.compiled import Array, inline, routine
from distsolve.core.stream import below
from distsolve.routes.moves.path_builder import (
    PathBuilder,
    add_to_move,
    append,
    cut_to,
    flip,
    follow,
    keeps_limits,
)
from distsolve.routes.search_state import SearchState
from distsolve.routes.state.route_set import RouteSet
from distsolve.routes.state.streets import Streets

NODE_SWAP, NODE_REPLACEMENT, NODE_REMOVAL, NODE_ADDITION, PARTIAL_INSERTION, REVERSE_ROUTE = range(
    6
)
NEIGHBOURHOODS = 6


@inline
def _node_swap(routes: RouteSet, path: PathBuilder, route: int, rng: Array) -> bool:
    size = routes.size[route]
    one = below(rng, size)
    other = (one + 1 + below(rng, size - 1)) % size
    follow(path, routes, route, 0, size, 1)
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
    """Join two places of a route, perhaps one off its end, by a random stop not on it."""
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
    follow(path, routes, route, 0, before + 1, 1)
    append(path, chosen)
    return follow(path, routes, route, after, size, 1)


@inline
def _node_removal(routes: RouteSet, path: PathBuilder, route: int, rng: Array) -> bool:
    place = below(rng, routes.size[route])
    follow(path, routes, route, 0, place, 1)
    return follow(path, routes, route, place + 1, routes.size[route], 1)


@inline
def _partial_insertion(routes: RouteSet, path: PathBuilder, route: int, rng: Array) -> bool:
    """After a stop that it shares with a second route, the first goes on as the second does."""
    if len(routes.size) < 2:
        return False
    other = (route + 1 + below(rng, len(routes.size) - 1)) % len(routes.size)
    here, there, shared = -1, -1, 0
    for place in range(routes.size[route]):
        for other_place in range(routes.size[other]):
            if routes.stops[route, place] == routes.stops[other, other_place]:
                shared += 1
                if below(rng, shared) == 0:
                    here, there = place, other_place
    follow(path, routes, route, 0, here + 1, 1)
    return shared > 0 and follow(path, routes, other, there + 1, routes.size[other], 1)


@routine
def draw_neighbour(search: SearchState, neighbourhood: int) -> bool:
    """Leave a move in the proposer. False if its route isn't a path within the limits."""
    streets, routes, path, rng = search.streets, search.routes, search.proposer.path, search.rng
    route = streets.kept + below(rng, len(routes.size) - streets.kept)
    cut_to(path, 0)
    if neighbourhood == NODE_SWAP:
        drawn = _node_swap(routes, path, route, rng)
    elif neighbourhood == NODE_REPLACEMENT:
        place = below(rng, routes.size[route])
        drawn = _put_between(streets, routes, path, route, place - 1, place + 1, rng)
    elif neighbourhood == NODE_REMOVAL:
        drawn = _node_removal(routes, path, route, rng)
    elif neighbourhood == NODE_ADDITION:
        place = below(rng, routes.size[route] + 1)
        drawn = _put_between(streets, routes, path, route, place - 1, place, rng)
    elif neighbourhood == PARTIAL_INSERTION:
        drawn = _partial_insertion(routes, path, route, rng)
    else:
        drawn = follow(path, routes, route, 0, routes.size[route], 1)
        flip(path, 0)
    if not drawn or not keeps_limits(streets, path):
        return False
    add_to_move(path, search.proposer.move, 0, route)
    return True
