"""Batches of moves that were accepted on their estimates, and the score that keeps or undoes them.

Batches grow while they are kept, and shrink when they aren't. So where estimates are poor, the
search falls back to scoring one move at a time.
"""

import numpy as np

from distsolve.kernels.compiling import inline, kernel, routine
from distsolve.kernels.score_table import MISSING, look_up, store_score
from distsolve.problems.routes.scoring.estimator import fix_labels, update_all
from distsolve.problems.routes.scoring.extra_cost import extra_cost_of
from distsolve.problems.routes.scoring.scorer import UNSERVED, exact_score, rounded_score
from distsolve.problems.routes.state.route_set import copy_route, copy_routes, key_of, set_route
from distsolve.problems.routes.walk.walker import RouteWalker
from distsolve.schemes.walker import copy_accepted

_GROWTH, _SHRINKAGE = 1.15, 0.5  # these balance when one batch in six is undone
_MOST_MOVES_A_ROUTE = 8.0  # beyond this, the estimator's fixed labels are too far out of date
_PATIENCE = 200  # evaluations for each move that a batch is to have, before it is scored unfinished


@inline
def scores_each_move(walker: RouteWalker) -> bool:
    return bool(walker.batch[0].size < 2)


@inline
def add_to_batch(walker: RouteWalker, change: float, charge: float, allowed: float) -> None:
    """Take in an iteration's moves as one, which the search `allowed` to cost so much.

    The batch may cost as much as that, beyond what its earlier moves were estimated to. Their
    errors add up as a random walk does, and a tolerance for each is let pass.
    """
    batch = walker.batch[0]
    if batch.moves == 0:
        batch.began, batch.change, batch.charge = walker.state[0].evaluations, 0.0, 0.0
    expected = max(batch.change + batch.charge, 0.0)
    errors = walker.state[0].tolerance * np.sqrt(batch.moves)
    batch.moves, batch.change = batch.moves + 1, batch.change + change
    batch.charge += charge
    batch.limit = expected + errors + allowed - batch.charge


@inline
def batch_is_due(walker: RouteWalker) -> bool:
    batch = walker.batch[0]
    waited = walker.state[0].evaluations - batch.began
    return bool(batch.moves and (batch.moves + 1 > batch.size or waited > _PATIENCE * batch.size))


@routine
def score_batch(walker: RouteWalker) -> None:
    """Score the current set, and keep the batch that led to it or undo it."""
    search, table, state, batch = walker.search, walker.table, walker.state[0], walker.batch[0]
    score = known = look_up(table, key_of(search.routes))
    # To keep a set its labels are needed too, so the archive saves work only on those undone.
    if known == MISSING or (known < UNSERVED and known - state.current <= batch.limit):
        table.counts[0].unused_hits += known != MISSING
        score = rounded_score(search.scorer, search.routes)
    if known == MISSING:
        store_score(table, key_of(search.routes), score)

    if score < UNSERVED and score - state.current <= batch.limit:
        batch.kept += 1
        _take_score(walker, score)
        copy_accepted(walker.tally, walker.scored_tally)
        update_all(search.streets, walker.estimator, search.routes)
        # A score costs about as much as one estimate for each route and each chunk.
        moves_a_route = min(walker.estimator.demand.chunks / 2, _MOST_MOVES_A_ROUTE)
        batch.size = max(min(batch.size * _GROWTH, moves_a_route * len(walker.moved)), 1.0)
    else:
        _exchange_moved_routes(walker)
        copy_accepted(walker.scored_tally, walker.tally)
        state.extra = state.scored_extra
        if batch.is_in_estimator:
            update_all(search.streets, walker.estimator, search.routes)
        batch.size = max(batch.size * _SHRINKAGE, 1.0)
    copy_routes(search.routes, walker.scored)
    walker.moved[:] = False
    batch.moves, batch.scored, batch.is_in_estimator = 0, batch.scored + 1, False


@kernel
def score_what_is_in_hand(walker: RouteWalker, with_batch: bool) -> None:
    """Make the estimator ready in a replica that was just started, or restored in mid-batch.

    `with_batch` then scores that batch, however few moves it has.
    """
    search, state = walker.search, walker.state[0]
    if not state.has_labels:
        _exchange_moved_routes(walker)
        state.extra = walker.minute * extra_cost_of(search.extra, search.routes)
        _take_score(walker, rounded_score(search.scorer, search.routes))
        _exchange_moved_routes(walker)
        state.extra = walker.minute * extra_cost_of(search.extra, search.routes)
        update_all(search.streets, walker.estimator, search.routes)
        state.has_labels = True
    if with_batch and walker.batch[0].moves:
        score_batch(walker)


@routine
def _take_score(walker: RouteWalker, score: int) -> None:
    """Take the rounded score and the labels of the current set. Keep the set if it is the best."""
    search, state, length = walker.search, walker.state[0], walker.search.routes.totals[0].length
    other_costs = walker.length_cost * length + state.extra
    state.current, state.scored_extra = score, state.extra
    state.cost = score + other_costs if score < UNSERVED else np.inf
    fix_labels(walker.estimator, search.scorer, search.routes, walker.batch[0].kept)
    if state.cost < state.best_rounded and length <= walker.schedule[0].length:
        state.best_rounded = state.cost
        if search.scorer.narrow.bits:
            score = exact_score(search.scorer, search.routes)
        if score < UNSERVED and score + other_costs < state.best:
            state.best = score + other_costs
            copy_routes(search.routes, search.best)


@routine
def _exchange_moved_routes(walker: RouteWalker) -> None:
    """Give the current set the routes of `scored`, and `scored` those of the current set."""
    search, spare = walker.search, walker.search.proposer.move.old
    for route in range(len(walker.moved)):
        if walker.moved[route]:
            copy_route(search.routes, route, spare, 0)
            set_route(search.streets, search.routes, route, walker.scored, route)
            copy_route(spare, 0, walker.scored, route)
