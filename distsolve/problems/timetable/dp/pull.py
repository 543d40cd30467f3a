"""A pull makes one more pair of trips meet, by moving one of them and all that must follow it.

The headway limits, the lags and the pairs that meet now, are difference constraints between
departures. A constraint's slack is how far one of its trips can move before the other must follow.
So how far the first trip can move is a shortest path over the slacks, which Dijkstra's algorithm
finds. Where that isn't far enough, the path shows which pairs are in the way, and one of them is
released.

A shift is for a feed, whose lags may leave a trip no room to move alone. It moves a trip to a
random time, with only those that the lags make follow, and is accepted as in simulated annealing.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from distsolve.kernels.arrays import Array, new_counters
from distsolve.kernels.compiling import inline, routine
from distsolve.kernels.random import allowance, below, coin
from distsolve.problems.timetable.state.departures import Departures, commit_or_undo, move
from distsolve.problems.timetable.state.grid import Grid

MOST_TRIES = 3

_MOST_PULLED = 128


class PathTree(NamedTuple):
    """The shortest-path tree of one pull. It has an entry for each trip that has been reached."""

    trip: Array
    slack: Array  # how far the source can go before this trip must follow
    parent: Array  # the entry from which it was reached
    via: Array  # the pair by which it was, or -1 for a headway or a lag
    done: Array  # bool
    entry_of: Array  # (trips,) -1 between pulls
    leads: Array  # (trips,) true for one trip of each group that can only move as one
    released: Array  # (MOST_TRIES,) pairs that needn't hold
    counts: Array  # counters; see new_path_tree


def new_path_tree(grid: Grid) -> PathTree:
    _, firsts, sizes = np.unique(_rigid_groups(grid), return_index=True, return_counts=True)
    size, trips = _MOST_PULLED + 2 * (sizes.max() - 1), np.arange(len(grid.origin))
    trip, slack, parent, via = np.zeros((4, size), np.int64)
    return PathTree(
        trip=trip,
        slack=slack,
        parent=parent,
        via=via,
        done=np.zeros(size, bool),
        entry_of=np.full(len(trips), -1),
        leads=np.isin(trips, firsts),
        released=np.zeros(MOST_TRIES, np.int64),
        counts=new_counters(size=np.int64, blocking=np.int64, chosen=np.int64, holds_pairs=bool),
    )


def _rigid_groups(grid: Grid) -> Array:
    """For each trip, its group: the trips that lags allow to move only as one."""
    lags, trips = grid.lags, len(grid.origin)
    first, second = (ends[lags.low == lags.high] for ends in (lags.first, lags.second))
    graph = csr_array((np.ones(len(first)), (first, second)), (trips, trips))
    return np.asarray(connected_components(graph)[1])


@inline
def _relax(tree: PathTree, trip: int, slack: int, parent: int, via: int, room: int) -> int:
    """Note a path to a trip, if it is the shortest so far.

    `room` is how far the source can still move. It is returned, and is less if the tree is full.
    """
    if slack >= room:
        return room
    entry = tree.entry_of[trip]
    if entry < 0:
        entry = tree.counts[0].size
        if entry == len(tree.trip):
            return slack
        tree.counts[0].size += 1
        tree.entry_of[trip], tree.trip[entry], tree.done[entry] = entry, trip, False
    elif tree.slack[entry] <= slack:
        return room
    tree.slack[entry], tree.parent[entry], tree.via[entry] = slack, parent, via
    return room


@inline
def _relax_neighbours(
    grid: Grid, current: Departures, tree: PathTree, entry: int, later: bool, room: int
) -> int:
    """Relax the trips that are tied to one in the tree, which is moving `later` or else earlier."""
    trip, slack, departure = tree.trip[entry], tree.slack[entry], current.departure
    if grid.linked[trip]:
        gap = departure[trip + 1] - departure[trip]
        to_next = gap - grid.least_gap[trip] if later else grid.most_gap[trip] - gap
        room = _relax(tree, trip + 1, slack + to_next, entry, -1, room)
    if trip > 0 and grid.linked[trip - 1]:
        gap = departure[trip] - departure[trip - 1]
        to_previous = grid.most_gap[trip - 1] - gap if later else gap - grid.least_gap[trip - 1]
        room = _relax(tree, trip - 1, slack + to_previous, entry, -1, room)
    for lag in range(grid.lag_start[trip], grid.lag_start[trip + 1]):
        other = grid.lags.second[lag]
        apart = departure[other] - departure[trip]
        to_other = apart - grid.lags.low[lag] if later else grid.lags.high[lag] - apart
        room = _relax(tree, other, slack + to_other, entry, -1, room)
    if not tree.counts[0].holds_pairs:
        return room
    for position in range(grid.pair_start[trip], grid.pair_start[trip + 1]):
        pair = grid.pair[position]
        if current.met[pair] and pair != tree.released[0] and pair != tree.released[1]:
            first, second = grid.first[pair], grid.second[pair]
            apart, widening = departure[second] - departure[first], (trip == second) == later
            to_partner = grid.high[pair] - apart if widening else apart - grid.low[pair]
            room = _relax(tree, first + second - trip, slack + to_partner, entry, pair, room)
    return room


@routine
def _shift_with_followers(
    grid: Grid,
    current: Departures,
    tree: PathTree,
    source: int,
    fixed: int,
    wanted: int,
    rng: Array,
) -> int:
    """Move a trip by up to `wanted` steps, either way, without moving `fixed`. Returns how many."""
    counts, later, room, blocker = tree.counts[0], wanted > 0, abs(wanted), -1
    counts.size = 0
    _relax(tree, source, 0, -1, -1, room)
    first_open = 0
    while True:
        while first_open < counts.size and tree.done[first_open]:
            first_open += 1
        nearest, least = -1, room
        for entry in range(first_open, counts.size):
            if tree.slack[entry] < least and not tree.done[entry]:
                nearest, least = entry, tree.slack[entry]
        if nearest < 0:
            break
        tree.done[nearest], trip = True, tree.trip[nearest]
        to_limit = (
            grid.latest[trip] - current.departure[trip]
            if later
            else current.departure[trip] - grid.earliest[trip]
        )
        if least + (0 if trip == fixed else to_limit) < room:
            room, blocker = least + (0 if trip == fixed else to_limit), nearest
        room = _relax_neighbours(grid, current, tree, nearest, later, room)
    while blocker >= 0:
        if tree.via[blocker] >= 0:
            counts.blocking += 1
            counts.chosen = tree.via[blocker] if below(rng, counts.blocking) == 0 else counts.chosen
        blocker = tree.parent[blocker]
    for entry in range(counts.size):
        trip, steps = tree.trip[entry], room - tree.slack[entry]
        tree.entry_of[trip] = -1
        if steps > 0:
            move(grid, current, trip, current.departure[trip] + (steps if later else -steps))
    return room if later else -room


@routine
def pull(
    grid: Grid, current: Departures, tree: PathTree, pair: int, may_lose: int, rng: Array
) -> bool:
    """Try to make a pair meet. If `may_lose` is 1 and not 0, the count may fall by its points.

    Returns whether any trip has moved.
    """
    first, second, counts = grid.first[pair], grid.second[pair], tree.counts[0]
    before, apart = current.totals[0].met, current.departure[second] - current.departure[first]
    wanted = min(max(apart, grid.low[pair]), grid.high[pair]) - apart
    if coin(rng):
        first, second, wanted = second, first, -wanted
    tree.released[:], counts.holds_pairs = -1, True
    for attempt in range(2 + may_lose):
        counts.blocking = 0
        wanted -= _shift_with_followers(grid, current, tree, second, first, wanted, rng)
        if wanted:
            wanted += _shift_with_followers(grid, current, tree, first, second, -wanted, rng)
        if not wanted or not counts.blocking:
            break
        tree.released[attempt] = counts.chosen
    least = before + 1 if wanted else before - may_lose * grid.points[pair]
    return _moves_are_kept(grid, current, least)


@routine
def shift(
    grid: Grid, current: Departures, tree: PathTree, trip: int, temperature: float, rng: Array
) -> bool:
    """Returns whether any trip has moved."""
    before, tree.counts[0].holds_pairs = current.totals[0].met, False
    target = grid.earliest[trip] + below(rng, grid.latest[trip] - grid.earliest[trip] + 1)
    _shift_with_followers(grid, current, tree, trip, -1, target - current.departure[trip], rng)
    least = before - int(allowance(rng, temperature * grid.usual_points))
    return _moves_are_kept(grid, current, least)


@inline
def _moves_are_kept(grid: Grid, current: Departures, least: int) -> bool:
    has_moved = current.totals[0].logged > 0
    return commit_or_undo(grid, current, least) and has_moved
