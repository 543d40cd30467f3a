"""An actor's own part of the archive: a bounded table from 128-bit keys to exact scores."""

from typing import NamedTuple

import numpy as np

from distsolve.core.compiled import Array, inline, tally
from distsolve.core.lanes import aligned
from distsolve.core.reference import by_reference

MISSING = -(2**63)
"""What a look-up gives for a key that isn't there. No score has this value."""

_EMPTY, _LOCAL, _REMOTE = 0, 1, 2


class ScoreTable(NamedTuple):
    """Each key has one slot, and a new entry replaces what was there."""

    slots: Array  # (a power of two, 4) int64: key, key, score, where the score came from
    outbox: Array  # (entries, 3) int64: key, key, score of what is yet to be shared
    counts: Array  # a tally; see new_table


def new_table(slots: int, outbox: int) -> ScoreTable:
    """A table of `slots` entries, a power of two. With none, look-ups miss and aren't counted."""
    whole = np.int64
    counts = tally(lookups=whole, local_hits=whole, remote_hits=whole, waiting=whole)
    return by_reference(
        ScoreTable(aligned((slots, 4), whole), np.zeros((outbox, 3), whole), counts)
    )


@inline
def look_up(table: ScoreTable, key: tuple[int, int]) -> int:
    """The score stored under a key, or MISSING."""
    if len(table.slots) == 0:
        return MISSING
    counts = table.counts[0]
    counts.lookups += 1
    slot = table.slots[key[0] & (len(table.slots) - 1)]
    if slot[3] == _EMPTY or slot[0] != key[0] or slot[1] != key[1]:
        return MISSING
    if slot[3] == _LOCAL:
        counts.local_hits += 1
    else:
        counts.remote_hits += 1
    return int(slot[2])


@inline
def remember(table: ScoreTable, key: tuple[int, int], score: int) -> None:
    """Store an exact score, and queue it for sharing while the outbox has room."""
    if len(table.slots) == 0:
        return
    slot = table.slots[key[0] & (len(table.slots) - 1)]
    slot[0], slot[1], slot[2], slot[3] = key[0], key[1], score, _LOCAL
    counts = table.counts[0]
    if counts.waiting < len(table.outbox):
        entry = table.outbox[counts.waiting]
        entry[0], entry[1], entry[2] = key[0], key[1], score
        counts.waiting += 1


def take_outbox(table: ScoreTable) -> Array:
    """The entries made since the last call."""
    entries = table.outbox[: table.counts["waiting"][0]].copy()
    table.counts["waiting"] = 0
    return entries


def merge(table: ScoreTable, entries: Array) -> None:
    """Add other actors' entries. One that this actor has too still counts as its own."""
    slots = entries[:, 0] & (len(table.slots) - 1)
    new = table.slots[slots, 1] != entries[:, 1]
    rows = np.full((np.count_nonzero(new), 4), _REMOTE, np.int64)
    rows[:, :3] = entries[new]
    # As one item a row, so that of two entries for a slot one wins whole.
    table.slots.view("V32")[slots[new]] = rows.view("V32")
