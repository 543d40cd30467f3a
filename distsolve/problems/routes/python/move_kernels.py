"""The kernels behind `CurrentRoutes`. Each leaves the set as it was, except `apply_packed`.

A packed move has a row for each route that it changes: its position, its size, and its stops.
"""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline, kernel, routine
from distsolve.kernels.score_table import MISSING, ScoreTable, look_up, store_score
from distsolve.problems.routes.moves.propose import (
    build_paths,
    complete_move,
    draw_route,
    leaves_unserved,
)
from distsolve.problems.routes.scoring.estimates import Scratch, estimate_move
from distsolve.problems.routes.scoring.estimator import Estimator, fix_labels, update_all
from distsolve.problems.routes.scoring.scorer import UNSERVED, exact_score, rounded_score
from distsolve.problems.routes.search_state import SearchState, fills_routes, own_costs
from distsolve.problems.routes.state.route_set import (
    Routes,
    apply_if_distinct,
    copy_route,
    is_duplicate,
    key_of,
    set_route,
    undo,
)
from distsolve.schemes.walker import MOST_FAILED_DRAWS

POSITION, SIZE, FIRST_STOP = range(3)


class CurrentState(NamedTuple):
    search: SearchState
    before: Routes  # a copy of the current set, from which a trial is undone
    longest: int  # the limit on the set's length, in ticks
    fill: int  # 1 if routes are best as long as they may be; see `build_paths`
    shortest: int  # 1 if the objective is the length


@kernel
def draw_packed(state: CurrentState, kind: int, packed: Array) -> int:
    """Fill in a random move, and return how many rows it has. That is 0 if none was found."""
    search = state.search
    streets, routes, proposer = search.streets, search.routes, search.proposer
    move = proposer.move
    for _ in range(MOST_FAILED_DRAWS * (streets.kept < len(routes.size))):
        route, fill = draw_route(streets, routes, search.rng), fills_routes(search, state.fill > 0)
        if (
            build_paths(streets, routes, proposer, route, kind, fill)
            and complete_move(streets, routes, proposer, fill)
            and not leaves_unserved(streets, routes, proposer)
            and apply_if_distinct(streets, routes, move)
        ):
            undo(streets, routes, move)
            for part in range(move.parts[0]):
                packed[part, POSITION], packed[part, SIZE] = move.route[part], move.new.size[part]
                for position in range(move.new.size[part]):
                    packed[part, FIRST_STOP + position] = move.new.stops[part, position]
            return int(move.parts[0])
    return 0


@kernel
def score_packed(state: CurrentState, packed: Array, table: ScoreTable) -> int:
    """The exact score after a move, or the length if that is the objective.

    It is UNSERVED or more if the set is infeasible. Only the changed routes are indexed again.
    """
    search, score = state.search, UNSERVED
    _try_out(state, packed)
    if _keeps_limits(state):
        score = look_up(table, key_of(search.routes))
        if score == MISSING:
            score = exact_score(search.scorer, search.routes)
            store_score(table, key_of(search.routes), score)
        if state.shortest and score < UNSERVED:
            score = search.routes.totals[0].length
    _take_back(state, packed)
    return score


@kernel
def own_costs_after(state: CurrentState, packed: Array) -> float:
    """What the user adds to the objective, after a move."""
    _try_out(state, packed)
    cost = own_costs(state.search)
    _take_back(state, packed)
    return cost


@kernel
def apply_packed(state: CurrentState, packed: Array) -> None:
    _try_out(state, packed)
    for part in range(len(packed)):
        route = packed[part, POSITION]
        copy_route(state.search.routes, route, state.before, route)


@kernel
def ready_estimator(state: CurrentState, estimator: Estimator) -> int:
    """Give the estimator the labels of the current set, and return that set's rounded score."""
    search = state.search
    score = rounded_score(search.scorer, search.routes)
    fix_labels(estimator, search.scorer, search.routes, key_of(search.routes)[0] & 0xFFFF)
    update_all(search.streets, estimator, search.routes)
    return score


@kernel
def estimate_packed(
    state: CurrentState, estimator: Estimator, scratch: Scratch, packed: Array
) -> float:
    """The change in score from a move of one or two routes. NaN if it is seen to break a limit."""
    search, move = state.search, state.search.proposer.move
    _try_out(state, packed)
    keeps_limits = _keeps_limits(state)
    _take_back(state, packed)
    if not keeps_limits:
        return np.nan
    move.parts[0] = len(packed)
    for part in range(len(packed)):
        move.route[part] = packed[part, POSITION]
        _unpack(packed, part, move.new, part)
    return estimate_move(search.streets, estimator, scratch, search.routes, move, np.inf, 0.0)


@inline
def _unpack(packed: Array, part: int, target: Routes, row: int) -> None:
    target.size[row] = packed[part, SIZE]
    for position in range(packed[part, SIZE]):
        target.stops[row, position] = packed[part, FIRST_STOP + position]


@routine
def _try_out(state: CurrentState, packed: Array) -> None:
    search, spare = state.search, state.search.proposer.move.new
    for part in range(len(packed)):
        _unpack(packed, part, spare, 0)
        set_route(search.streets, search.routes, packed[part, POSITION], spare, 0)


@routine
def _take_back(state: CurrentState, packed: Array) -> None:
    for part in range(len(packed)):
        route = packed[part, POSITION]
        set_route(state.search.streets, state.search.routes, route, state.before, route)


@routine
def _keeps_limits(state: CurrentState) -> bool:
    """Those on the whole set, except that every trip has a path."""
    routes, twins = state.search.routes, False
    for route in range(len(routes.size)):
        twins |= is_duplicate(routes, route)
    return not (twins or routes.totals[0].unserved or routes.totals[0].length > state.longest)
