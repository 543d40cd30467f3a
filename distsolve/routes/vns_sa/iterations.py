"""The paper's main loop: shaking, local search and acceptance (figure 2, sections 3.2 to 3.4)."""

from typing import NamedTuple

import numpy as np

from distsolve.core.budget import Slice
from distsolve.core.compiled import Array, inline, kernel, routine, share_spent, tally
from distsolve.core.stream import allowance, below, coin
from distsolve.core.table import MISSING, ScoreTable, look_up, remember
from distsolve.routes.moves.path_builder import (
    add_to_move,
    cut_to,
    finish,
    flip,
    follow,
    keeps_limits,
    wander,
)
from distsolve.routes.search_state import SearchState
from distsolve.routes.state.connection import count_cut_off
from distsolve.routes.state.route_set import (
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
from distsolve.routes.vns_sa.objective import Objective, penalised

_MOST_ITERATIONS_WITHOUT_A_SCORE = 20_000


class Rules(NamedTuple):
    random_size: bool  # type R; otherwise type 1
    neighbourhoods: int
    first_temperature: float  # as a share of the first objective
    stage: int
    iterations: int  # 0 if a budget sets the pace


class Kept(NamedTuple):
    current: Routes
    found: Routes  # the one route that the local search would change


def new_state() -> Array:
    whole, real = np.int64, np.float64
    progress = tally(
        evaluations=whole,
        iteration=whole,
        scored_at=whole,
        k=whole,
        improved=np.bool_,  # in this stage
        first=real,
        current=real,
        best=real,
        temperature=real,
    )
    progress["best"] = np.inf
    return progress


@routine
def _make_k_changes(search: SearchState, route: int, changes: int) -> bool:
    """Add stops at a route's end, or remove its first ones, as many as the limits allow.

    As in Fan and Mumford's make-small-change, a route that can't grow at its end is turned round.
    """
    streets, routes, path = search.streets, search.routes, search.proposer.path
    size = routes.size[route]
    cut_to(path, 0)
    if size > streets.min_stops and (size >= streets.max_stops or coin(search.rng)):
        follow(path, routes, route, min(changes, size - streets.min_stops), size, 1)
    else:
        follow(path, routes, route, 0, size, 1)
        wander(streets, path, min(size + changes, streets.max_stops), search.rng)
        if path.size[0] == size:
            flip(path, 0)
    # The paper has no terminals. Where a network has, the changed ends are brought to some.
    if not keeps_limits(streets, path) and not finish(streets, path, path.size[0], search.rng):
        return False
    add_to_move(path, search.proposer.move, 0, route)
    return True


@routine
def _score(search: SearchState, progress: Array, objective: Objective, table: ScoreTable) -> float:
    """Score the set, feasible or not. Keep it if it is the best feasible one."""
    routes, state = search.routes, progress[0]
    state.evaluations, state.scored_at = state.evaluations + 1, state.iteration
    bits = look_up(table, key_of(routes))
    if bits == MISSING:
        bits = int(np.float64(penalised(objective, search.scorer, routes)).view(np.int64))
        remember(table, key_of(routes), bits)
    value = float(np.int64(bits).view(np.float64))
    if value < state.best and not routes.totals[0].unserved:
        for route in range(len(routes.size)):
            if is_duplicate(routes, route):
                return value
        if not count_cut_off(search.streets, routes, search.islands):
            state.best = value
            copy_routes(routes, search.best)
    return value


@inline
def _local_search(
    search: SearchState,
    kept: Kept,
    progress: Array,
    objective: Objective,
    table: ScoreTable,
    most: int,
) -> float:
    """Try one small change to each route, and make the best of them if it helps."""
    streets, routes, move = search.streets, search.routes, search.proposer.move
    least, chosen = _score(search, progress, objective, table), -1
    for route in range(streets.kept, len(routes.size)):
        if progress[0].evaluations < most and _make_k_changes(search, route, 1):
            apply(streets, routes, move)
            value = _score(search, progress, objective, table)
            if value < least:
                least, chosen = value, route
                copy_route(routes, route, kept.found, 0)
            undo(streets, routes, move)
    if chosen >= 0:
        set_route(streets, routes, chosen, kept.found, 0)
    return least


@inline
def _begin_stage(progress: Array, rules: Rules, time_slice: Slice) -> bool:
    """Lower the temperature in a straight line, to 0 in the last stage.

    False if it is time to stop.
    """
    state = progress[0]
    if rules.iterations == 0:
        cooled = share_spent(time_slice, state.evaluations)
    elif state.iteration > 0 and not state.improved:
        return False
    else:
        cooled = (
            1.0
            if state.iteration + rules.stage >= rules.iterations
            else state.iteration / rules.iterations
        )
    state.temperature, state.improved = rules.first_temperature * state.first * (1 - cooled), False
    return True


@kernel
def iterate(
    search: SearchState,
    kept: Kept,
    progress: Array,
    rules: Rules,
    objective: Objective,
    table: ScoreTable,
    time_slice: Slice,
) -> bool:
    """Run one slice. False when the stopping rule is met."""
    streets, routes, rng, state = search.streets, search.routes, search.rng, progress[0]
    if state.evaluations == 0:
        state.first = state.current = _score(search, progress, objective, table)
        copy_routes(routes, kept.current)
    for _ in range(time_slice.steps):
        if state.evaluations >= time_slice.evaluations:
            break
        stuck = (
            state.iteration - state.scored_at > _MOST_ITERATIONS_WITHOUT_A_SCORE
            or streets.kept == len(routes.size)
        )
        if stuck or 0 < rules.iterations <= state.iteration:
            return False
        if state.iteration % rules.stage == 0 and not _begin_stage(progress, rules, time_slice):
            return False
        state.iteration += 1
        changes = 1 + (below(rng, state.k + 1) if rules.random_size else state.k)
        state.k = (state.k + 1) % rules.neighbourhoods
        if not _make_k_changes(
            search, streets.kept + below(rng, len(routes.size) - streets.kept), changes
        ):
            continue
        apply(streets, routes, search.proposer.move)
        value = _local_search(search, kept, progress, objective, table, time_slice.evaluations)
        if value - state.current <= allowance(rng, state.temperature):
            state.improved |= value < state.current
            state.current, state.k = value, 0
            copy_routes(routes, kept.current)
        else:
            set_routes(streets, routes, kept.current)
    return True
