"""The initialisation (section 2.2.2): routes drawn stop by stop, in proportion to activity."""

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline, routine
from distsolve.kernels.random import below, by_weight, uniform
from distsolve.problems.routes.moves.path_builder import (
    PathBuilder,
    add_to_move,
    append,
    cut_to,
    flip,
    keeps_limits,
    tail,
)
from distsolve.problems.routes.search_state import SearchState
from distsolve.problems.routes.state.route_set import apply
from distsolve.problems.routes.state.streets import Streets

_DRAWS_FOR_A_ROUTE = 50


@inline
def _draw_next(streets: Streets, path: PathBuilder, activity: Array, rng: Array) -> int:
    """A free neighbour of the tail, by activity, or evenly if none has any. -1 at a dead end."""
    chosen, free, total = -1, 0, 0.0
    for link in range(streets.first[tail(path)], streets.first[tail(path) + 1]):
        stop = streets.neighbour[link]
        if not path.inside[stop]:
            free, total = free + 1, total + activity[stop]
            if uniform(rng) * total < activity[stop] or (total == 0 and below(rng, free) == 0):
                chosen = stop
    return chosen


@inline
def _draw_route(streets: Streets, path: PathBuilder, activity: Array, rng: Array) -> bool:
    cut_to(path, 0)
    append(path, by_weight(rng, streets.activity_sums))
    for _ in range(2):  # at a dead end, turn round
        while path.size[0] < streets.max_stops:
            stop = _draw_next(streets, path, activity, rng)
            if stop < 0:
                break
            append(path, stop)
        flip(path, 0)
    for _ in range(2):
        while path.size[0] > 1 and not streets.terminal[tail(path)]:
            cut_to(path, path.size[0] - 1)
        flip(path, 0)
    return keeps_limits(streets, path)


@routine
def draw_route_set(search: SearchState, activity: Array) -> bool:
    """Replace every route of the set. The set as a whole may well be infeasible."""
    streets, path, move = search.streets, search.proposer.path, search.proposer.move
    for route in range(len(search.routes.size)):
        draws = 1
        while not _draw_route(streets, path, activity, search.rng):
            draws += 1
            if draws > _DRAWS_FOR_A_ROUTE:
                return False
        add_to_move(path, move, 0, route)
        apply(streets, search.routes, move)
    return True
