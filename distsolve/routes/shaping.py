"""Annealing on a route set's shape alone: make it feasible, and if asked make it short.

Most candidates are judged without scoring a trip. A defect is a stop that is unserved or cut off.
Defects are allowed at a price, which rises while there are any and falls while there are none.
"""

from typing import NamedTuple

import numpy as np

from distsolve.core.budget import UNLIMITED, Slice
from distsolve.core.compiled import Array, inline, kernel, share_spent, tally
from distsolve.core.stream import allowance
from distsolve.routes.connection import count_cut_off
from distsolve.routes.moves import MOST_BARREN_DRAWS, propose
from distsolve.routes.plan import apply, copy_routes, length_change, makes_twins, undo
from distsolve.routes.proposer import Style
from distsolve.routes.scoring.score import UNSERVED
from distsolve.routes.scoring.scorer import Scoring, score_by_sweep
from distsolve.routes.scoring.sweep import NO_CAP
from distsolve.routes.workbench import Workbench

ANY_LENGTH = UNLIMITED

# Temperatures and prices are in lengths of a typical short link.
_HOT, _COLD = 0.35, 0.06
_PRICE_RANGE = 0.5, 200.0
_PRICE_STEP = 1 + 1e-4


class Goal(NamedTuple):
    """One round of shaping, which cools between two shares of the budget."""

    length: int  # stop at a feasible set this short, in a plan's ticks
    begins: float
    ends: float


def new_shaping(scoring: Scoring) -> Array:
    graph = scoring.tables.graph
    whole, real = np.int64, np.float64
    state = tally(
        evaluations=whole, barren=whole, best_length=whole, price=real, link=real, stop_weight=real
    )
    state["best_length"] = UNLIMITED + 1
    state["price"] = 4.0
    state["link"] = (
        2 * np.minimum.reduceat(graph.data, graph.indptr[:-1][np.diff(graph.indptr) > 0]).mean()
    )
    state["stop_weight"] = scoring.total_weight / graph.shape[0]
    return state


@inline
def _defects(bench: Workbench, state: Array, affordable: float) -> float:
    """The plan's defects, or as many as show that it has more than can be afforded."""
    plan = bench.plan
    defects = float(plan.totals[0].unserved)
    if defects <= affordable:
        defects += count_cut_off(bench.streets, plan, bench.islands)
    if defects <= affordable and bench.scorer.sweep.most_legs != NO_CAP:
        lost = score_by_sweep(bench.scorer, plan) - UNSERVED
        if lost > 0:
            defects += 0.5 + 10 * lost / state[0].stop_weight
    return defects


@kernel
def shape(bench: Workbench, state: Array, goal: Goal, part: Slice) -> bool:
    """Shape for one slice, keeping the shortest feasible set. False when the round is over."""
    streets, plan, move, now = bench.streets, bench.plan, bench.proposer.move, state[0]
    shorten = goal.length != ANY_LENGTH
    defects = _defects(bench, state, np.inf)
    for step in range(part.steps + 1):
        if defects == 0 and plan.totals[0].length < now.best_length:
            now.best_length = plan.totals[0].length
            copy_routes(plan, bench.best)
        cooled = (share_spent(part, now.evaluations) - goal.begins) / (goal.ends - goal.begins)
        if now.best_length <= goal.length or cooled >= 1 or now.barren > MOST_BARREN_DRAWS:
            return False
        if step == part.steps:
            break
        now.barren += 1
        if not propose(streets, plan, bench.proposer, bench.scorer.matrix, Style(not shorten, 0.0)):
            continue
        now.barren, now.evaluations = 0, now.evaluations + 1
        slack = allowance(bench.rng, _HOT * (_COLD / _HOT) ** max(cooled, 0.0))
        if shorten:
            price = now.price * _PRICE_STEP if defects else now.price / _PRICE_STEP
            now.price = min(max(price, _PRICE_RANGE[0]), _PRICE_RANGE[1])
            slack = (slack - length_change(streets, plan, move) / now.link) / now.price
        if defects + slack < 0:
            continue
        apply(streets, plan, move)
        after = np.inf if makes_twins(plan, move) else _defects(bench, state, defects + slack)
        if after <= defects + slack:
            defects = after
        else:
            undo(streets, plan, move)
    return True
