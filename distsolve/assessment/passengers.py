"""Routing all the demand over one feed, and keeping the sums that the tables need."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from distsolve.kernels.arrays import Array, Floats, Ints
from distsolve.transit.routing.router import Parts, Router
from distsolve.transit.routing.system import Moments


@dataclass(frozen=True, eq=False)
class Passengers:
    """A sum is over an hour's demand at the peak, whenever that is ready to leave."""

    moments: Moments
    trips_from: Floats  # (zones,) the demand itself
    sums: Parts  # each is (periods, origins)
    by_moment: Array  # (moments, destinations) sums of the minutes
    minutes: Array  # (origins, destinations) the mean over the day
    clock_minutes: Array  # (origins, destinations) the median by the clock
    loads: Floats  # (connections,) passengers
    riders: Floats  # (trips,)
    riders_to: Array  # (groups of trips, destinations)
    sampled: dict[int, Parts]  # for some destinations; each part is (periods, origins)

    @cached_property
    def day_sums(self) -> Parts:
        """(origins,): the periods' means, by their demand."""
        return Parts(*np.average(self.sums, axis=1, weights=self.moments.peak_hours))

    @property
    def in_a_day(self) -> float:
        return float(self.trips_from.sum() * self.moments.peak_hours.sum())


class _Chunk(NamedTuple):
    sums: Floats
    loads: Floats
    riders: Floats


def route_passengers(router: Router, groups: csr_array, sample: Ints) -> Passengers:
    """`groups` is (groups, trips), with a 1 for each member. `sample` has destinations to check."""
    system, moments = router.system, router.moments
    demand, shares = system.zones.demand, moments.peak_hours / moments.peak_hours.sum()
    minutes, clock_minutes = np.empty((2, *demand.shape), np.float32)
    by_moment, riders_to = (
        np.empty((rows, len(demand))) for rows in (len(moments.second), groups.shape[0])
    )
    sampled = {}

    def to_chunk(chunk: Ints) -> _Chunk:
        parts, loads, riders = router.journeys(chunk)
        by_moment[:, chunk], riders_to[:, chunk] = router.total_minutes(chunk), groups @ riders
        minutes[:, chunk] = np.einsum("p,pod->od", shares, parts.minutes)
        for lane in np.flatnonzero(np.isin(chunk, sample)).tolist():
            sampled[int(chunk[lane])] = Parts(*(part[..., lane].astype(float) for part in parts))
        sums = [np.einsum("pod,od->po", part, demand[:, chunk]) for part in parts]
        return _Chunk(np.array(sums), loads, riders.sum(axis=1, dtype=float))

    chunks = router.in_parallel(to_chunk, router.chunks())
    total = next(chunks)
    for chunk in chunks:
        total = _Chunk(*map(np.add, total, chunk))
    clock = Router(system, router.weights.by_the_clock, moments, cpus=router.cpus)
    medians = clock.in_parallel(clock.median_minutes, clock.chunks())
    for zones, own in zip(clock.chunks(), medians, strict=True):
        clock_minutes[:, zones] = own
    return Passengers(
        moments=moments,
        trips_from=demand.sum(axis=1),
        sums=Parts(*total.sums),
        by_moment=by_moment,
        minutes=minutes,
        clock_minutes=clock_minutes,
        loads=total.loads,
        riders=total.riders,
        riders_to=riders_to,
        sampled=sampled,
    )
