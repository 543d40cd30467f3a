"""The annealer's main loop, on the average travel time."""

from typing import NamedTuple

import numpy as np

from distsolve.core.budget import Slice
from distsolve.core.compiled import Array, inline, kernel, share_spent, tally
from distsolve.core.stream import allowance
from distsolve.core.table import MISSING, ScoreTable, look_up, remember
from distsolve.routes.moves import MOST_BARREN_DRAWS, propose
from distsolve.routes.plan import apply, copy_routes, key_of, length_change, makes_twins, undo
from distsolve.routes.proposer import Style
from distsolve.routes.scoring.matrix import estimate
from distsolve.routes.scoring.score import UNSERVED
from distsolve.routes.scoring.scorer import (
    MOST_FAR,
    keep_move,
    score_move,
    score_plan,
    stage_move,
    take_back_move,
)
from distsolve.routes.shaping import ANY_LENGTH
from distsolve.routes.workbench import Workbench

_REVIEW = 4096  # evaluations between choices of scorer
_UNSCREENED = 128  # one proposal in so many is scored whatever its estimate
_MEMORY = 500  # how many uphill steps the typical step is averaged over
# Most of the budget goes from `hot` to `cold`. A short melt comes first, for instances that freeze
# early, and a short quench last. Each has its share of the budget, and its factor on the
# temperature.
_MELT, _MELT_FROM = 0.1, 8.0
_QUENCH, _QUENCH_TO = 0.06, 0.15
_END_NOISE = 2.0  # temperatures
_PRICE_SLOPE = 15.0  # the price of length grows e-fold with each such part of the limit
_PRICE_GAIN = 40.0  # and can be steered e-fold in this part of the budget


class Schedule(NamedTuple):
    """Temperatures are in typical uphill steps, which the search measures as it goes."""

    hot: float
    cold: float
    screen: float  # how far an estimate may pass the allowance, in temperatures
    begins: float  # the share of the budget that was gone at the start
    length: int  # the limit, in a plan's ticks


def new_cooling(
    evaluations: int = 0, score: int = 0, price: float = 0.0, spent: float = 0.0
) -> Array:
    whole, real = np.int64, np.float64
    state = tally(
        evaluations=whole,
        proposals=whole,
        screened=whole,  # evaluations that were rejected on their estimate
        barren=whole,
        review_at=whole,
        current=whole,
        best=whole,
        uphill_steps=whole,
        log_step=real,  # the running mean of the logarithm of an uphill step
        temperature=real,
        price=real,  # of a tick of length at the limit, in units of score
        steered_at=real,
    )
    state["evaluations"], state["current"], state["best"] = evaluations, score, score
    state["price"], state["steered_at"] = price, spent
    return state


@inline
def _learn_step(state: Array, schedule: Schedule, part: Slice, change: float) -> None:
    """Take in one unscreened change to the score, and set the temperature."""
    now = state[0]
    if change > 0:
        now.uphill_steps += 1
        now.log_step += (np.log(change) - now.log_step) / min(now.uphill_steps, _MEMORY)
    cooled = (share_spent(part, now.evaluations) - schedule.begins) / (1 - schedule.begins)
    melting = max(0.0, 1 - cooled / _MELT)
    quenched = max(0.0, 1 - (1 - cooled) / _QUENCH)
    steady = min(1.0, max(0.0, (cooled - _MELT) / (1 - _MELT - _QUENCH)))
    fraction = schedule.hot * (schedule.cold / schedule.hot) ** steady
    fraction *= _MELT_FROM**melting * _QUENCH_TO**quenched
    now.temperature = fraction * np.exp(now.log_step)


@inline
def _charge(state: Array, limit: int, length: int, change: int) -> float:
    """What a change in length adds to the score. The price is steeply higher beyond the limit."""
    steepness = _PRICE_SLOPE / limit
    before, after = steepness * (length - limit), steepness * (length + change - limit)
    return state[0].price * (np.exp(min(after, 30.0)) - np.exp(min(before, 30.0))) / steepness


@inline
def _steer_price(state: Array, length: int, limit: int, part: Slice) -> None:
    """Raise the price while the set is too long, and lower it while it isn't."""
    now = state[0]
    spent = share_spent(part, now.evaluations)
    excess = min(max(_PRICE_SLOPE * (length - limit) / limit, -1.0), 1.0)
    excess += 0.3 if length > limit else -0.3
    price, mean = (
        now.price * np.exp(_PRICE_GAIN * excess * (spent - now.steered_at)),
        now.current / length,
    )
    now.price, now.steered_at = min(max(price, 1e-4 * mean), 100 * mean), spent


@kernel
def cool(
    bench: Workbench, state: Array, schedule: Schedule, table: ScoreTable, part: Slice
) -> bool:
    """Anneal a feasible plan for one slice. False if it has no moves."""
    streets, plan, scorer, move = bench.streets, bench.plan, bench.scorer, bench.proposer.move
    now, limited = state[0], schedule.length != ANY_LENGTH
    for _ in range(part.steps):
        if now.evaluations >= part.evaluations or now.barren > MOST_BARREN_DRAWS:
            break
        if now.evaluations >= now.review_at:
            now.review_at = now.evaluations + _REVIEW
            if len(scorer.matrix.direct):
                score_plan(streets, scorer, plan, MOST_FAR)
        now.barren += 1
        noise = _END_NOISE * now.temperature if scorer.mode[0].by_matrix and not limited else 0.0
        if not propose(streets, plan, bench.proposer, scorer.matrix, Style(not limited, noise)):
            continue
        now.proposals += 1
        charge = 0.0
        if limited:
            length = plan.totals[0].length
            _steer_price(state, length, schedule.length, part)
            charge = _charge(state, schedule.length, length, length_change(streets, plan, move))
        slack = allowance(bench.rng, now.temperature) - charge
        can_screen = stage_move(streets, scorer, move)
        sampled = now.proposals % _UNSCREENED == 0 or now.uphill_steps < _MEMORY or not can_screen
        if (
            not sampled
            and estimate(scorer.matrix, move) > slack + schedule.screen * now.temperature
        ):
            now.barren, now.evaluations, now.screened = 0, now.evaluations + 1, now.screened + 1
            continue

        apply(streets, plan, move)
        if plan.totals[0].unserved or makes_twins(plan, move):
            undo(streets, plan, move)
            continue
        now.barren, now.evaluations = 0, now.evaluations + 1
        score = known = look_up(table, key_of(plan))
        if known == MISSING or (known < UNSERVED and known - now.current <= slack):
            score = score_move(streets, scorer, plan, move)
        if known == MISSING:
            remember(table, key_of(plan), score)
        if sampled and score < UNSERVED:
            _learn_step(state, schedule, part, score - now.current)

        if score < UNSERVED and score - now.current <= slack:
            keep_move(scorer, plan, move)
            now.current = score
            if score < now.best and plan.totals[0].length <= schedule.length:
                now.best = score
                copy_routes(plan, bench.best)
        else:
            take_back_move(scorer)
            undo(streets, plan, move)
    return bool(now.barren <= MOST_BARREN_DRAWS)
