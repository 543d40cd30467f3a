"""The basic variable neighbourhood search of Mladenović and Hansen (1997), on duties.

Shake the best duties by k random moves, descend to a local optimum, and keep that if it is better.
Then k is 1 again. Otherwise it grows. All of a shake's moves touch each other's duties, and the
descent looks only at the legs of duties that have changed.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from distsolve.core.budget import Slice
from distsolve.core.cooperation import Round
from distsolve.core.options import option
from distsolve.kernels.compiling import inline, kernel, routine
from distsolve.kernels.random import below
from distsolve.problems.duties.model import Model
from distsolve.problems.duties.moves import AFTER, BEFORE, TAILS, try_link, try_random_move
from distsolve.problems.duties.search.replica import DutyMethod, Search, keep_if_best
from distsolve.problems.duties.state import MOST_CHANGED, load_duties

_NEAREST, _LONGEST = 10, 2  # the neighbours of a leg that a descent tries, and the stretches
_MOVES_A_LEG = 2 * _NEAREST * (1 + 2 * _LONGEST)
_TRIES_A_SHAKE = 2_000
_GAIN = -1e-3  # the least that counts as one, in seconds


@dataclass(frozen=True)
class Vns(DutyMethod):
    largest_shake: int = option(12, "The most moves of a shake.", least=1, most=1000)
    shake_cost: float = option(
        30.0, "The most that one of them may add, in minutes of a driver's time.", above=0, most=1e6
    )

    counters: ClassVar[Mapping[str, type]] = dict.fromkeys(
        ("k", "shakes_left", "tries_left", "head", "queued", "cursor"), np.int64
    )

    def search(self, model: Model, search: Search, time_slice: Slice, this: Round | None) -> None:
        most = 60 * (model.prices.pay + model.prices.spread) * self.shake_cost
        _vns(model, search, self.largest_shake, most, time_slice.steps)


@kernel
def _vns(model: Model, search: Search, largest_shake: int, most: float, steps: int) -> None:
    counters = search.counters[0]
    if counters.k == 0:  # the first descent is of all the legs
        counters.k = largest_shake
        for leg in range(len(model.legs)):
            _enqueue(search, leg)
    for _ in range(steps):
        counters.evaluations += 1
        if counters.shakes_left:
            _shake(model, search, most)
        else:
            _descend(model, search)
        if counters.shakes_left == 0 and counters.queued == 0:
            if keep_if_best(search):
                counters.k = 1
            else:
                load_duties(model, search.duties, search.best)
                counters.k = counters.k % largest_shake + 1
            counters.shakes_left, counters.tries_left = counters.k, _TRIES_A_SHAKE


@inline
def _enqueue(search: Search, leg: int) -> None:
    counters = search.counters[0]
    if not search.is_queued[leg]:
        search.queue[(counters.head + counters.queued) % len(search.queue)] = leg
        search.is_queued[leg] = True
        counters.queued += 1


@routine
def _enqueue_changed(search: Search) -> None:
    duties = search.duties
    for draft in range(MOST_CHANGED):
        for at in range(duties.drafted[draft].size):
            _enqueue(search, duties.drafts[draft, at])


@routine
def _shake(model: Model, search: Search, most: float) -> None:
    counters, rng, legs = search.counters[0], search.rng, len(model.legs)
    leg = below(rng, legs)
    if counters.queued:
        leg = search.queue[(counters.head + below(rng, counters.queued)) % legs]
    counters.tries_left -= 1
    if try_random_move(model, search.duties, leg, rng, most, search.tally):
        _enqueue_changed(search)
        counters.shakes_left, counters.tries_left = counters.shakes_left - 1, _TRIES_A_SHAKE
    elif counters.tries_left == 0:
        counters.shakes_left = 0


@routine
def _descend(model: Model, search: Search) -> None:
    """Try the next move of the first leg in the queue, and take it if it gains."""
    counters = search.counters[0]
    leg, (link, shape) = search.queue[counters.head] + 0, divmod(counters.cursor, 1 + 2 * _LONGEST)
    legs = leg, model.followers[leg, link // 2] + 0
    if link % 2:
        legs = model.leaders[leg, link // 2] + 0, leg
    kind = TAILS if shape == 0 else AFTER if shape % 2 else BEFORE
    counters.cursor += 1
    if counters.cursor == _MOVES_A_LEG:
        search.is_queued[leg] = False
        counters.head, counters.cursor = (counters.head + 1) % len(search.queue), 0
        counters.queued -= 1
    if try_link(model, search.duties, kind, legs, (shape + 1) // 2, _GAIN, search.tally):
        _enqueue_changed(search)
