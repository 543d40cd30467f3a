"""General variable neighbourhood search (Hansen and Mladenović), in its skewed form.

An iteration shakes the solution by k moves, and descends from there through the neighbourhoods in
their order. If the result is better it is kept, and k returns to 1. Otherwise k grows. In the
skewed form, a result that is a little worse counts as better if it is far enough away.

A neighbourhood is far too large to scan, so the descent takes a sample of each, among the routes
that the iteration has changed.
"""

from typing import NamedTuple

import numpy as np

from distsolve.core.neighbourhoods import ANY
from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline, routine
from distsolve.schemes.walker import (
    Walker,
    can_go_on,
    confirm,
    discard,
    distance,
    doubt,
    draw,
    estimate,
    go_back,
    make,
    mark,
    may_draw,
)

_MOST_DRAWS = 2000  # for one move of a shake
_MOST_DESCENT_MOVES = 30  # since estimates can lead round in a circle
_LEAST_GAIN = 1e-3  # of the tolerance


class VnsMemory(NamedTuple):
    """Changes are in the walker's tolerance."""

    order: Array  # the neighbourhoods of the descent
    samples: Array  # how many draws the descent takes from each of them
    largest_shake: int
    shake_limit: float  # the most that one move of a shake may cost
    skew: float  # what a result may cost, for each route in which it differs
    screen: float  # by how much its estimate may miss that, for it to be scored all the same
    shake: Array  # (1,) k, the number of moves in the next shake


@inline
def vns(walker: Walker, memory: VnsMemory, draws: int) -> None:
    """Make whole iterations, until they have taken so many draws."""
    state, last_draw = walker.state[0], walker.state[0].draws + draws
    while state.draws < last_draw and may_draw(walker) and can_go_on(walker):
        mark(walker)
        change = _shake(walker, memory)
        change += _descend(walker, memory)
        differing = distance(walker)
        allowed = memory.skew * state.tolerance * differing
        if differing and change <= allowed + memory.screen * doubt(walker):
            is_kept = confirm(walker, change, allowed)
        else:
            is_kept = False
            go_back(walker)
        memory.shake[0] = 1 if is_kept else memory.shake[0] % memory.largest_shake + 1


@inline
def _shake(walker: Walker, memory: VnsMemory) -> float:
    """Make k random moves, passing over those that would do too much harm to be mended."""
    total = 0.0
    for _ in range(memory.shake[0]):
        limit = memory.shake_limit * walker.state[0].tolerance
        change = _first_move_within(walker, ANY, _MOST_DRAWS, limit)
        if change == np.inf:
            break
        total += change
    return total


@inline
def _descend(walker: Walker, memory: VnsMemory) -> float:
    """Variable neighbourhood descent. After each gain, it returns to the first neighbourhood."""
    total, at, moves = 0.0, 0, 0
    while at < len(memory.order) and moves < _MOST_DESCENT_MOVES and distance(walker):
        limit = -_LEAST_GAIN * walker.state[0].tolerance
        change = _first_move_within(walker, memory.order[at], memory.samples[at], limit)
        if change == np.inf:
            at += 1
        else:
            total, at, moves = total + change, 0, moves + 1
    return total


@routine
def _first_move_within(walker: Walker, neighbourhood: int, draws: int, limit: float) -> float:
    """Make the first move drawn whose change is at most `limit`. Infinity if there is none."""
    for _ in range(draws):
        if not may_draw(walker):
            break
        if draw(walker, neighbourhood):
            change = estimate(walker, limit)
            if change > limit:
                discard(walker)
                continue
            change = make(walker, change, limit)
            if change < np.inf:
                return change
    return np.inf
