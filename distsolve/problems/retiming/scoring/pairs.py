"""The estimate of a timetable's cost: a sum over pairs of groups, each by how far apart they move.

A pair is two groups between which passengers change. What depends on one group alone is a pair with
the group that can't move. Each pair has a row of costs, one for each whole minute by which its
second group may become later than its first, or earlier.
"""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, Ints, new_counters
from distsolve.kernels.compiling import as_index, inline, kernel, routine
from distsolve.kernels.random import scramble
from distsolve.kernels.simd_float import add_to, if_less, load, store
from distsolve.problems.retiming.state.timetable import Timetable
from distsolve.transit.routing.destinations import CHUNK, vectors

NO_END = 2**20
"""For a piece that goes on to the end of its row."""

HORIZON = 5
"""The minutes within which passengers may come to miss a departure, or to catch another."""

_EMPTY, _WIDEST = -1, CHUNK // 2 - 1


class Pairs(NamedTuple):
    costs: Array  # a vector for each row. The last is a spare
    change: Array  # a vector of the minutes that each lane stands for
    shift: Ints  # of each group, in the timetable that is being priced
    ends: Ints  # (rows, 2) the two groups
    slots: Ints  # a hash table of the rows
    counts: Array  # with the `weight` by which all that is added is multiplied
    # The rows of each group, once all are known:
    first_link: Ints  # (groups + 1,)
    links: Ints  # twice the row, plus which of its ends the group is


def new_pairs(groups: int, rows: int) -> Pairs:
    """`rows` is a power of two."""
    change = vectors(1)
    change[0, 0] = np.arange(CHUNK) - _WIDEST
    return Pairs(
        costs=vectors(rows),
        change=change,
        shift=np.zeros(groups, np.int64),
        ends=np.zeros((rows, 2), np.int64),
        slots=np.full(2 * rows, _EMPTY),
        counts=new_counters(rows=np.int64, is_full=np.bool_, weight=np.float64),
        first_link=np.zeros(groups + 1, np.int64),
        links=np.zeros(2 * rows, np.int64),
    )


def clear(pairs: Pairs, shift: Ints) -> None:
    pairs.shift[:], pairs.slots[:], pairs.counts[0] = shift, _EMPTY, (0, False, 1.0)


@routine
def row_of(pairs: Pairs, first: int, second: int) -> int:
    """A pair's row, which is made if there is none. Without room for it, `is_full` is set."""
    mask, counts = len(pairs.slots) - 1, pairs.counts[0]
    slot = np.int64(scramble(np.uint64(first * len(pairs.shift) + second))) & mask
    while pairs.slots[slot] != _EMPTY:
        row = pairs.slots[slot]
        if pairs.ends[row, 0] == first and pairs.ends[row, 1] == second:
            return int(row)
        slot = (slot + 1) & mask
    row = counts.rows
    if row + 1 == len(pairs.ends):
        counts.is_full = True
        return int(row)
    counts.rows += 1
    pairs.slots[slot], pairs.ends[row, 0], pairs.ends[row, 1] = row, first, second
    store(pairs.costs, 0, row, 0)
    return int(row)


@inline
def add_line(pairs: Pairs, row: int, least: float, most: float, step: float, slope: float) -> None:
    """Add `step` and `slope` times the change, for the changes from `least` to `most` minutes.

    The change is in how much later the second group is than the first.
    """
    change, weight = load(pairs.change, 0, 0), pairs.counts[0].weight
    line = if_less(most, change, 0, change * (weight * slope) + weight * step)
    add_to(pairs.costs, 0, row, if_less(change, least, 0, line))


@kernel
def link_groups(pairs: Pairs) -> None:
    """A counting sort of the rows' ends."""
    first, count = pairs.first_link, 2 * pairs.counts[0].rows
    first[:] = 0
    for link in range(count):
        first[pairs.ends[link >> 1, link & 1]] += 1
    for group in range(1, len(first)):
        first[group] += first[group - 1]
    for link in range(count):
        group = pairs.ends[link >> 1, link & 1]
        first[group] -= 1
        pairs.links[first[group]] = link


@inline
def estimated_change(pairs: Pairs, timetable: Timetable) -> float:
    """What the move in hand adds to the cost."""
    total, shift, kept = 0.0, timetable.shift, timetable.kept
    for group in timetable.touched[: timetable.counts[0].touched]:
        for link in pairs.links[pairs.first_link[group] : pairs.first_link[group + 1]]:
            row, is_second = link >> 1, link & 1
            first, second = pairs.ends[row, 0], pairs.ends[row, 1]
            if not (is_second and timetable.is_touched[first]):  # or it counts from the first
                priced = pairs.shift[second] - pairs.shift[first]
                total += _cost(pairs, row, shift[second] - shift[first] - priced)
                total -= _cost(pairs, row, kept[second] - kept[first] - priced)
    return total


@inline
def _cost(pairs: Pairs, row: int, change: int) -> float:
    return float(pairs.costs[0, row, as_index(min(max(change, -_WIDEST), _WIDEST) + _WIDEST)])
