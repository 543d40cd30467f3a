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
from distsolve.transit.routing.tracing import Legs, Passengers

_IN_ALL, _MOST_A_PAIR = 8_000_000, 2_000  # passengers
_STEPS = 2**16  # into which the day's demand is divided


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


def sample_journeys(router: Router, counters: Counters, trips: Array, seed: int) -> Sample:
    """`trips` is a guess at the demand. A pair gets more of the sample the more it has."""
    adds, *means = zip(*_in_chunks(router, counters, trips, seed), strict=True)
    return Sample(vstack(adds, format="csr"), *map(np.vstack, means))


def routed_counts(router: Router, counters: Counters, trips: Floats, seed: int) -> Floats:
    """The counts that some trips give. `trips` is (destinations, origins)."""
    chunks = zip(router.chunks(), _in_chunks(router, counters, trips, seed), strict=True)
    return np.sum([trips[chunk].ravel() @ own.adds for chunk, own in chunks], axis=0)


def _in_chunks(router: Router, counters: Counters, trips: Array, seed: int) -> Iterator[Sample]:
    system, zones = router.system, len(trips)
    demand = np.cumsum(router.moments.share) / router.moments.share.sum()
    moment_at = demand.searchsorted((np.arange(_STEPS) + 0.5) / _STEPS).astype(np.int32)
    rate = _IN_ALL / trips.sum()

    def to_chunk(chunk: Ints) -> Sample:
        """Each pair's passengers are ready at times that divide the day's demand evenly."""
        rng = np.random.default_rng([seed, chunk[0]])
        sizes = np.ceil(rate * trips[chunk].T).clip(max=_MOST_A_PAIR).astype(np.int32).ravel()
        pair = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        luck = rng.integers(2**31, size=len(pair), dtype=np.int32)
        turn = np.arange(len(pair)) - (sizes.cumsum() - sizes)[pair]
        ready = moment_at[(turn * _STEPS + (luck >> 15)) // sizes[pair]]
        passengers = Passengers(*np.divmod(pair, np.int32(len(chunk))), ready, luck)
        legs = router.legs(chunk, passengers)
        zone, lane = passengers.zone[legs.passenger], passengers.lane[legs.passenger]
        starts, walk = (
            np.diff(legs.passenger, prepend=-1) != 0,
            np.full(len(counters.gates), np.inf),
        )
        _board_nearest(legs, zone, starts, system.connections, system.zones.access, walk)
        samples = np.ascontiguousarray(sizes.reshape(zones, -1).T)
        return _added_up(legs, lane * zones + zone, starts, system.connections, counters, samples)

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
    samples: Int32s,
) -> Sample:
    """`samples` is (destinations, origins), with the passengers of each."""
    lanes, zones = samples.shape
    ends, gate = np.roll(starts, -1), counters.gates[connections.tail[legs.first]]
    is_inside = (
        ~starts & (gate >= 0) & (gate == np.roll(counters.gates[connections.head[legs.last]], 1))
    )
    on = np.where(is_inside, -1, counters.boarding[legs.first])
    off = np.where(np.roll(is_inside, -1), -1, counters.alighting[legs.last])
    count = np.append(on, off).astype(np.int32)
    cells = np.tile(pair, 2)[count >= 0], count[count >= 0]
    each = 1 / samples.ravel()[cells[0]].astype(np.float32)

    def total(pairs: Int32s, amounts: Array | None = None) -> Array:
        return np.bincount(pairs, amounts, lanes * zones).reshape(lanes, zones).astype(np.float32)

    riders = total(pair[starts])
    seconds = connections.arrives[legs.last[ends]] - connections.departs[legs.first[starts]]
    return Sample(
        csr_array((each, cells), (lanes * zones, counters.size)),
        riders / samples.clip(1).astype(np.float32),
        total(pair[starts], seconds) / 60 / riders.clip(1),
        total(pair[~starts]) / riders.clip(1),
    )
