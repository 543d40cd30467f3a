"""The annealer's main loop. Its temperature is the walker's tolerance.

Moves are accepted on their estimates, a batch at a time. The set is then scored, and the whole
batch is undone if the estimates were too hopeful. Markov chain Monte Carlo knows the idea as the
surrogate transition method. With batches of one move, it is ordinary simulated annealing that
screens its candidates before it scores them.
"""

import numpy as np

from distsolve.core.budget import Slice
from distsolve.core.neighbourhoods import ANY
from distsolve.kernels.compiling import inline, kernel
from distsolve.kernels.random import allowance
from distsolve.problems.routes.walk.batches import batch_is_due, score_batch, scores_each_move
from distsolve.problems.routes.walk.steps import confirm, discard, draw, estimate, make
from distsolve.problems.routes.walk.walker import RouteWalker
from distsolve.schemes.walker import begin_slice, may_draw

_UNSCREENED = 8  # times the routes: one move in so many is scored whatever its estimate


@kernel
def anneal(walker: RouteWalker, screen: float, time_slice: Slice) -> None:
    """Anneal a feasible set for one slice."""
    begin_slice(walker, time_slice)
    for _ in range(time_slice.steps):
        if not may_draw(walker):
            break
        if not draw(walker, ANY):
            continue
        # The Metropolis rule, as a limit that the move's estimate must not pass.
        allowed = allowance(walker.rng, walker.state[0].tolerance)
        limit = allowed + _screening_margin(walker, screen)
        change = estimate(walker, limit)
        if change > limit:
            discard(walker)
        elif make(walker, change, limit) < np.inf:
            confirm(walker, change, allowed)
        if batch_is_due(walker):
            score_batch(walker)


@inline
def _screening_margin(walker: RouteWalker, screen: float) -> float:
    """How far an estimate may be too high to accept, and its move still be scored.

    Only where each move is scored by itself, which is where estimates have proved poor.
    """
    state = walker.state[0]
    if not scores_each_move(walker):
        return 0.0
    if state.evaluations % (_UNSCREENED * len(walker.moved)) == 0:
        return np.inf
    return float(screen * state.tolerance)
