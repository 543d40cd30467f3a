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
from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline, kernel
from distsolve.kernels.random import below, uniform
from distsolve.problems.timetable.dp.pull import PathTree, pull, shift
from distsolve.problems.timetable.dp.retime import Lattice, retime
from distsolve.problems.timetable.state.departures import Departures
from distsolve.problems.timetable.state.grid import Grid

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
    state: Array  # counters: evaluations, and how many line periods are open


@inline
def _keep_if_best(search: SearchState, component: int) -> None:
    components, current = search.components, search.current
    if current.meetings[component] > search.best_count[component]:
        search.best_count[component] = current.meetings[component]
        for entry in range(components.start[component], components.start[component + 1]):
            trip = components.trip[entry]
            search.best_departure[trip] = current.departure[trip]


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
    """Run the main loop for one slice. False once every component has reached its bound."""
    state, rng, current = search.state[0], search.rng, search.current
    for _ in range(time_slice.steps):
        if state.open == 0 or state.evaluations >= time_slice.evaluations:
            break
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
        state.evaluations += 1
        retime(grid, current, search.lattice, line_period, tuning.noise * temperature, rng)
        _keep_if_best(search, component)

        may_shift = len(grid.lags.first) > 0 and search.tree.leads[first_trip]
        if may_shift and state.evaluations < time_slice.evaluations:
            state.evaluations += 1
            shift(grid, current, search.tree, first_trip, tuning.heat * temperature, rng)
            _keep_if_best(search, component)

        for _ in range(int(tuning.pulls * trips)):
            pair = _unmet_pair(grid, current, first_trip + below(rng, trips), rng)
            if pair >= 0 and state.evaluations < time_slice.evaluations:
                state.evaluations += 1
                may_lose = int(uniform(rng) < tuning.losses * temperature**2)
                pull(grid, current, search.tree, pair, may_lose, rng)
                _keep_if_best(search, component)
    return bool(state.open)
