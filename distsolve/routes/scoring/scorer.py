"""One face for both scorers.

They give the same scores, so which one works changes only the time.
"""

from typing import NamedTuple

import numpy as np

from distsolve.core.compiled import Array, inline, kernel, routine, tally
from distsolve.routes.plan import Move, Plan
from distsolve.routes.scoring.matrix import (
    DOES_NOT_FIT,
    Matrix,
    keep_matrix,
    matrix_all,
    matrix_move,
    new_matrix,
    pairs_of,
    stage,
    take_back_matrix,
)
from distsolve.routes.scoring.score import UNSERVED
from distsolve.routes.scoring.sweep import (
    NO_CAP,
    Labels,
    Sweep,
    demand_blocks,
    keep_sweep,
    new_labels,
    new_sweep,
    sweep_all,
    sweep_move,
    take_back_sweep,
)
from distsolve.routes.tables import Streets, Tables

MOST_FAR = 24
"""With more far pairs than this for each stop, the sweep is quicker than the matrix."""


class Scorer(NamedTuple):
    matrix: Matrix
    sweep: Sweep
    narrow: Labels  # uint16. One of the two is empty: thus one compilation serves every instance
    wide: Labels  # uint32
    mode: Array  # a tally: whether the matrix is in use, and whether the last move overflowed it


class Scoring:
    """Makes scorers, which share what is read-only, and turns their scores into minutes."""

    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self._origin, self._weight = demand_blocks(tables)
        self._pairs = pairs_of(tables)
        self.streets = tables.streets
        self.total_weight = int(self._weight.sum(dtype=np.int64))

    def new_scorer(self, plan: Plan) -> Scorer:
        tables, cap = self.tables, self.tables.model.max_transfers
        most_legs = NO_CAP if cap is None else cap + 1
        shape = len(self._weight), len(plan.visits)
        narrow = tables.units.label_type is np.uint16
        return Scorer(
            matrix=new_matrix(self._pairs, len(plan.size), tables.penalty, most_legs),
            sweep=new_sweep(self._origin, self._weight, plan, tables.penalty, most_legs),
            narrow=new_labels(*(shape if narrow else (0, 0)), np.uint16),
            wide=new_labels(*((0, 0) if narrow else shape), np.uint32),
            mode=tally(by_matrix=np.bool_, overflowed=np.bool_),
        )

    def minutes(self, score: int) -> float | None:
        """The average travel time, or None if some trip has no path."""
        if score >= UNSERVED:
            return None
        ticks = score / self.total_weight - self.tables.penalty
        return ticks / self.tables.units.ticks_per_minute


@routine
def score_by_sweep(scorer: Scorer, plan: Plan) -> int:
    """Score a plan from nothing, leaving the matrix as it is."""
    if len(scorer.narrow.label):
        return sweep_all(scorer.sweep, scorer.narrow, plan)
    return sweep_all(scorer.sweep, scorer.wide, plan)


@kernel
def score_plan(streets: Streets, scorer: Scorer, plan: Plan, most_far: int) -> int:
    """Score a plan from nothing, and choose the scorer for the moves that follow.

    That is the matrix, if it can be and there are at most `most_far` far pairs for each stop.
    """
    matrix, mode = scorer.matrix, scorer.mode[0]
    score = matrix_all(streets, matrix, plan) if len(matrix.direct) else DOES_NOT_FIT
    mode.by_matrix = score != DOES_NOT_FIT and matrix.counts[0].far <= most_far * len(matrix.direct)
    return score if mode.by_matrix else score_by_sweep(scorer, plan)


def restore_scorer(streets: Streets, scorer: Scorer, plan: Plan, by_matrix: bool) -> None:
    """Go on with the scorer that was in use, for only the matrix lets a search screen its moves."""
    score_plan(streets, scorer, plan, 2**31 if by_matrix else -1)


@inline
def stage_move(streets: Streets, scorer: Scorer, move: Move) -> bool:
    """Call before scoring a move. True if the matrix can estimate it."""
    mode = scorer.mode[0]
    mode.overflowed = mode.by_matrix and not stage(streets, scorer.matrix, move)
    return bool(mode.by_matrix and not mode.overflowed)


@inline
def score_move(streets: Streets, scorer: Scorer, plan: Plan, move: Move) -> int:
    """Score a plan just after a staged move. Call `keep_move` or `take_back_move` next."""
    mode = scorer.mode[0]
    if mode.by_matrix and not mode.overflowed:
        score = matrix_move(scorer.matrix, move)
        if score != DOES_NOT_FIT:
            return score
        mode.overflowed = True
    if mode.by_matrix or scorer.sweep.most_legs != NO_CAP:
        return score_by_sweep(scorer, plan)
    if len(scorer.narrow.label):
        return sweep_move(streets, scorer.sweep, scorer.narrow, plan, move)
    return sweep_move(streets, scorer.sweep, scorer.wide, plan, move)


@inline
def keep_move(scorer: Scorer, plan: Plan, move: Move) -> None:
    mode = scorer.mode[0]
    if mode.by_matrix and not mode.overflowed:
        keep_matrix(scorer.matrix, plan, move)
    else:
        mode.by_matrix = False
        keep_sweep(scorer.sweep)


@inline
def take_back_move(scorer: Scorer) -> None:
    if scorer.mode[0].by_matrix:
        take_back_matrix(scorer.matrix)
    elif len(scorer.narrow.label):
        take_back_sweep(scorer.sweep, scorer.narrow)
    else:
        take_back_sweep(scorer.sweep, scorer.wide)
