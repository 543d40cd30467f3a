"""The paper's main loop: shaking, local search and acceptance (figure 2, sections 3.2 to 3.4)."""

from typing import NamedTuple

import numpy as np

from distsolve.core.budget import Slice
from distsolve.core.share_spent import share_spent
from distsolve.core.tallies import ACCEPTED, GAIN, TRIED
from distsolve.kernels.arrays import Array, Floats, Ints, new_counters
from distsolve.kernels.compiling import inline, kernel, routine
from distsolve.kernels.random import allowance, below, coin
from distsolve.kernels.score_table import MISSING, ScoreTable, look_up, store_score
from distsolve.problems.routes.moves.path_builder import (
    add_to_move,
    append_from_route,
    cut_to,
    fit_to_limits,
    flip,
    keeps_limits,
    random_walk,
)
from distsolve.problems.routes.search_state import SearchState, own_costs
from distsolve.problems.routes.state.connection import count_cut_off
from distsolve.problems.routes.state.route_set import (
    Routes,
    apply,
    copy_route,
    copy_routes,
    is_duplicate,
    key_of,
    set_route,
    set_routes,
    undo,
)
from distsolve.problems.routes.vns_sa.objective import Objective, penalised

_MOST_ITERATIONS_WITHOUT_A_SCORE = 20_000


class Parameters(NamedTuple):
    """The parameters of `search.VnsSa`, in a form that a kernel can take."""

    random_size: bool  # type R; otherwise type 1
    first_temperature: float  # as a share of the first objective
    stage: int
    iterations: int  # 0 if a budget sets the pace


class Shakes(NamedTuple):
    """The neighbourhoods in use, in their order."""

    k: Ints
    tally: Floats  # a row for each; a move is a shake with the local search after it


class SavedRoutes(NamedTuple):
    """What the search needs in order to go back."""

    current: Routes
    found: Routes  # the one route that the local search would change


def new_state() -> Array:
    whole, real = np.int64, np.float64
    counters = new_counters(
        evaluations=whole,
        repairs=whole,  # the evaluations that went before the search
        has_begun=np.bool_,
        iteration=whole,
        scored_at=whole,
        turn=whole,  # of the next shake
        improved=np.bool_,  # in this stage
        first=real,
        current=real,
        best=real,
        temperature=real,
    )
    counters["best"] = np.inf
    return counters


@routine
def _make_k_changes(search: SearchState, route: int, changes: int) -> bool:
    """Add stops at a route's end, or remove its first ones, as many as the limits allow.

    As in Fan and Mumford's make-small-change, a route that can't grow at its end is turned round.
    """
    streets, routes, path = search.streets, search.routes, search.proposer.path
    size = routes.size[route]
    cut_to(path, 0)
    if size > streets.min_stops and (size >= streets.max_stops or coin(search.rng)):
        append_from_route(path, routes, route, min(changes, size - streets.min_stops), size, 1)
    else:
        append_from_route(path, routes, route, 0, size, 1)
        random_walk(streets, path, min(size + changes, streets.max_stops), search.rng)
        if path.size[0] == size:
            flip(path, 0)
    # The paper has no terminals. Where a network has, the changed ends are brought to some.
    if not keeps_limits(streets, path) and not fit_to_limits(
        streets, path, path.size[0], search.rng
    ):
        return False
    add_to_move(path, search.proposer.move, 0, route)
    return True


@routine
def _score(search: SearchState, counters: Array, objective: Objective, table: ScoreTable) -> float:
    """Score the set, feasible or not. Keep it if it is the best feasible one."""
    routes, state = search.routes, counters[0]
    state.evaluations, state.scored_at = state.evaluations + 1, state.iteration
    bits = look_up(table, key_of(routes))
    if bits == MISSING:
        bits = int(np.float64(penalised(objective, search.scorer, routes)).view(np.int64))
        store_score(table, key_of(routes), bits)
    value = float(np.int64(bits).view(np.float64))
    own = own_costs(search)
    value += objective.per_minute * own if own else 0.0
    if value < state.best and not routes.totals[0].unserved:
        for route in range(len(routes.size)):
            if is_duplicate(routes, route):
                return value
        if not count_cut_off(search.streets, routes, search.components):
            state.best = value
            copy_routes(routes, search.best)
    return value


@inline
def _local_search(
    search: SearchState,
    kept: SavedRoutes,
    counters: Array,
    objective: Objective,
    table: ScoreTable,
    most: int,
) -> float:
    """Try one small change to each route, and make the best of them if it helps."""
    streets, routes, move = search.streets, search.routes, search.proposer.move
    least, chosen = _score(search, counters, objective, table), -1
    for route in range(streets.kept, len(routes.size)):
        if counters[0].evaluations < most and _make_k_changes(search, route, 1):
            apply(streets, routes, move)
            value = _score(search, counters, objective, table)
            if value < least:
                least, chosen = value, route
                copy_route(routes, route, kept.found, 0)
            undo(streets, routes, move)
    if chosen >= 0:
        set_route(streets, routes, chosen, kept.found, 0)
    return least


@inline
def _begin_stage(counters: Array, parameters: Parameters, time_slice: Slice) -> bool:
    """Lower the temperature in a straight line, to 0 in the last stage.

    False if it is time to stop.
    """
    state = counters[0]
    if parameters.iterations == 0:
        cooled = share_spent(time_slice, state.evaluations)
    elif state.iteration > 0 and not state.improved:
        return False
    else:
        cooled = (
            1.0
            if state.iteration + parameters.stage >= parameters.iterations
            else state.iteration / parameters.iterations
        )
    state.temperature = parameters.first_temperature * abs(state.first) * (1 - cooled)
    state.improved = False
    return True


@kernel
def iterate(
    search: SearchState,
    kept: SavedRoutes,
    counters: Array,
    parameters: Parameters,
    shakes: Shakes,
    objective: Objective,
    table: ScoreTable,
    time_slice: Slice,
) -> bool:
    """Run one slice. False when the stopping rule is met."""
    streets, routes, rng, state = search.streets, search.routes, search.rng, counters[0]
    if not state.has_begun and state.evaluations < time_slice.evaluations:
        state.has_begun = True
        state.first = state.current = _score(search, counters, objective, table)
        copy_routes(routes, kept.current)
    for _ in range(time_slice.steps):
        if state.evaluations >= time_slice.evaluations:
            break
        stuck = (
            state.iteration - state.scored_at > _MOST_ITERATIONS_WITHOUT_A_SCORE
            or streets.kept == len(routes.size)
        )
        if stuck or 0 < parameters.iterations <= state.iteration:
            return False
        if state.iteration % parameters.stage == 0 and not _begin_stage(
            counters, parameters, time_slice
        ):
            return False
        state.iteration += 1

        # Shaking: k changes to one random route. A rejected iteration goes on to the next k.
        k, tally = shakes.k[state.turn], shakes.tally[state.turn]
        changes = 1 + below(rng, k) if parameters.random_size else k
        state.turn = (state.turn + 1) % len(shakes.k)
        if not _make_k_changes(
            search, streets.kept + below(rng, len(routes.size) - streets.kept), changes
        ):
            continue
        apply(streets, routes, search.proposer.move)
        tally[TRIED] += 1

        value = _local_search(search, kept, counters, objective, table, time_slice.evaluations)
        if value - state.current <= allowance(rng, state.temperature):
            state.improved |= value < state.current
            tally[ACCEPTED] += 1
            tally[GAIN] += max(0.0, state.current - value)
            state.current, state.turn = value, 0
            copy_routes(routes, kept.current)
        else:
            set_routes(streets, routes, kept.current)
    return True
