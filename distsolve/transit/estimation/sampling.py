"""How much one trip between two zones adds to each count, by routing a sample of passengers."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from distsolve.kernels.arrays import Array, Floats, Ints
from distsolve.kernels.compiling import kernel
from distsolve.transit.network.zones import Walks
from distsolve.transit.routing.catching import Int32s
from distsolve.transit.routing.router import Router
from distsolve.transit.routing.system import Connections
from distsolve.transit.routing.tracing import Legs

_IN_ALL, _MOST_A_PAIR = 6_000_000, 400  # passengers


@dataclass(frozen=True, eq=False)
class Counters:
    """Which count a passenger adds to, or -1 where no one counts."""

    boarding: Ints  # (connections,) on boarding at its tail
    alighting: Ints  # on alighting at its head
    # For each stop, its station if that counts at its gates, and so misses a change of trains.
    gates: Ints
    size: int  # the number of counts


class Sample(NamedTuple):
    """Each matrix is (destinations, origins)."""

    adds: csr_array  # (pairs in that order, counts) for one trip
    rides: Array  # the share of the passengers who board anything
    # These are means over those who do.
    minutes: Array  # from the first boarding to the last alighting
    transfers: Array


def sample_journeys(router: Router, counters: Counters, seed: int) -> Sample:
    adds, *means = zip(*_in_chunks(router, counters, seed), strict=True)
    return Sample(vstack(adds, format="csr"), *map(np.vstack, means))


def routed_counts(router: Router, counters: Counters, trips: Floats, seed: int) -> Floats:
    """The counts that some trips give. `trips` is (origins, destinations)."""
    chunks = zip(router.chunks(), _in_chunks(router, counters, seed), strict=True)
    return np.sum([trips[:, chunk].T.ravel() @ own.adds for chunk, own in chunks], axis=0)


def _in_chunks(router: Router, counters: Counters, seed: int) -> Iterator[Sample]:
    system = router.system
    zones, connections = len(system.zones.ids), system.connections
    samples = int(np.clip(_IN_ALL // zones**2, 1, _MOST_A_PAIR))
    demand = np.cumsum(router.moments.share) / router.moments.share.sum()
    moment_at = demand.searchsorted((np.arange(2**16) + 0.5) / 2**16).astype(np.int32)

    def to_chunk(chunk: Ints) -> Sample:
        rng, shape = np.random.default_rng([seed, chunk[0]]), (zones, len(chunk), samples)
        strata = (np.arange(samples) * 2**16 + rng.integers(2**16, size=shape)) // samples
        legs = router.legs(
            chunk, moment_at[strata], rng.integers(2**31, size=shape, dtype=np.int32)
        )
        zone, lane = np.divmod(legs.passenger // samples, len(chunk))
        starts = np.diff(legs.passenger, prepend=-1) != 0
        walk = np.full(len(counters.gates), np.inf)
        _board_nearest(legs, zone, starts, connections, system.zones.access, walk)
        return _added_up(legs, lane * zones + zone, starts, connections, counters, shape)

    return router.in_parallel(to_chunk, router.chunks())


@kernel
def _board_nearest(
    legs: Legs, zone: Int32s, starts: Array, connections: Connections, access: Walks, walk: Floats
) -> None:
    """Have each journey begin at the nearest stop at which its first bus can be caught.

    To the router a minute's walk and a minute's wait may cost the same. Its passengers then stroll
    up the line to meet their bus, and real ones don't.
    """
    begin = end = 0  # of the zone's walks
    for leg in range(len(zone)):
        if not leg or zone[leg] != zone[leg - 1]:
            for at in range(begin, end):
                walk[access.end[at]] = np.inf
            begin = end
            while begin < len(access.start) and access.start[begin] < zone[leg]:
                begin += 1
            end = begin
            while end < len(access.start) and access.start[end] == zone[leg]:
                walk[access.end[end]] = access.minutes[end]
                end += 1
        best = later = legs.first[leg]
        while starts[leg] and later != legs.last[leg] and connections.onward[later] >= 0:
            later = connections.onward[later]
            is_nearer = walk[connections.tail[later]] < walk[connections.tail[best]]
            if is_nearer and connections.picks_up[later]:
                best = later
        legs.first[leg] = best


def _added_up(
    legs: Legs,
    pair: Int32s,
    starts: Array,
    connections: Connections,
    counters: Counters,
    shape: tuple[int, int, int],
) -> Sample:
    zones, lanes, samples = shape
    ends, gate = np.roll(starts, -1), counters.gates[connections.tail[legs.first]]
    is_inside = (
        ~starts & (gate >= 0) & (gate == np.roll(counters.gates[connections.head[legs.last]], 1))
    )
    on = np.where(is_inside, -1, counters.boarding[legs.first])
    off = np.where(np.roll(is_inside, -1), -1, counters.alighting[legs.last])
    count = np.append(on, off).astype(np.int32)
    cells = np.tile(pair, 2)[count >= 0], count[count >= 0]
    each = np.full(len(cells[0]), 1 / samples, np.float32)

    def total(pairs: Int32s, amounts: Array | None = None) -> Array:
        return np.bincount(pairs, amounts, lanes * zones).reshape(lanes, zones).astype(np.float32)

    riders = total(pair[starts])
    seconds = connections.arrives[legs.last[ends]] - connections.departs[legs.first[starts]]
    return Sample(
        csr_array((each, cells), (lanes * zones, counters.size)),
        riders / samples,
        total(pair[starts], seconds) / 60 / riders.clip(1),
        total(pair[~starts]) / riders.clip(1),
    )
