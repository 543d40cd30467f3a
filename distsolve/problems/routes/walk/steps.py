"""The walker's steps: drawing a move, estimating it, and making it. See `schemes.walker`."""

import numpy as np

from distsolve.core.extra_cost.sheet import has_function, may_fall
from distsolve.core.tallies import TRIED
from distsolve.kernels.compiling import inline, routine
from distsolve.kernels.random import below
from distsolve.problems.routes.moves.propose import (
    build_paths,
    complete_move,
    draw_route,
    leaves_unserved,
    path_of,
)
from distsolve.problems.routes.scoring.estimates import estimate_move
from distsolve.problems.routes.scoring.estimator import update_for_move
from distsolve.problems.routes.scoring.extra_cost import extra_cost_after
from distsolve.problems.routes.search_state import fills_routes
from distsolve.problems.routes.start.repair import ANY_LENGTH
from distsolve.problems.routes.state.route_set import apply_if_distinct, length_change
from distsolve.problems.routes.walk.batches import (
    add_to_batch,
    batch_is_due,
    score_batch,
    scores_each_move,
)
from distsolve.problems.routes.walk.guided_ends import fit_ends
from distsolve.problems.routes.walk.length_price import cost_of_length, steered_price
from distsolve.problems.routes.walk.marks import drop_mark, note_move
from distsolve.problems.routes.walk.tolerance import update_tolerance
from distsolve.problems.routes.walk.walker import RouteWalker
from distsolve.schemes.walker import count_accepted, spent

_DRAWS_FOR_A_ROUTE = 32  # in a row, while its times are in the processor's cache
_END_NOISE = 0.7  # tolerances
_CHUNK_SPREAD = 6.0  # tolerances; see estimate_move


@routine
def can_go_on(walker: RouteWalker) -> bool:
    """It scores a batch that is due. A route search never has anything to do in Python."""
    if batch_is_due(walker):
        score_batch(walker)
    return True


@routine
def draw(walker: RouteWalker, neighbourhood: int) -> bool:
    search, state = walker.search, walker.state[0]
    streets, routes, proposer = search.streets, search.routes, search.proposer
    state.failed_draws += 1
    length_is_free = walker.schedule[0].length == ANY_LENGTH and not walker.length_cost
    route, fill = _next_route(walker), fills_routes(search, length_is_free)
    if route < 0 or not build_paths(streets, routes, proposer, route, neighbourhood, fill):
        return False
    for part in range(proposer.move.parts[0] if fill else 0):
        path, route = path_of(proposer, part), proposer.move.route[part]
        noise = _END_NOISE * state.tolerance
        fit_ends(search, walker.estimator, walker.scratch, path, route, noise)
    complete = complete_move(streets, routes, proposer, fill)
    if not complete or leaves_unserved(streets, routes, proposer):
        return False
    state.failed_draws, state.evaluations = 0, state.evaluations + 1
    walker.tally[proposer.kind[0], TRIED] += 1
    return True


@inline
def _next_route(walker: RouteWalker) -> int:
    """The route to draw a move for, or -1 if none may change."""
    search, state, mark = walker.search, walker.state[0], walker.mark
    state.draws += 1
    if search.streets.kept == len(search.routes.size):
        return -1
    if mark.state[0].count:
        return int(mark.changed[below(walker.rng, mark.state[0].count)])
    if state.draws % _DRAWS_FOR_A_ROUTE == 1:
        state.route = draw_route(search.streets, search.routes, walker.rng)
    return int(state.route)


@routine
def estimate(walker: RouteWalker, limit: float) -> float:
    """The user's function is called first only if it might make up for a poor score."""
    search, state = walker.search, walker.state[0]
    state.move_charge, state.move_extra = _charge_for_length(walker), state.extra
    is_costed = may_fall(search.extra.sheet, state.extra)
    if is_costed:
        _charge_extra_cost(walker)
    if state.move_charge == np.inf:
        return np.inf
    change = estimate_move(
        search.streets,
        walker.estimator,
        walker.scratch,
        search.routes,
        search.proposer.move,
        limit - state.move_charge,
        _CHUNK_SPREAD * state.tolerance,
    )
    update_tolerance(walker, change)
    if not is_costed and has_function(search.extra.sheet) and change + state.move_charge <= limit:
        _charge_extra_cost(walker)
    return float(change + state.move_charge)


@inline
def _charge_for_length(walker: RouteWalker) -> float:
    """The cost of the move's length, and its price if there is a limit on length."""
    search, state, limit = walker.search, walker.state[0], walker.schedule[0].length
    if limit == ANY_LENGTH and not walker.length_cost:
        return 0.0
    change = length_change(search.streets, search.routes, search.proposer.move)
    if limit == ANY_LENGTH:
        return walker.length_cost * change
    length, elapsed = search.routes.totals[0].length, spent(walker) - state.steered_at
    state.price = steered_price(state.price, limit, length, state.current, elapsed)
    state.steered_at = spent(walker)
    return walker.length_cost * change + cost_of_length(state.price, limit, length, change)


@inline
def _charge_extra_cost(walker: RouteWalker) -> None:
    search, state = walker.search, walker.state[0]
    minutes = extra_cost_after(search.extra, search.routes, search.proposer.move)
    state.move_extra = walker.minute * minutes
    state.move_charge += state.move_extra - state.extra


@inline
def discard(walker: RouteWalker) -> None:
    walker.state[0].screened += 1


@routine
def make(walker: RouteWalker, change: float, limit: float) -> float:
    search, state, move = walker.search, walker.state[0], walker.search.proposer.move
    note_move(walker)
    if change == np.inf or not apply_if_distinct(search.streets, search.routes, move):
        return np.inf
    state.extra, state.made_charge = state.move_extra, state.made_charge + state.move_charge
    count_accepted(walker.tally, search.proposer.kind[0], change)
    for part in range(move.parts[0]):
        walker.moved[move.route[part]] = True
    if walker.mark.state[0].is_set or not scores_each_move(walker):
        update_for_move(search.streets, walker.estimator, search.routes, move)
        walker.batch[0].is_in_estimator = True
    return change


@routine
def confirm(walker: RouteWalker, change: float, allowed: float) -> bool:
    state, kept = walker.state[0], walker.batch[0].kept
    add_to_batch(walker, change - state.made_charge, state.made_charge, allowed)
    drop_mark(walker)
    if not batch_is_due(walker):
        return True
    score_batch(walker)
    return bool(walker.batch[0].kept > kept)


@inline
def doubt(walker: RouteWalker) -> float:
    return float(walker.state[0].tolerance) if scores_each_move(walker) else 0.0


@inline
def above_best(walker: RouteWalker) -> float:
    state, batch = walker.state[0], walker.batch[0]
    unscored = batch.change + batch.charge if batch.moves else 0.0
    return float(state.cost + unscored - state.best_rounded)
