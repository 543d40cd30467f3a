"""A backward scan, written out as two lists of steps that are the same for every destination.

A step reads a few labels and writes one. There is a label for each ride, and one for each entry of
a profile for as long as it is still needed. A label is a cost in seconds, plus the weight of
waiting times the time of day. So a departure's label stays true however long one waits for it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from distsolve.kernels.arrays import Ints
from distsolve.kernels.compiling import as_index, inline, kernel
from distsolve.kernels.sorting import counting_order
from distsolve.transit.routing.catching import Catches, Int32s, Reads
from distsolve.transit.routing.order import scan_order
from distsolve.transit.routing.system import Connections, Weights

Float32s = NDArray[np.float32]


class Rides(NamedTuple):
    """A ride is a connection, for one who is aboard. Its label has the same number."""

    onward: Int32s  # the label for staying aboard
    staying: Float32s  # what that adds
    head: Int32s
    reads: Int32s  # (rides, margins) the label for a transfer
    arriving: Float32s  # what turns a cost at the head into such a label
    alighting: Float32s  # what alighting adds
    trip: Int32s
    hop_seconds: Float32s
    onward_seconds: Float32s  # until the vehicle leaves the head


class Entries(NamedTuple):
    """An entry's label is the better of a ride and the next entry of the same profile."""

    label: Int32s
    later: Int32s  # the next entry's label
    ride: Int32s
    walking: Float32s  # what the walk to the ride adds
    walk_seconds: Float32s


class Steps(NamedTuple):
    """They are made in turns: some entries, and then the rides that need no others.

    So a scan has no branch that depends on its data, and the processor can run far ahead.
    """

    rides: Rides
    entries: Entries
    turns: Ints  # (turns + 1, 2) the first entry and the first ride of each


class Scan(NamedTuple):
    steps: Steps
    connection: Ints  # of each ride
    ride: Int32s  # of each connection; the one label that is always infinite, if it has none
    labels: int  # how many are needed


def plan_scan(
    connections: Connections,
    catches: Catches,
    reads: Reads,
    weights: Weights,
    since: int,
    noon: int,
) -> Scan:
    """For journeys that begin from `since` on. Labels count the time of day from `noon`."""
    order = scan_order(connections, catches, reads, since)
    never = len(order)
    ride_of, onward = np.full(len(connections.trip) + 1, never, np.int32), np.empty(never, np.int32)
    _number_rides(order, connections.onward, ride_of, onward)
    catches, ride = _in_scan_order(catches, order, ride_of)

    reads = Reads(*(column.take(order, axis=0) for column in reads))
    reads.second[~connections.drops_off[order]] = np.iinfo(np.int32).max
    entries = Entries(
        np.empty_like(ride),
        np.empty_like(ride),
        ride,
        catches.walk * np.float32(weights.walking - weights.waiting),
        catches.walk,
    )
    read, turns = np.empty_like(reads.profile), np.zeros((never + 2, 2), np.int64)
    heads = np.full(max(reads.profile.max(initial=0), catches.profile.max(initial=0)) + 1, -1, "i")
    turns = turns[: _link(catches, reads, heads, entries, read, turns) + 1].copy()
    labels = _share_labels(entries, read, turns, np.empty(len(ride) + 1, np.int32))

    departs, arrives = (times[order] - noon for times in (connections.departs, connections.arrives))
    to_onward = np.where(onward < never, np.append(departs, 0)[onward] - departs, 0)
    arriving = weights.waiting * arrives - 60 * weights.transfer
    alighting = arrives - departs + weights.waiting * departs - arriving
    rides = Rides(
        onward=onward,
        staying=((1 - weights.waiting) * to_onward).astype(np.float32),
        head=connections.head[order],
        reads=read,
        arriving=arriving.astype(np.float32),
        alighting=np.where(connections.drops_off[order], alighting, np.inf).astype(np.float32),
        trip=connections.trip[order],
        hop_seconds=(arrives - departs).astype(np.float32),
        onward_seconds=to_onward.astype(np.float32),
    )
    return Scan(Steps(rides, entries, turns), order, ride_of[:-1], labels)


@kernel
def _number_rides(order: Ints, next_connection: Int32s, ride_of: Int32s, onward: Int32s) -> None:
    """Of a connection's rides, the last so far is the best. `ride_of[-1]` stands for none."""
    for ride, connection in enumerate(order):
        onward[ride] = ride_of[next_connection[connection]]
        ride_of[connection] = ride


def _in_scan_order(catches: Catches, order: Ints, ride_of: Int32s) -> tuple[Catches, Int32s]:
    """The catches with the latest deadline first, and the ride of each."""
    ride = ride_of.take(catches.connection)
    if len(repeats := np.flatnonzero(ride_of[order] != np.arange(len(order)))):
        repeats = repeats[np.argsort(order[repeats], kind="stable")]
        first, last = (
            order[repeats].searchsorted(catches.connection, s) for s in ("left", "right")
        )
        again = np.repeat(np.arange(len(ride)), last - first)
        extra = repeats[first[again] + np.arange(len(again)) - again.searchsorted(again)]
        catches = catches.only(np.append(np.arange(len(ride)), again))
        ride = np.append(ride, extra).astype(np.int32)
    earliness = (catches.deadline.max(initial=0) - catches.deadline).astype(np.int32, copy=False)
    by_deadline = counting_order(earliness, counting_order(ride))
    return catches.only(by_deadline), ride.take(by_deadline)


@kernel
def _link(
    catches: Catches, reads: Reads, heads: Int32s, entries: Entries, read: Int32s, turns: Ints
) -> int:
    """Find the entry that each step reads, or -1, and divide the steps into turns.

    `heads` has each profile's newest entry. Returns the number of turns.
    """
    entry, count, turn = 0, len(entries.ride), 0
    for ride in range(len(read)):
        earliest = min(reads.second[ride, 0], reads.second[ride, -1])
        if entry < count and catches.deadline[entry] >= earliest and entries.ride[entry] < ride:
            turn += 1
            turns[turn, 0], turns[turn, 1] = entry, ride
            while entry < count and entries.ride[entry] < ride:
                entries.later[entry] = heads[catches.profile[entry]]
                heads[catches.profile[entry]] = entry
                entry += 1
        found = -1
        for margin in range(read.shape[1]):
            if not margin or reads.profile[ride, margin] != reads.profile[ride, margin - 1]:
                found = heads[reads.profile[ride, margin]]
            while found >= 0 and catches.deadline[as_index(found)] < reads.second[ride, margin]:
                found = entries.later[as_index(found)]
            read[ride, margin] = found
    turns[turn + 1, 0], turns[turn + 1, 1] = entry, len(read)
    return turn + 1


@kernel
def _share_labels(entries: Entries, read: Int32s, turns: Ints, free: Int32s) -> int:
    """Give the entries as few labels as will do, so that those stay in the processor's cache.

    It goes through the steps backwards, as a compiler does to allot registers. An entry takes a
    label where it is last read, and frees it where it is written. Returns the number of labels.
    """
    never, label = len(read), entries.label
    label[:] = -1
    pool = 0, never + 1  # how many labels are in `free`, and the first that was never used
    for turn in range(len(turns) - 2, -1, -1):
        for ride in range(turns[turn, 1], turns[turn + 1, 1]):
            for margin in range(read.shape[1]):
                read[ride, margin], pool = _label_of(read[ride, margin], label, free, pool, never)
        for entry in range(turns[turn + 1, 0] - 1, turns[turn, 0] - 1, -1):
            own, pool = _label_of(entry, label, free, pool, never)
            free[pool[0]], pool = own, (pool[0] + 1, pool[1])
            entries.later[entry], pool = _label_of(entries.later[entry], label, free, pool, never)
    return pool[1]


@inline
def _label_of(
    entry: int, label: Int32s, free: Int32s, pool: tuple[int, int], never: int
) -> tuple[int, tuple[int, int]]:
    if entry < 0:
        return never, pool
    if label[entry] < 0:
        label[entry] = free[pool[0] - 1] if pool[0] else pool[1]
        pool = (pool[0] - 1, pool[1]) if pool[0] else (0, pool[1] + 1)
    return label[entry], pool
