"""The main loop of `rvns` (the paper's sections 2.2.5 to 2.2.7).

Each generation tries the neighbourhoods in turn, from a random one, and moves to the first
neighbour that is feasible and new. Some generations start from the best set, and the others from
the current one.
"""

from typing import NamedTuple

import numpy as np

from distsolve.core.budget import Slice
from distsolve.core.tallies import ACCEPTED, GAIN, TRIED
from distsolve.kernels.arrays import Array, Floats, Ints, new_counters
from distsolve.kernels.compiling import inline, kernel, routine
from distsolve.kernels.random import below
from distsolve.kernels.score_table import MISSING, ScoreTable, look_up, store_score
from distsolve.problems.routes.rvns.construction import draw_route_set
from distsolve.problems.routes.rvns.neighbourhoods import draw_neighbour
from distsolve.problems.routes.rvns.visited import visit
from distsolve.problems.routes.scoring.scorer import UNSERVED, exact_score
from distsolve.problems.routes.search_state import SearchState, own_costs
from distsolve.problems.routes.state.connection import count_cut_off
from distsolve.problems.routes.state.route_set import (
    Routes,
    apply,
    copy_routes,
    is_duplicate,
    key_of,
    set_routes,
    undo,
)

_MOST_CONSTRUCTIONS = 20_000
_MOST_GENERATIONS_WITHOUT_A_MOVE = 20_000


class Parameters(NamedTuple):
    """The parameters of `search.Rvns`, in a form that a kernel can take."""

    initial: int
    on_best: int
    on_current: int
    redraws: int
    generations: int
    stagnation: int


class Neighbourhoods(NamedTuple):
    order: Ints  # those in use
    tally: Floats  # a row for each that there is


def new_state(minute: float) -> Array:
    whole = np.int64
    counters = new_counters(
        evaluations=whole,
        full_scores=whole,
        best=np.float64,  # a cost, which is a score with the user's own costs
        current=np.float64,
        minute=np.float64,  # the cost of one minute of the objective
        drawn=whole,  # route sets, in the initialisation
        built=whole,  # those that were feasible
        generation=whole,
        improved_at=whole,
        moved_at=whole,
        visited=whole,
    )
    counters["best"], counters["minute"] = np.inf, minute
    return counters


@routine
def _cost_if_feasible(search: SearchState, counters: Array, table: ScoreTable) -> float:
    """Score the set and keep it if it is the best. Its cost is infinite if it is infeasible."""
    routes, state = search.routes, counters[0]
    if routes.totals[0].unserved or count_cut_off(search.streets, routes, search.components):
        return np.inf
    for route in range(len(routes.size)):
        if is_duplicate(routes, route):
            return np.inf
    own = own_costs(search)
    if own == np.inf:
        return np.inf
    state.evaluations, state.full_scores = state.evaluations + 1, state.full_scores + 1
    score = look_up(table, key_of(routes))
    if score == MISSING:
        score = exact_score(search.scorer, routes)
        store_score(table, key_of(routes), score)
    cost = score + state.minute * own if score < UNSERVED else np.inf
    if cost < state.best:
        state.best, state.improved_at = cost, state.generation
        copy_routes(routes, search.best)
    return float(cost)


@kernel
def initialise(
    search: SearchState,
    counters: Array,
    parameters: Parameters,
    activity: Array,
    table: ScoreTable,
    time_slice: Slice,
) -> bool:
    """Draw route sets for one slice, keeping the best. False when there have been enough."""
    state = counters[0]
    for _ in range(time_slice.steps):
        if state.built >= parameters.initial or state.drawn >= _MOST_CONSTRUCTIONS:
            return False
        if state.evaluations >= time_slice.evaluations:
            break
        state.drawn += 1
        if draw_route_set(search, activity):
            state.built += _cost_if_feasible(search, counters, table) < np.inf
    return True


@inline
def _try_neighbourhood(
    search: SearchState,
    counters: Array,
    neighbourhood: int,
    tally: Floats,
    redraws: int,
    visited: Array,
    table: ScoreTable,
) -> float:
    """Move the set to a new feasible neighbour, and return its cost, or else infinity.

    A neighbour that was seen before is drawn again.
    """
    streets, routes, move = search.streets, search.routes, search.proposer.move
    for _ in range(redraws + 1):
        if not draw_neighbour(search, neighbourhood):
            break
        apply(streets, routes, move)
        new = visit(visited, routes)
        counters[0].visited += new
        tally[TRIED] += new
        cost = _cost_if_feasible(search, counters, table) if new else np.inf
        if cost < np.inf:
            return cost
        undo(streets, routes, move)
        if new:
            break
    return np.inf


@kernel
def evolve(
    search: SearchState,
    current: Routes,
    counters: Array,
    parameters: Parameters,
    neighbourhoods: Neighbourhoods,
    visited: Array,
    table: ScoreTable,
    time_slice: Slice,
) -> bool:
    """Run generations for one slice. False when the stopping rule is met."""
    state, order = counters[0], neighbourhoods.order
    for _ in range(time_slice.steps):
        stagnant = state.generation - state.improved_at > parameters.stagnation
        stuck = state.generation - state.moved_at > _MOST_GENERATIONS_WITHOUT_A_MOVE
        if (
            state.generation >= parameters.generations
            or stagnant
            or stuck
            or search.streets.kept == len(current.size)
        ):
            return False
        on_best = (
            state.generation % (parameters.on_best + parameters.on_current) < parameters.on_best
        )
        set_routes(search.streets, search.routes, search.best if on_best else current)
        state.visited += visit(visited, search.routes)
        state.generation += 1
        before, first = state.best if on_best else state.current, below(search.rng, len(order))
        for turn in range(len(order)):
            if state.evaluations >= time_slice.evaluations:
                return True
            neighbourhood = order[(first + turn) % len(order)]
            tally = neighbourhoods.tally[neighbourhood]
            cost = _try_neighbourhood(
                search, counters, neighbourhood, tally, parameters.redraws, visited, table
            )
            if cost < np.inf:
                copy_routes(search.routes, current)
                state.current, state.moved_at = cost, state.generation
                tally[ACCEPTED] += 1
                tally[GAIN] += max(0.0, before - cost)
                break
    return True
