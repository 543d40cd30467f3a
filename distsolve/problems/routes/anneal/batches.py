"""Batches of moves that were accepted on their estimates, and the score that keeps or undoes them.

Batches grow while they are kept, and shrink when they aren't. So where estimates are poor, the
search falls back to scoring one move at a time.
"""

import numpy as np

from distsolve.kernels.compiling import inline, routine
from distsolve.kernels.score_table import MISSING, ScoreTable, look_up, store_score
from distsolve.problems.routes.anneal.annealer import Annealer, CoolingSchedule
from distsolve.problems.routes.scoring.estimator import fix_labels, update_all, update_for_move
from distsolve.problems.routes.scoring.scorer import UNSERVED, exact_score, rounded_score
from distsolve.problems.routes.state.route_set import copy_route, copy_routes, key_of, set_route

_GROWTH, _SHRINKAGE = 1.15, 0.5  # these balance when one batch in six is undone
_MOST_MOVES_A_ROUTE = 8.0  # beyond this, the estimator's fixed labels are too far out of date
_PATIENCE = 200  # evaluations for each move that a batch is to have, before it is scored unfinished


@inline
def scores_each_move(annealer: Annealer) -> bool:
    return bool(annealer.batch[0].size < 2)


@inline
def add_to_batch(annealer: Annealer, change: float, length_cost: float, allowed: float) -> None:
    """Take in the move that was just applied, which Metropolis's rule `allowed` to cost so much.

    The batch may cost as much as that, beyond what its earlier moves were estimated to. Their
    errors add up as a random walk does, and a temperature for each is let pass.
    """
    search, batch, move = annealer.search, annealer.batch[0], annealer.search.proposer.move
    if batch.moves == 0:
        batch.began, batch.change, batch.length_cost = annealer.state[0].evaluations, 0.0, 0.0
    expected = max(batch.change + batch.length_cost, 0.0)
    errors = annealer.state[0].temperature * np.sqrt(batch.moves)
    batch.moves, batch.change = batch.moves + 1, batch.change + change
    batch.length_cost += length_cost
    batch.limit = expected + errors + allowed - batch.length_cost
    for part in range(move.parts[0]):
        annealer.moved[move.route[part]] = True
    if not scores_each_move(annealer):
        update_for_move(search.streets, annealer.estimator, search.routes, move)


@inline
def batch_is_due(annealer: Annealer) -> bool:
    batch = annealer.batch[0]
    waited = annealer.state[0].evaluations - batch.began
    return bool(batch.moves and (batch.moves + 1 > batch.size or waited > _PATIENCE * batch.size))


@routine
def score_batch(annealer: Annealer, schedule: CoolingSchedule, table: ScoreTable) -> None:
    """Score the current set, and keep the batch that led to it or undo it."""
    search, state, batch = annealer.search, annealer.state[0], annealer.batch[0]
    score = known = look_up(table, key_of(search.routes))
    # To keep a set its labels are needed too, so the archive saves work only on those undone.
    if known == MISSING or (known < UNSERVED and known - state.current <= batch.limit):
        table.counts[0].unused_hits += known != MISSING
        score = rounded_score(search.scorer, search.routes)
    if known == MISSING:
        store_score(table, key_of(search.routes), score)

    if score < UNSERVED and score - state.current <= batch.limit:
        batch.kept += 1
        _take_score(annealer, schedule, score)
        update_all(search.streets, annealer.estimator, search.routes)
        # A score costs about as much as one estimate for each route and each chunk.
        moves_a_route = min(annealer.estimator.demand.chunks / 2, _MOST_MOVES_A_ROUTE)
        batch.size = max(min(batch.size * _GROWTH, moves_a_route * len(annealer.moved)), 1.0)
    else:
        _exchange_moved_routes(annealer)
        if not scores_each_move(annealer):
            update_all(search.streets, annealer.estimator, search.routes)
        batch.size = max(batch.size * _SHRINKAGE, 1.0)
    copy_routes(search.routes, annealer.scored)
    annealer.moved[:] = False
    batch.moves, batch.scored = 0, batch.scored + 1


@routine
def find_first_labels(annealer: Annealer, schedule: CoolingSchedule) -> None:
    """Make the estimator ready in a replica that was just started, or restored in mid-batch."""
    search = annealer.search
    _exchange_moved_routes(annealer)
    _take_score(annealer, schedule, rounded_score(search.scorer, search.routes))
    _exchange_moved_routes(annealer)
    update_all(search.streets, annealer.estimator, search.routes)
    annealer.state[0].has_labels = True


@routine
def _take_score(annealer: Annealer, schedule: CoolingSchedule, score: int) -> None:
    """Take the rounded score and the labels of the current set. Keep the set if it is the best."""
    search, state = annealer.search, annealer.state[0]
    state.current = score
    fix_labels(annealer.estimator, search.scorer, search.routes, annealer.batch[0].kept)
    if score < state.best_rounded and search.routes.totals[0].length <= schedule.length:
        state.best_rounded = score
        if search.scorer.narrow.bits:
            score = exact_score(search.scorer, search.routes)
        if score < state.best:
            state.best = score
            copy_routes(search.routes, search.best)


@routine
def _exchange_moved_routes(annealer: Annealer) -> None:
    """Give the current set the routes of `scored`, and `scored` those of the current set."""
    search, spare = annealer.search, annealer.search.proposer.move.old
    for route in range(len(annealer.moved)):
        if annealer.moved[route]:
            copy_route(search.routes, route, spare, 0)
            set_route(search.streets, search.routes, route, annealer.scored, route)
            copy_route(spare, 0, annealer.scored, route)
