"""Tabu search (Glover and Laguna).

An iteration makes the best move of a candidate list, even if that is uphill. A solution has
attributes, and a move that would bring back one that was lately dropped is tabu, unless it leads to
the best solution so far. An uphill move also pays for how often its attributes have been added
before, which leads the search to what it hasn't tried.

The candidate list is Glover's *aspiration plus*: moves are drawn until one is good enough, and then
a fixed number more.
"""

from typing import NamedTuple

import numpy as np

from distsolve.core.neighbourhoods import ANY
from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline, routine
from distsolve.kernels.random import below
from distsolve.schemes.walker import (
    Walker,
    above_best,
    can_go_on,
    confirm,
    discard,
    draw,
    estimate,
    list_attributes,
    make,
    may_draw,
    set_aside,
    take_up,
)


class TabuMemory(NamedTuple):
    """Attributes are kept in slots, by their hashes. Changes are in the walker's tolerance."""

    tenure: int  # the mean number of iterations for which a dropped attribute is tabu
    good_enough: float  # the change that a candidate aspires to
    plus: int  # further draws, once one has
    longest_list: int  # draws
    frequency_cost: float  # of attributes that have been added as often as the mean
    tabu_until: Array  # (slots,) an iteration
    times_added: Array  # (slots,)
    progress: Array  # counters: `iteration`, all the `additions`, and the `slots_used` by them
    attributes: Array  # (enough for a move, 2) see `list_attributes`
    net: Array  # (slots,) scratch: all 0 between uses


@inline
def tabu(walker: Walker, memory: TabuMemory, draws: int) -> None:
    """Make whole iterations, until they have taken so many draws."""
    state, last_draw = walker.state[0], walker.state[0].draws + draws
    while state.draws < last_draw and may_draw(walker) and can_go_on(walker):
        memory.progress[0].iteration += 1
        expected = _best_candidate(walker, memory)
        if expected == np.inf:
            continue
        take_up(walker)
        listed = _list_changed_attributes(walker, memory)
        allowed = max(expected, memory.good_enough * state.tolerance)
        change = make(walker, expected, allowed)
        if change < np.inf and confirm(walker, change, allowed):
            _remember(walker, memory, listed)


@inline
def _best_candidate(walker: Walker, memory: TabuMemory) -> float:
    """Set aside the best admissible move of a list, and return its change. Infinity if none."""
    least_cost, its_change, left = np.inf, np.inf, memory.longest_list
    while left and may_draw(walker):
        left -= 1
        if not draw(walker, ANY):
            continue
        change = estimate(walker, least_cost)
        if change < least_cost:
            cost = change + _cost_of_memory(walker, memory, change)
            if cost < least_cost:
                least_cost, its_change = cost, change
                set_aside(walker)
            if cost <= memory.good_enough * walker.state[0].tolerance:
                left = min(left, memory.plus)
        discard(walker)
    return its_change


@routine
def _cost_of_memory(walker: Walker, memory: TabuMemory, change: float) -> float:
    """What the memories add to the move in hand. Infinity if it is tabu."""
    if change < -above_best(walker):  # aspiration
        return 0.0
    progress, added, times = memory.progress[0], 0, 0
    for at in range(_list_changed_attributes(walker, memory)):
        slot = memory.attributes[at, 0]
        if memory.attributes[at, 1] > 0:
            if memory.tabu_until[slot] >= progress.iteration:
                return np.inf
            added, times = added + 1, times + memory.times_added[slot]
    if change < 0 or times == 0:
        return 0.0
    frequency = times / added / (progress.additions / progress.slots_used)
    return float(memory.frequency_cost * walker.state[0].tolerance * frequency)


@inline
def _remember(walker: Walker, memory: TabuMemory, listed: int) -> None:
    """The tenure varies at random, so that the search can't fall into a long cycle."""
    progress = memory.progress[0]
    until = progress.iteration + memory.tenure // 2 + below(walker.rng, memory.tenure + 1)
    for at in range(listed):
        slot = memory.attributes[at, 0]
        if memory.attributes[at, 1] < 0:
            memory.tabu_until[slot] = until
        else:
            progress.slots_used += memory.times_added[slot] == 0
            progress.additions += 1
            memory.times_added[slot] += 1


@routine
def _list_changed_attributes(walker: Walker, memory: TabuMemory) -> int:
    """As `list_attributes`, but with slots for hashes, and without those that stay."""
    attributes, net, changed = memory.attributes, memory.net, 0
    listed = list_attributes(walker, attributes)
    for at in range(listed):
        attributes[at, 0] &= len(net) - 1
        net[attributes[at, 0]] += attributes[at, 1]
    for at in range(listed):
        slot = attributes[at, 0]
        if net[slot]:
            attributes[changed, 0], attributes[changed, 1] = slot, net[slot]
            net[slot], changed = 0, changed + 1
    return changed
