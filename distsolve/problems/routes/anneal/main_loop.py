"""The annealer's main loop, on the average travel time.

Moves are accepted on their estimates, a batch at a time. The set is then scored, and the whole
batch is undone if the estimates were too hopeful. Markov chain Monte Carlo knows the idea as the
surrogate transition method. With batches of one move, it is ordinary simulated annealing that
screens its candidates before it scores them.
"""

import numpy as np

from distsolve.core.budget import Slice
from distsolve.core.share_spent import share_spent
from distsolve.kernels.compiling import inline, kernel
from distsolve.kernels.random import allowance
from distsolve.kernels.score_table import ScoreTable
from distsolve.problems.routes.anneal.annealer import Annealer, CoolingSchedule
from distsolve.problems.routes.anneal.batches import (
    add_to_batch,
    batch_is_due,
    find_first_labels,
    score_batch,
    scores_each_move,
)
from distsolve.problems.routes.anneal.guided_ends import fit_ends
from distsolve.problems.routes.anneal.length_price import cost_of_length, steered_price
from distsolve.problems.routes.anneal.temperature import update_temperature
from distsolve.problems.routes.moves.propose import (
    MOST_FAILED_DRAWS,
    build_paths,
    complete_move,
    draw_route,
    leaves_unserved,
    path_of,
)
from distsolve.problems.routes.scoring.estimates import estimate_move
from distsolve.problems.routes.start.repair import ANY_LENGTH
from distsolve.problems.routes.state.route_set import apply_if_distinct, length_change

_DRAWS_FOR_A_ROUTE = 32  # in a row, while its times are in the processor's cache
_END_NOISE = 0.7  # temperatures
_CHUNK_SPREAD = 6.0  # temperatures; see estimate_move
_UNSCREENED = 8  # times the routes: one move in so many is scored whatever its estimate


@kernel
def anneal(
    annealer: Annealer, schedule: CoolingSchedule, table: ScoreTable, time_slice: Slice
) -> bool:
    """Anneal a feasible set for one slice. False if it has no moves.

    A slice at the end of the time leaves no batch unscored.
    """
    search, state = annealer.search, annealer.state[0]
    streets, routes, move = search.streets, search.routes, search.proposer.move
    if not state.has_labels:
        find_first_labels(annealer, schedule)
    for _ in range(time_slice.steps):
        if state.evaluations >= time_slice.evaluations or state.failed_draws > MOST_FAILED_DRAWS:
            break
        state.failed_draws += 1
        if not _propose(annealer, schedule.length == ANY_LENGTH):
            continue
        state.failed_draws, state.evaluations = 0, state.evaluations + 1
        spent = share_spent(time_slice, state.evaluations)

        # The Metropolis rule, as a threshold that the move's estimate must not pass.
        allowed = allowance(search.rng, state.temperature)
        length_cost = _length_cost(annealer, schedule, spent)
        threshold = allowed - length_cost + _screening_margin(annealer, schedule)
        spread = _CHUNK_SPREAD * state.temperature
        change = estimate_move(
            streets, annealer.estimator, annealer.scratch, routes, move, threshold, spread
        )
        update_temperature(annealer, schedule, spent, change)
        if change > threshold:
            state.screened += 1
        elif apply_if_distinct(streets, routes, move):
            add_to_batch(annealer, change, length_cost, allowed)

        if batch_is_due(annealer):
            score_batch(annealer, schedule, table)
    if annealer.batch[0].moves and time_slice.time_spent >= 1:
        score_batch(annealer, schedule, table)
    return bool(state.failed_draws <= MOST_FAILED_DRAWS)


@inline
def _propose(annealer: Annealer, fill: bool) -> bool:
    """Leave a move in the proposer. False if this draw came to nothing."""
    search, state = annealer.search, annealer.state[0]
    streets, routes, proposer = search.streets, search.routes, search.proposer
    if streets.kept == len(routes.size):
        return False
    if state.draws % _DRAWS_FOR_A_ROUTE == 0:
        state.route = draw_route(streets, routes, search.rng)
    state.draws += 1
    if not build_paths(streets, routes, proposer, state.route, fill):
        return False
    for part in range(proposer.move.parts[0] if fill else 0):
        path, route = path_of(proposer, part), proposer.move.route[part]
        noise = _END_NOISE * state.temperature
        fit_ends(search, annealer.estimator, annealer.scratch, path, route, noise)
    complete = complete_move(streets, routes, proposer, fill)
    return complete and not leaves_unserved(streets, routes, proposer)


@inline
def _length_cost(annealer: Annealer, schedule: CoolingSchedule, spent: float) -> float:
    """What the proposed move is charged for its length, if there is a limit on that."""
    if schedule.length == ANY_LENGTH:
        return 0.0
    search, state = annealer.search, annealer.state[0]
    length, elapsed = search.routes.totals[0].length, spent - state.steered_at
    state.price = steered_price(state.price, schedule.length, length, state.current, elapsed)
    state.steered_at = spent
    change = length_change(search.streets, search.routes, search.proposer.move)
    return cost_of_length(state.price, schedule.length, length, change)


@inline
def _screening_margin(annealer: Annealer, schedule: CoolingSchedule) -> float:
    """How far an estimate may be too high to accept, and its move still be scored.

    Only where each move is scored by itself, which is where estimates have proved poor.
    """
    state = annealer.state[0]
    if not scores_each_move(annealer):
        return 0.0
    if state.evaluations % (_UNSCREENED * len(annealer.moved)) == 0:
        return np.inf
    return float(schedule.screen * state.temperature)
