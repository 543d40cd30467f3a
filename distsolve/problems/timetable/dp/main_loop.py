"""The main loop of `dp`.

Each step takes a random line period, and gives it the best departures there are while all other
trips stay (see `retime`). This is coordinate ascent. The step then tries to make a few more of its
pairs meet by moving several lines together (see `pull`). Where trips have lags, as in a feed, it
also shifts one with all that must follow.

To leave local optima, the pairs' weights get random noise, as in the noising method. The noise
falls to nothing in cycles, each five times as long as the last, so that easy components reach their
bounds early and drop out. Each component keeps its own best timetable.
"""

from typing import NamedTuple

import numpy as np

from distsolve.core.budget import Slice
from distsolve.core.share_spent import share_spent
from distsolve.core.tallies import ACCEPTED, GAIN, TRIED
from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline, kernel
from distsolve.kernels.random import below, uniform
from distsolve.problems.timetable.dp.pull import PathTree, pull, shift
from distsolve.problems.timetable.dp.retime import Lattice, retime
from distsolve.problems.timetable.state.departures import Departures
from distsolve.problems.timetable.state.grid import Grid

NAMES = "retime", "shift", "pull"
RETIME, SHIFT, PULL = range(len(NAMES))

_MOST_IDLE_STEPS = 100_000  # in a row without a move to try, which can happen only without retiming
_CYCLES, _GROWTH = 5, 5.0  # each cycle of the noise is so many times as long as the last


class Components(NamedTuple):
    """The independent problems."""

    start: Array  # (components + 1,) where each one's trips begin in `trip`
    trip: Array
    bound: Array  # (components,)


class Parameters(NamedTuple):
    """The parameters of `Dp` that have these names."""

    noise: float
    pulls: float
    losses: float
    heat: float


class SearchState(NamedTuple):
    """All that one replica's kernels read and change."""

    components: Components
    current: Departures
    lattice: Lattice
    tree: PathTree
    best_departure: Array  # (trips,)
    best_count: Array  # (components,)
    open_line_periods: Array  # those of components below their bounds come first
    rng: Array
    state: Array  # counters: evaluations, how many line periods are open, and idle steps
    in_use: Array  # (neighbourhoods,) bool
    tally: Array


@inline
def _keep_if_best(search: SearchState, component: int) -> None:
    components, current = search.components, search.current
    if current.meetings[component] > search.best_count[component]:
        search.best_count[component] = current.meetings[component]
        for entry in range(components.start[component], components.start[component + 1]):
            trip = components.trip[entry]
            search.best_departure[trip] = current.departure[trip]


@inline
def _note_move(search: SearchState, neighbourhood: int, before: int, has_moved: bool) -> None:
    """`before` is the points that the timetable had."""
    state, tally = search.state[0], search.tally[neighbourhood]
    state.evaluations, state.idle = state.evaluations + 1, 0
    tally[TRIED] += 1
    tally[ACCEPTED] += has_moved
    tally[GAIN] += max(0, search.current.totals[0].met - before)


@inline
def _temperature(spent: float) -> float:
    """It falls from 1 to 0 in each cycle. `spent` is the share of the budget that is gone."""
    spent = min(0.999999, max(spent, _GROWTH**-_CYCLES))
    cycle_end = _GROWTH ** np.ceil(np.log(spent) / np.log(_GROWTH))
    return float((1 - spent / cycle_end) / (1 - 1 / _GROWTH))


@inline
def _unmet_pair(grid: Grid, current: Departures, trip: int, rng: Array) -> int:
    """A random pair of a trip, in a sync where that trip meets no one yet. Otherwise -1."""
    start, end = grid.pair_start[trip], grid.pair_start[trip + 1]
    if start == end:
        return -1
    pair = grid.pair[start + below(rng, end - start)]
    for entry in range(start, end):
        if current.met[grid.pair[entry]] and grid.sync[grid.pair[entry]] == grid.sync[pair]:
            return -1
    return int(pair)


@kernel
def improve(grid: Grid, search: SearchState, tuning: Parameters, time_slice: Slice) -> bool:
    """Run the main loop for one slice. False once all are at their bounds, or nothing can move."""
    state, rng, current = search.state[0], search.rng, search.current
    totals = current.totals[0]
    for _ in range(time_slice.steps):
        if state.open == 0 or state.evaluations >= time_slice.evaluations:
            break
        if state.idle > _MOST_IDLE_STEPS:
            return False
        slot = below(rng, state.open)
        line_period = search.open_line_periods[slot]
        first_trip = grid.line_period_start[line_period]
        trips = grid.line_period_start[line_period + 1] - first_trip
        component = grid.component[first_trip]
        if search.best_count[component] >= search.components.bound[component]:
            state.open -= 1  # its component is solved, so it isn't drawn again
            search.open_line_periods[slot] = search.open_line_periods[state.open]
            continue

        temperature = _temperature(share_spent(time_slice, state.evaluations))
        state.idle += 1
        if search.in_use[RETIME]:
            before, noise = totals.met, tuning.noise * temperature
            has_moved = retime(grid, current, search.lattice, line_period, noise, rng)
            _note_move(search, RETIME, before, has_moved)
            _keep_if_best(search, component)

        may_shift = search.in_use[SHIFT] and search.tree.leads[first_trip]
        if may_shift and state.evaluations < time_slice.evaluations:
            before, heat = totals.met, tuning.heat * temperature
            has_moved = shift(grid, current, search.tree, first_trip, heat, rng)
            _note_move(search, SHIFT, before, has_moved)
            _keep_if_best(search, component)

        for _ in range(int(tuning.pulls * trips) if search.in_use[PULL] else 0):
            pair = _unmet_pair(grid, current, first_trip + below(rng, trips), rng)
            if pair >= 0 and state.evaluations < time_slice.evaluations:
                before, may_lose = totals.met, int(uniform(rng) < tuning.losses * temperature**2)
                has_moved = pull(grid, current, search.tree, pair, may_lose, rng)
                _note_move(search, PULL, before, has_moved)
                _keep_if_best(search, component)
    return bool(state.open)
