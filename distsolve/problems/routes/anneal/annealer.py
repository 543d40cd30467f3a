"""The arrays and the parameters that the annealer's kernels work with."""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, new_counters
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.routes.scoring.estimates import Scratch, new_scratch
from distsolve.problems.routes.scoring.estimator import DemandWeights, Estimator, new_estimator
from distsolve.problems.routes.scoring.scorer import UNSERVED, Scoring
from distsolve.problems.routes.search_state import SearchState
from distsolve.problems.routes.state.route_set import Routes, new_routes


class CoolingSchedule(NamedTuple):
    """Temperatures are in typical uphill steps, which the search measures as it goes."""

    hot: float
    cold: float
    screen: float  # how far an estimate may pass the threshold, in temperatures
    begins: float  # the share of the budget that was gone at the start
    length: int  # the limit, in a route set's ticks


class Annealer(NamedTuple):
    search: SearchState
    estimator: Estimator
    scratch: Scratch
    scored: Routes  # the set as it was before the batch in hand
    moved: Array  # (routes,) bool: changed in that batch
    state: Array  # counters; see new_annealer
    batch: Array  # likewise


def new_annealer(scoring: Scoring, demand: DemandWeights, search: SearchState) -> Annealer:
    whole, real = np.int64, np.float64
    state = new_counters(
        evaluations=whole,
        screened=whole,  # evaluations that were rejected on their estimate
        draws=whole,
        failed_draws=whole,  # in a row
        route=whole,  # the one that moves are being drawn for
        current=whole,  # the rounded score of the set `scored`
        best_rounded=whole,
        best=whole,  # the exact score of the best set
        has_labels=np.bool_,  # false in a replica that was just started or restored
        uphill_steps=whole,
        log_step=real,  # the running mean of the logarithm of an uphill step
        temperature=real,
        price=real,  # of length
        steered_at=real,  # the share of the budget at which the price was last changed
    )
    state["best"] = state["best_rounded"] = UNSERVED
    batch = new_counters(
        size=real,  # how many moves a batch is to have
        moves=whole,  # how many the one in hand has
        began=whole,  # the evaluations at its first move
        change=real,  # the sum of its moves' estimates
        length_cost=real,
        limit=real,  # the most by which it may turn out to raise the score
        scored=whole,  # batches so far
        kept=whole,
    )
    batch["size"] = max(1.0, demand.chunks**2 / 8)  # large where scoring is slow
    estimator = new_estimator(scoring, demand, search.routes)
    scored, moved = new_routes(*search.routes.stops.shape), np.zeros(len(search.routes.size), bool)
    scratch = new_scratch(estimator)
    return by_reference(Annealer(search, estimator, scratch, scored, moved, state, batch))
