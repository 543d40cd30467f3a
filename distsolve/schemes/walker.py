"""What a scheme asks of a walker, which stands at one solution and can move to its neighbours.

A walker is a group of arrays, passed by reference. It has `state`, from `new_state`, and a `tally`.
A change is one in the cost that is minimised, with any prices on broken limits.

After `draw` there is a move *in hand*. It must be made or discarded before the next is drawn.
"""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from distsolve.core.budget import UNLIMITED, Slice
from distsolve.core.tallies import ACCEPTED, GAIN
from distsolve.kernels.arrays import Array, new_counters
from distsolve.kernels.compiling import inline
from distsolve.kernels.generic import generic

Walker = Any

MOST_FAILED_DRAWS = 100_000
"""After so many draws in a row that come to nothing, there is taken to be no move at all."""


def new_state(**own: DTypeLike) -> Array:
    """The counters that every walker has, and a problem's own."""
    whole, real = np.int64, np.float64
    state = new_counters(
        evaluations=whole,
        screened=whole,  # evaluations that were rejected on their estimate
        draws=whole,
        failed_draws=whole,  # in a row
        uphill_steps=whole,
        log_step=real,  # the running mean of the logarithm of an uphill step
        tolerance=real,  # the rise in cost that is small by now; to annealing, the temperature
        budget=whole,  # of evaluations
        time_spent=real,  # as in a slice
        round_ends=whole,  # the evaluations at which a cooperating replica must pause
        **own,
    )
    state["round_ends"] = UNLIMITED
    return state


@inline
def begin_slice(walker: Walker, time_slice: Slice) -> None:
    state = walker.state[0]
    state.budget, state.time_spent = time_slice.evaluations, time_slice.time_spent


@inline
def spent(walker: Walker) -> float:
    """The share of the budget that is gone."""
    state = walker.state[0]
    return float(max(state.time_spent, state.evaluations / state.budget))


@inline
def may_draw(walker: Walker) -> bool:
    """Whether there is budget for another move, and there seems to be one."""
    state = walker.state[0]
    has_budget = state.evaluations < min(state.budget, state.round_ends)
    return bool(has_budget and state.failed_draws <= MOST_FAILED_DRAWS)


@inline
def count_accepted(tally: Array, neighbourhood: int, change: float) -> None:
    tally[neighbourhood, ACCEPTED] += 1
    tally[neighbourhood, GAIN] += max(0.0, -change)


@inline
def copy_accepted(source: Array, target: Array) -> None:
    """With this, moves that are undone can be taken out of a tally again."""
    for neighbourhood in range(len(source)):
        target[neighbourhood, ACCEPTED] = source[neighbourhood, ACCEPTED]
        target[neighbourhood, GAIN] = source[neighbourhood, GAIN]


@generic
def can_go_on(walker: Walker) -> bool:
    """Get ready for an iteration. False if the replica has something to do in Python first."""
    raise NotImplementedError


@generic
def draw(walker: Walker, neighbourhood: int) -> bool:
    """Draw a move, which counts as an evaluation. False if this draw came to nothing.

    While there is a mark, and some routes have changed since, it is a move of one of those.
    """
    raise NotImplementedError


@generic
def estimate(walker: Walker, limit: float) -> float:
    """The change that the move in hand would make. One that is above `limit` is only rough."""
    raise NotImplementedError


@generic
def discard(walker: Walker) -> None:
    """Let go of the move in hand."""
    raise NotImplementedError


@generic
def make(walker: Walker, change: float, limit: float) -> float:
    """Make the move in hand, whose estimate is `change`. Return its change, as now best known.

    If the move turns out to be forbidden, or to pass `limit`, it is discarded. That gives infinity.
    """
    raise NotImplementedError


@generic
def confirm(walker: Walker, change: float, allowed: float) -> bool:
    """End an iteration, whose moves made `change` in all, and drop any mark.

    A walker that has gone by estimates may now score its solution in full. If that shows more than
    was `allowed`, it undoes its latest moves, and this is false.
    """
    raise NotImplementedError


@generic
def doubt(walker: Walker) -> float:
    """The tolerance, if `confirm` would now score in full what has only been estimated. Else 0."""
    raise NotImplementedError


@generic
def mark(walker: Walker) -> None:
    """Remember the solution as it is now."""
    raise NotImplementedError


@generic
def distance(walker: Walker) -> int:
    """How many routes differ from those at the mark."""
    raise NotImplementedError


@generic
def go_back(walker: Walker) -> None:
    """Return to the solution at the mark, and drop the mark."""
    raise NotImplementedError


@generic
def set_aside(walker: Walker) -> None:
    """Keep a copy of the move in hand, in place of any earlier one."""
    raise NotImplementedError


@generic
def take_up(walker: Walker) -> None:
    """Take in hand again the move that was set aside."""
    raise NotImplementedError


@generic
def list_attributes(walker: Walker, attributes: Array) -> int:
    """Write the attributes of the routes that the move in hand changes, and return their number.

    Each row has an attribute's hash, and then -1 if it is of an old route or 1 if of a new one.
    """
    raise NotImplementedError


@generic
def above_best(walker: Walker) -> float:
    """By how much the solution costs more than the best so far."""
    raise NotImplementedError
