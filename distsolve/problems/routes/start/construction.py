"""A construction heuristic: trunk routes between busy stops, then routes that serve the rest."""

import numpy as np

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline, kernel, routine
from distsolve.kernels.random import below, by_weight
from distsolve.problems.routes.moves.path_builder import (
    PathBuilder,
    add_to_move,
    append,
    append_from_route,
    cut_to,
    extend_to_nearest,
    extend_towards,
    fit_to_limits,
    flip,
)
from distsolve.problems.routes.moves.propose import Proposer
from distsolve.problems.routes.search_state import SearchState
from distsolve.problems.routes.state.route_set import (
    Routes,
    RouteSet,
    apply_if_distinct,
    is_duplicate,
    set_routes,
)
from distsolve.problems.routes.state.streets import Streets

_TRUNK_SHARES = (0.7, 0.5, 0.3, 0.15, 0.0)
_DRAWS = 300


def construct(search: SearchState, given: Routes) -> bool:
    """Fill a route set with routes that each keep their limits, starting from any that are given.

    Fewer trunk routes are tried until every stop is served. Stops may still be left out or cut
    off, for `repair` to mend. False if not enough different routes were found.
    """
    streets, routes, proposer = search.streets, search.routes, search.proposer
    wanted = np.zeros(len(routes.visits), bool)
    for share in _TRUNK_SHARES:
        set_routes(streets, routes, given)
        constructed = _construct_routes(
            streets, routes, proposer, wanted, int(share * len(routes.size))
        )
        if constructed and routes.totals["unserved"][0] == 0:
            break
    return constructed


@kernel
def _construct_routes(
    streets: Streets, routes: RouteSet, proposer: Proposer, wanted: Array, trunks: int
) -> bool:
    path, move, rng = proposer.path, proposer.move, proposer.rng
    for route in range(streets.kept, len(routes.size)):
        if _keeps_limits(streets, routes, route):
            continue
        for draw in range(_DRAWS + 1):
            if draw == _DRAWS:
                return False
            cut_to(path, 0)
            early = draw < _DRAWS // 10  # after these, any route that keeps the limits will do
            if routes.size[route] and early:
                append_from_route(path, routes, route, 0, routes.size[route], 1)
            elif route >= trunks and routes.totals[0].unserved and early:
                _gather_unserved(streets, routes, path, wanted, rng)
            else:
                _trunk(streets, path, early, rng)
            size = max(streets.min_stops, min(streets.max_stops, path.size[0]))
            if not early:
                size = streets.min_stops + below(rng, streets.max_stops - streets.min_stops + 1)
            if fit_to_limits(streets, path, size, rng):
                add_to_move(path, move, 0, route)
                if apply_if_distinct(streets, routes, move):
                    break
    return True


@inline
def _keeps_limits(streets: Streets, routes: RouteSet, route: int) -> bool:
    size = routes.size[route]
    return bool(
        streets.min_stops <= size <= streets.max_stops
        and streets.terminal[routes.stops[route, 0]]
        and streets.terminal[routes.stops[route, size - 1]]
        and not is_duplicate(routes, route)
    )


@routine
def _trunk(streets: Streets, path: PathBuilder, from_hub: bool, rng: Array) -> None:
    """The quickest way between two hubs, carried on to further ones at both ends."""
    append(path, by_weight(rng, streets.activity_sums) if from_hub else below(rng, len(path.stops)))
    for _ in range(12):
        extend_towards(streets, path, by_weight(rng, streets.activity_sums), streets.max_stops, rng)
        flip(path, 0)


@routine
def _gather_unserved(
    streets: Streets, routes: RouteSet, path: PathBuilder, wanted: Array, rng: Array
) -> None:
    """From a served stop, if there is one, hop from each unserved stop to the nearest other."""
    start, seen = 0, 0
    for stop in range(len(wanted)):
        wanted[stop] = routes.visits[stop] > 0
        if streets.required[stop] and not wanted[stop]:
            seen += 1
            start = stop if below(rng, seen) == 0 else start
    append(path, start)
    extend_to_nearest(streets, path, wanted, len(wanted), rng)
    for stop in range(len(wanted)):
        wanted[stop] = streets.required[stop] and not wanted[stop]
    flip(path, 0)
    cut_to(path, streets.max_stops)
    for _ in range(2):
        while extend_to_nearest(streets, path, wanted, streets.max_stops, rng):
            pass
        flip(path, 0)
