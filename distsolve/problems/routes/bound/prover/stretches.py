"""Listing the stretches of route that can be part of a ride that gains.

They are the states of the dynamic programmes in `walks`. With each stretch, the list has its prefix
and its suffix, as the automaton of Aho and Corasick does.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from distsolve.kernels.arrays import Array, Floats, Ints
from distsolve.kernels.compiling import inline, kernel

_TIE = 1e-12  # a ride that gains less than this share of its time is taken to gain nothing
_TRIES = 10  # the links that may be tried, for each stretch that there is room for


class Stretches(NamedTuple):
    """Paths in order of their numbers of stops. The first ones are the single stops."""

    prefix: Array  # (stretches,) the stretch without its last stop
    suffix: Array  # (stretches,) and without its first
    ends: Array  # (stretches, 2) its first stop and its last
    minutes: Floats  # (stretches, 2) from the first to the last, and back
    up_to: Ints  # (max_stops + 1,) how many have at most so many stops
    memory: int  # a walk keeps this many stops in its stretch, once it has them

    @property
    def cells(self) -> int:
        """The size of a dynamic programme: each stretch, at each place in a walk that it fits."""
        return int(self.up_to[2:].sum())


class Room(NamedTuple):
    """How large a list may be."""

    stretches: int
    cells: int


def allowed_minutes(quickest: Floats, pairs: Array, charged: Floats) -> Floats:
    """As (stops, stops): the time that a stretch must beat, to be in a ride that beats `charged`.

    `pairs` is (pairs, 2), and `charged` has a time for each.
    """
    onward, allowed = np.full(quickest.shape, -np.inf), np.full(quickest.shape, -np.inf)
    _fill_allowed(quickest, pairs, charged * (1 - _TIE), onward, allowed)
    return np.ascontiguousarray(allowed.T)


@kernel
def _fill_allowed(
    quickest: Floats, pairs: Array, charged: Floats, onward: Floats, allowed: Floats
) -> None:
    """`onward` is by destination and first stop. `allowed` is by last stop and first stop."""
    for pair in range(len(pairs)):
        _raise_to(onward[pairs[pair, 1]], charged[pair], -1.0, quickest[pairs[pair, 0]])
    for destination in range(len(quickest)):
        for last in range(len(quickest)):
            _raise_to(allowed[last], -quickest[last, destination], 1.0, onward[destination])


@inline
def _raise_to(row: Floats, constant: float, sign: float, other: Floats) -> None:
    for stop in range(len(row)):
        known, new = row[stop], constant + sign * other[stop]
        row[stop] = new if new > known else known  # `max` would not be vectorised


def list_stretches(
    streets: csr_array, allowed: Floats, max_stops: int, memory: int, room: Room
) -> Stretches | None:
    """All that beat `allowed` one way or have at most `memory` + 1 stops, or None if too many."""
    stops = len(allowed)
    if room.stretches < stops:
        return None
    listed = Stretches(
        np.zeros(room.stretches, np.uint32),
        np.zeros(room.stretches, np.uint32),
        np.zeros((room.stretches, 2), np.uint16),
        np.zeros((room.stretches, 2)),
        np.zeros(max_stops + 1, np.int64),
        memory,
    )
    listed.ends[:stops], listed.up_to[1:] = np.arange(stops)[:, None], stops
    minutes, links = np.full(allowed.shape, np.inf), streets.tocoo()
    minutes[links.row, links.col] = links.data
    # The stretches that add a stop to stretch s are those from children[s] to children[s + 1].
    children, degree = np.zeros(room.stretches + 1, np.uint32), np.diff(streets.indptr)
    tries = 0
    for size in range(2, max_stops + 1):
        tries += int(degree[listed.ends[listed.up_to[size - 2] : listed.up_to[size - 1], 1]].sum())
        if tries > _TRIES * room.stretches or not _extend(listed, children, minutes, allowed, size):
            return None
        if listed.cells > room.cells:
            return None
    count = listed.up_to[-1]
    prefix, suffix, ends, times, up_to, _ = listed
    return Stretches(prefix[:count], suffix[:count], ends[:count], times[:count], up_to, memory)


@kernel
def _extend(
    listed: Stretches, children: Array, minutes: Floats, allowed: Floats, size: int
) -> bool:
    """Add the stretches of this size. False if there is no room for them."""
    count, is_short = listed.up_to[size - 1], size <= listed.memory + 1
    for prefix in range(listed.up_to[size - 2], listed.up_to[size - 1]):
        children[prefix] = count
        first, before, middle = (
            listed.ends[prefix, 0],
            listed.ends[prefix, 1],
            listed.suffix[prefix],
        )
        low, high = np.int64(children[middle]), np.int64(children[middle + 1])
        if size == 2:
            low, high = np.int64(0), listed.up_to[1]
        for suffix in range(low, high):
            last = listed.ends[suffix, 1]
            outward = listed.minutes[prefix, 0] + minutes[before, last]
            back = listed.minutes[prefix, 1] + minutes[last, before]
            is_quick = outward < allowed[first, last] or back < allowed[last, first]
            if first == last or outward == np.inf or not (is_quick or is_short):
                continue
            if count == len(listed.prefix):
                return False
            listed.prefix[count], listed.suffix[count] = prefix, suffix
            listed.ends[count, 0], listed.ends[count, 1] = first, last
            listed.minutes[count, 0], listed.minutes[count, 1] = outward, back
            count += 1
    for larger in range(size, len(listed.up_to)):
        listed.up_to[larger] = count
    return True


def with_their_parts(stretches: Stretches, chosen: Array) -> Stretches:
    """The chosen stretches and all their parts, which are marked in `chosen` too."""
    chosen[: stretches.up_to[1]] = True
    _mark_parts(stretches, chosen)
    places = np.flatnonzero(chosen)
    return Stretches(
        places.searchsorted(stretches.prefix[places]).astype(np.uint32),
        places.searchsorted(stretches.suffix[places]).astype(np.uint32),
        stretches.ends[places],
        stretches.minutes[places],
        places.searchsorted(stretches.up_to),
        stretches.memory,
    )


@kernel
def _mark_parts(stretches: Stretches, chosen: Array) -> None:
    for stretch in range(len(chosen) - 1, stretches.up_to[1] - 1, -1):
        if chosen[stretch]:
            chosen[stretches.prefix[stretch]] = chosen[stretches.suffix[stretch]] = True
