"""Make one more pair meet by moving linked lines together.

The headway limits and the pairs that meet now are difference constraints. How far a trip can move,
taking others along as those require, is then a shortest path over their slacks. Where that isn't
far enough, the path shows which pairs are in the way, and one of them is let go.
"""

from typing import NamedTuple

import numpy as np

from distsolve.core.compiled import Array, inline, routine, tally
from distsolve.core.stream import below, coin
from distsolve.timetable.grid import Grid
from distsolve.timetable.schedule import Schedule, move, settle

MOST_PULLED = 128
MOST_TRIES = 3


class Rope(NamedTuple):
    """The trips that a pull has reached, in the order in which it did."""

    trip: Array
    slack: Array  # how far the source can go before this trip must follow
    parent: Array  # the entry from which it was reached
    via: Array  # the pair by which it was, or -1 for a headway
    done: Array  # bool
    entry_of: Array  # (trips,) -1 between pulls
    let_go: Array  # (MOST_TRIES,) pairs that needn't hold
    counts: Array  # a tally; see new_rope


def new_rope(grid: Grid) -> Rope:
    counts = tally(size=np.int64, in_the_way=np.int64, chosen=np.int64)
    entry_of, let_go = np.full(len(grid.origin), -1), np.zeros(MOST_TRIES, np.int64)
    trip, slack, parent, via = np.zeros((4, MOST_PULLED), np.int64)
    return Rope(trip, slack, parent, via, np.zeros(MOST_PULLED, bool), entry_of, let_go, counts)


@inline
def _reach(rope: Rope, trip: int, slack: int, parent: int, via: int, room: int) -> int:
    """Note a way to a trip. Returns the room, which shrinks if the rope can't hold one more."""
    if slack >= room:
        return room
    entry = rope.entry_of[trip]
    if entry < 0:
        entry = rope.counts[0].size
        if entry == MOST_PULLED:
            return slack
        rope.counts[0].size += 1
        rope.entry_of[trip], rope.trip[entry], rope.done[entry] = entry, trip, False
    elif rope.slack[entry] <= slack:
        return room
    rope.slack[entry], rope.parent[entry], rope.via[entry] = slack, parent, via
    return room


@inline
def _reach_from(
    grid: Grid, schedule: Schedule, rope: Rope, entry: int, later: bool, room: int
) -> int:
    trip, slack, at = rope.trip[entry], rope.slack[entry], schedule.at
    if grid.linked[trip]:
        gap = at[trip + 1] - at[trip]
        room = _reach(
            rope,
            trip + 1,
            slack + (gap - grid.least_gap[trip] if later else grid.most_gap[trip] - gap),
            entry,
            -1,
            room,
        )
    if trip > 0 and grid.linked[trip - 1]:
        gap = at[trip] - at[trip - 1]
        room = _reach(
            rope,
            trip - 1,
            slack + (grid.most_gap[trip - 1] - gap if later else gap - grid.least_gap[trip - 1]),
            entry,
            -1,
            room,
        )
    for position in range(grid.pair_start[trip], grid.pair_start[trip + 1]):
        pair = grid.pair[position]
        if schedule.met[pair] and pair != rope.let_go[0] and pair != rope.let_go[1]:
            first, second = grid.first[pair], grid.second[pair]
            apart = at[second] - at[first]
            give = grid.high[pair] - apart if (trip == second) == later else apart - grid.low[pair]
            room = _reach(rope, first + second - trip, slack + give, entry, pair, room)
    return room


@routine
def _drag(
    grid: Grid, schedule: Schedule, rope: Rope, source: int, fixed: int, wanted: int, rng: Array
) -> int:
    """Move a trip by up to `wanted` steps, either way, without moving `fixed`. Returns how many."""
    counts, later, room, blocker = rope.counts[0], wanted > 0, abs(wanted), -1
    counts.size = 0
    _reach(rope, source, 0, -1, -1, room)
    while True:
        nearest, least = -1, room
        for entry in range(counts.size):
            if rope.slack[entry] < least and not rope.done[entry]:
                nearest, least = entry, rope.slack[entry]
        if nearest < 0:
            break
        rope.done[nearest], trip = True, rope.trip[nearest]
        own = (
            grid.latest[trip] - schedule.at[trip]
            if later
            else schedule.at[trip] - grid.earliest[trip]
        )
        if least + (0 if trip == fixed else own) < room:
            room, blocker = least + (0 if trip == fixed else own), nearest
        room = _reach_from(grid, schedule, rope, nearest, later, room)
    while blocker >= 0:
        if rope.via[blocker] >= 0:
            counts.in_the_way += 1
            counts.chosen = (
                rope.via[blocker] if below(rng, counts.in_the_way) == 0 else counts.chosen
            )
        blocker = rope.parent[blocker]
    for entry in range(counts.size):
        trip, steps = rope.trip[entry], room - rope.slack[entry]
        rope.entry_of[trip] = -1
        if steps > 0:
            move(grid, schedule, trip, schedule.at[trip] + (steps if later else -steps))
    return room if later else -room


@routine
def pull(grid: Grid, schedule: Schedule, rope: Rope, pair: int, may_lose: int, rng: Array) -> None:
    """Try to make a pair meet. The count falls by at most `may_lose`, which is 0 or 1."""
    first, second, counts = grid.first[pair], grid.second[pair], rope.counts[0]
    before, apart = schedule.totals[0].met, schedule.at[second] - schedule.at[first]
    wanted = min(max(apart, grid.low[pair]), grid.high[pair]) - apart
    if coin(rng):
        first, second, wanted = second, first, -wanted
    rope.let_go[:] = -1
    for attempt in range(2 + may_lose):
        counts.in_the_way = 0
        wanted -= _drag(grid, schedule, rope, second, first, wanted, rng)
        if wanted:
            wanted += _drag(grid, schedule, rope, first, second, -wanted, rng)
        if not wanted or not counts.in_the_way:
            break
        rope.let_go[attempt] = counts.chosen
    settle(grid, schedule, before + 1 if wanted else before - may_lose)
