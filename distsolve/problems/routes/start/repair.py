"""Repair: annealing that makes a route set feasible and, if asked, short. It ignores travel time.

Most candidates are judged without scoring a trip. A defect is a stop that is unserved or cut off.
Defects are allowed at a price, which rises while there are any and falls while there are none.
"""

from typing import NamedTuple

import numpy as np

from distsolve.core.budget import UNLIMITED, Slice
from distsolve.core.neighbourhoods import ANY
from distsolve.core.share_spent import share_spent
from distsolve.core.tallies import TRIED
from distsolve.kernels.arrays import Array, new_counters
from distsolve.kernels.compiling import inline, kernel
from distsolve.kernels.random import allowance
from distsolve.problems.routes.moves.propose import (
    build_paths,
    complete_move,
    draw_route,
)
from distsolve.problems.routes.scoring.extra_cost import extra_cost_after, extra_cost_of
from distsolve.problems.routes.scoring.labels import NO_CAP
from distsolve.problems.routes.scoring.scorer import UNSERVED, Scoring, exact_score
from distsolve.problems.routes.search_state import SearchState, fills_routes
from distsolve.problems.routes.start.allowed import move_towards_allowed
from distsolve.problems.routes.state.connection import count_cut_off
from distsolve.problems.routes.state.route_set import (
    apply_if_distinct,
    copy_routes,
    length_change,
    undo,
)
from distsolve.schemes.walker import MOST_FAILED_DRAWS, count_accepted

ANY_LENGTH = UNLIMITED
MOST_REPAIRS = 1_000_000  # evaluations, for a method that has no budget

# Temperatures and prices are in lengths of a typical short link.
_HOT, _COLD = 0.35, 0.06
_PRICE_RANGE = 0.5, 200.0
_PRICE_STEP = 1 + 1e-4


class RepairAttempt(NamedTuple):
    """One attempt at repair, which cools between two shares of the budget."""

    length: int  # stop at a feasible set this short, in a route set's ticks
    begins: float
    ends: float
    longest: int = ANY_LENGTH  # a set within this limit is better than any beyond it
    minute: float = 0.0  # in ticks, if the objective is the length and so has the extra cost


ANY_SET = RepairAttempt(ANY_LENGTH, 0.0, 1.0)
"""The attempt that ends at the first feasible set."""


def new_repair_state(scoring: Scoring) -> Array:
    graph = scoring.ticks.graph
    whole, real = np.int64, np.float64
    counters = new_counters(
        evaluations=whole,
        failed_draws=whole,
        best_length=whole,
        best_cost=real,  # that length with the extra cost, if that counts
        price=real,
        link=real,
        stop_weight=real,
    )
    counters["best_length"] = UNLIMITED + 1
    counters["best_cost"], counters["price"] = np.inf, 4.0
    counters["link"] = (
        2 * np.minimum.reduceat(graph.data, graph.indptr[:-1][np.diff(graph.indptr) > 0]).mean()
    )
    counters["stop_weight"] = scoring.total_weight / graph.shape[0]
    return counters


@inline
def _defects(search: SearchState, counters: Array, affordable: float) -> float:
    """The set's defects, or as many as show that it has more than can be afforded."""
    routes = search.routes
    defects = float(routes.totals[0].unserved)
    if defects <= affordable:
        defects += count_cut_off(search.streets, routes, search.components)
    if defects <= affordable and search.scorer.narrow.most_legs != NO_CAP:
        lost = exact_score(search.scorer, routes) - UNSERVED
        if lost > 0:
            defects += 0.5 + 10 * lost / counters[0].stop_weight
    return defects


@inline
def _propose(search: SearchState, length_is_free: bool) -> bool:
    streets, routes, proposer = search.streets, search.routes, search.proposer
    if streets.kept == len(routes.size):
        return False
    route, fill = draw_route(streets, routes, search.rng), fills_routes(search, length_is_free)
    return build_paths(streets, routes, proposer, route, ANY, fill) and complete_move(
        streets, routes, proposer, fill
    )


@inline
def _keep_if_best(
    search: SearchState, counters: Array, attempt: RepairAttempt, extra: float
) -> None:
    state, length = counters[0], search.routes.totals[0].length
    cost = length + attempt.minute * extra
    if (length > attempt.longest, cost) < (state.best_length > attempt.longest, state.best_cost):
        state.best_length, state.best_cost = length, cost
        copy_routes(search.routes, search.best)


@kernel
def repair(search: SearchState, counters: Array, attempt: RepairAttempt, time_slice: Slice) -> bool:
    """Repair for one slice, keeping the shortest feasible set. False when the attempt ends."""
    streets, routes, move, state = search.streets, search.routes, search.proposer.move, counters[0]
    shorten, extra = attempt.length != ANY_LENGTH, extra_cost_of(search.extra, routes)
    defects = _defects(search, counters, np.inf)
    for step in range(time_slice.steps + 1):
        if defects == 0 and extra < np.inf:
            _keep_if_best(search, counters, attempt, extra)
        spent = share_spent(time_slice, state.evaluations)
        cooled = (spent - attempt.begins) / (attempt.ends - attempt.begins)
        is_stuck = state.failed_draws > MOST_FAILED_DRAWS
        if state.best_length <= attempt.length or cooled >= 1 or is_stuck:
            return False
        if step == time_slice.steps:
            break
        state.failed_draws += 1
        if not _propose(search, not shorten and extra < np.inf):
            continue
        state.failed_draws, state.evaluations = 0, state.evaluations + 1
        search.tally[search.proposer.kind[0], TRIED] += 1
        if extra == np.inf:
            extra = move_towards_allowed(search)
            defects = _defects(search, counters, np.inf) if extra < np.inf else defects
            continue
        extra_after = extra_cost_after(search.extra, routes, move)
        if extra_after == np.inf:
            continue
        change = attempt.minute * (extra_after - extra)
        threshold = allowance(search.rng, _HOT * (_COLD / _HOT) ** max(cooled, 0.0))
        if shorten:
            price = state.price * _PRICE_STEP if defects else state.price / _PRICE_STEP
            state.price = min(max(price, _PRICE_RANGE[0]), _PRICE_RANGE[1])
            change += length_change(streets, routes, move)
            threshold = (threshold - change / state.link) / state.price
        if defects + threshold < 0 or not apply_if_distinct(streets, routes, move):
            continue
        after = _defects(search, counters, defects + threshold)
        if after <= defects + threshold:
            defects, extra = after, extra_after
            count_accepted(search.tally, search.proposer.kind[0], change)
        else:
            undo(streets, routes, move)
    return True
