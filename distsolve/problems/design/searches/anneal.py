"""The annealer's main loop. Its temperature is the walker's tolerance.

Each move is screened by an estimate. Those that pass are scored by an assignment, a batch at a
time, and Metropolis's rule is applied to that score.
"""

from distsolve.core.budget import Slice
from distsolve.core.neighbourhoods import ANY
from distsolve.kernels.compiling import kernel
from distsolve.kernels.random import allowance
from distsolve.problems.design.walk.batches import batch_is_due, score_batch
from distsolve.problems.design.walk.steps import can_go_on, discard, draw, estimate, make
from distsolve.problems.design.walk.walker import DesignWalker
from distsolve.schemes.walker import begin_slice, may_draw


@kernel
def anneal(walker: DesignWalker, _: float, time_slice: Slice) -> None:
    """Anneal for one slice, or until a best design needs its check, or the quench is due."""
    begin_slice(walker, time_slice)
    for _step in range(time_slice.steps):
        if not (may_draw(walker) and can_go_on(walker)):
            return
        if draw(walker, ANY):
            allowed = allowance(walker.rng, walker.state[0].tolerance)
            change = estimate(walker, allowed)
            if change > allowed:
                discard(walker)
            else:
                make(walker, change, allowed)
        if batch_is_due(walker):
            score_batch(walker)
