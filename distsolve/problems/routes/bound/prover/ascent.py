"""Raising the bound by adjusting the prices: the Lagrangian dual, smoothed.

A pair's price should rise while the routes would serve it less than once, and fall while they would
serve it more often. The routes are taken to be random walks that favour high gains, ever more
sharply. The steps are those of Adam (Kingma and Ba 2015).

As in column generation, most steps see only a working set of the stretches. Each round first scores
the prices on the whole list, and adds the stretches of the best walks to that set.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Floats
from distsolve.problems.routes.bound.prover.effort import Effort
from distsolve.problems.routes.bound.prover.relaxation import Relaxation
from distsolve.problems.routes.bound.prover.stretches import with_their_parts
from distsolve.problems.routes.bound.prover.walks import Charges, Walks

ROUNDS = 20

_FIRST_PRICE = 0.3  # of its ceiling
_SHARPNESS = 150.0, 1000.0  # at the start and at the end
_FIRST_STEP = 0.03  # of the highest ceiling
_LAST_ROUND = 0.08  # how far the last round's steps go together, likewise
# In a round, the working set gains a share of the stretches, or some for each pair if that is more.
_ADDED_SHARE, _ADDED_A_PAIR = 0.008, 2
_SELDOM = 1e-4  # a stretch that fewer of the walks run along leaves it


class Scored(NamedTuple):
    prices: Floats  # (pairs,) minutes
    walk_gain: float  # the most that a walk gains at those


class _Adam:
    def __init__(self, size: int) -> None:
        self._mean, self._square, self._steps = np.zeros(size), np.zeros(size), 0

    def direction(self, gradient: Floats) -> Floats:
        self._steps += 1
        self._mean += 0.2 * (gradient - self._mean)
        self._square += 0.05 * (gradient**2 - self._square)
        return self._mean / (np.sqrt(self._square / (1 - 0.95**self._steps)) + 1e-3)


def ascend(relaxation: Relaxation, stops: int, routes: int, effort: Effort) -> Iterator[Scored]:
    """The prices before each round and after the last. They mostly get better, but not always."""
    pairs, stretches = relaxation.pairs, relaxation.stretches
    index = np.full((stops, stops), len(pairs.trips), np.uint32)
    index[pairs.stops[:, 0], pairs.stops[:, 1]] = np.arange(len(pairs.trips))
    trips = np.append(pairs.trips, 0.0)

    def charges(prices: Floats) -> Charges:
        return Charges(index, trips, np.append(relaxation.quickest + prices, 0.0))

    prices, adam, everywhere = (
        _FIRST_PRICE * pairs.ceiling,
        _Adam(len(pairs.trips)),
        Walks(stretches),
    )
    is_working = np.zeros(len(stretches.prefix), np.bool_)
    added = min(
        max(int(_ADDED_SHARE * len(is_working)), _ADDED_A_PAIR * len(prices)), len(is_working)
    )
    for round_ in range(ROUNDS):
        best, through = everywhere.best_through_each(charges(prices))
        yield Scored(prices, best)
        if effort.is_late():
            return
        through[is_working] = 0
        is_working[np.argpartition(through, -added)[-added:]] = True
        working = Walks(with_their_parts(stretches, is_working))
        steps = effort.steps(working.stretches, len(prices), ROUNDS - round_)
        mean_use = np.zeros(len(working.stretches.prefix))
        for step in range(steps):
            progress = (round_ + step / steps) / ROUNDS
            rides, use = working.expected_use(charges(prices), _between(*_SHARPNESS, progress))
            if effort.is_late() or not np.isfinite(rides).all():
                break
            mean_use += use / steps
            length = _between(_FIRST_STEP, _LAST_ROUND / steps, progress) * pairs.ceiling.max()
            prices = prices + length * adam.direction(1 - routes * rides[:-1])
            prices = np.clip(prices, 0, pairs.ceiling)
        is_working[is_working] = mean_use > _SELDOM
    yield Scored(prices, everywhere.best(charges(prices)))


def _between(first: float, last: float, progress: float) -> float:
    return first * (last / first) ** progress
