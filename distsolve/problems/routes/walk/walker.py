"""The arrays that `anneal`, `vns` and `tabu` work with."""

from typing import NamedTuple

import numpy as np

from distsolve.core.tallies import new_tally
from distsolve.kernels.arrays import Array, new_counters
from distsolve.kernels.score_table import ScoreTable
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.routes.moves.propose import WEIGHTS
from distsolve.problems.routes.scoring.estimates import Scratch, new_scratch
from distsolve.problems.routes.scoring.estimator import DemandWeights, Estimator, new_estimator
from distsolve.problems.routes.scoring.scorer import Scoring
from distsolve.problems.routes.search_state import SearchState
from distsolve.problems.routes.start.repair import ANY_LENGTH
from distsolve.problems.routes.state.route_set import Move, Routes, new_move, new_routes
from distsolve.schemes.walker import new_state


class Mark(NamedTuple):
    """What is needed to go back to an earlier set."""

    changed: Array  # (routes,) those that have changed since, in its first `count` places
    routes: Routes  # as they were, in their own rows
    key: Array  # (routes,) likewise
    tally: Array
    state: Array  # counters: `is_set`, `count`, and the `extra` cost


class RouteWalker(NamedTuple):
    """A cost is a score, plus the cost of length and the extra cost in the same units."""

    search: SearchState
    estimator: Estimator
    scratch: Scratch
    table: ScoreTable
    scored: Routes  # the set as it was before the batch in hand
    scored_tally: Array  # likewise
    moved: Array  # (routes,) bool: changed in that batch
    mark: Mark
    aside: Move
    tally: Array
    rng: Array
    minute: float  # the score of one minute of the average travel time
    length_cost: float  # of a tick
    schedule: Array  # counters; see new_walker
    state: Array  # likewise
    batch: Array  # likewise


def new_walker(
    scoring: Scoring, demand: DemandWeights, search: SearchState, table: ScoreTable
) -> RouteWalker:
    whole, real, shape = np.int64, np.float64, search.routes.stops.shape
    schedule = new_counters(
        first=real,  # tolerance, in typical uphill steps
        last=real,
        begins=real,  # the share of the budget that was gone at the start
        length=whole,  # the limit, in a route set's ticks
    )
    schedule["length"] = ANY_LENGTH
    state = new_state(
        route=whole,  # the one that moves are being drawn for
        current=whole,  # the rounded score of the set `scored`
        cost=real,  # and its cost
        best_rounded=real,
        best=real,  # the exact cost of the best set
        has_labels=np.bool_,  # false in a replica that was just started or restored
        extra=real,  # the extra cost of the current set
        move_extra=real,  # and of that set with the move in hand
        scored_extra=real,  # and of the set `scored`
        move_charge=real,  # the part of that move's change that isn't one in the score
        aside_extra=real,
        aside_charge=real,
        aside_kind=whole,
        made_charge=real,  # of the moves that are made, but not yet in a batch
        price=real,  # of length
        steered_at=real,  # the share of the budget at which the price was last changed
    )
    state["best"] = state["best_rounded"] = np.inf
    batch = new_counters(
        size=real,  # how many moves a batch is to have
        moves=whole,  # how many the one in hand has
        began=whole,  # the evaluations at its first move
        change=real,  # the sum of its moves' estimates of the score
        charge=real,  # and of their charges
        limit=real,  # the most by which it may turn out to raise the score
        is_in_estimator=np.bool_,
        scored=whole,  # batches so far
        kept=whole,
    )
    batch["size"] = max(1.0, demand.chunks**2 / 8)  # large where scoring is slow
    estimator = new_estimator(scoring, demand, search.routes)
    mark = Mark(
        changed=np.zeros(shape[0], whole),
        routes=new_routes(*shape),
        key=np.zeros(shape[0], whole),
        tally=new_tally(len(WEIGHTS)),
        state=new_counters(is_set=np.bool_, count=whole, extra=real),
    )
    return by_reference(
        RouteWalker(
            search=search,
            estimator=estimator,
            scratch=new_scratch(estimator),
            table=table,
            scored=new_routes(*shape),
            scored_tally=new_tally(len(WEIGHTS)),
            moved=np.zeros(shape[0], bool),
            mark=mark,
            aside=new_move(search.routes),
            tally=search.tally,
            rng=search.rng,
            minute=scoring.minute,
            length_cost=scoring.minute * search.length_cost,
            schedule=schedule,
            state=state,
            batch=batch,
        )
    )
