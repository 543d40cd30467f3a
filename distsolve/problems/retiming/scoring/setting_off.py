"""What small shifts would cost passengers before their first ride.

If a departure is a minute later, those who take it wait a minute more, and those who are ready in
that minute take it in place of the next.
"""

import numpy as np

from distsolve.kernels.arrays import Array, Floats, Ints
from distsolve.kernels.compiling import as_index, inline, kernel
from distsolve.kernels.simd_float import filled, if_bits, less_bits, load, minimum, sum_of_lanes
from distsolve.problems.retiming.scoring.pairs import NO_END, Pairs, add_line, row_of
from distsolve.transit.routing.destinations import Chunk
from distsolve.transit.routing.origins import Origins
from distsolve.transit.routing.shifting import Flows


def price_setting_off(
    origins: Origins, group: Ints, waiting: float, flows: Flows, chunk: Chunk, pairs: Pairs
) -> None:
    """Add to the pairs. `group` has each ride's, and `waiting` is what a minute adds to a label."""
    slope = waiting * np.bincount(group, flows.setting_off, len(pairs.shift)).astype(float)
    _add_slopes(slope, origins, group, flows.labels, chunk, pairs)


@kernel
def _add_slopes(
    slope: Floats, origins: Origins, group: Ints, labels: Array, chunk: Chunk, pairs: Pairs
) -> None:
    for zone in origins.zones:
        _take_off_savings(slope, zone, origins, group, labels, chunk)
    fixed = len(slope) - 1
    for own in range(fixed):
        if slope[own]:
            add_line(pairs, row_of(pairs, fixed, own), -NO_END, NO_END, 0, slope[own])


@inline
def _take_off_savings(
    slope: Floats, zone: int, origins: Origins, group: Ints, labels: Array, chunk: Chunk
) -> None:
    """Those of the passengers who are now a minute too late for a departure."""
    demand, limit = load(chunk.demand, 0, zone), load(chunk.limits, 0, zone)
    best, wanted = filled(labels, np.inf), less_bits(0, demand)
    for boarding in range(as_index(origins.first[zone]), as_index(origins.first[zone + 1])):
        ride, moment = as_index(origins.ride[boarding]), as_index(origins.moment[boarding])
        caught = load(labels, 0, ride) + origins.walking[boarding]
        if wanted & less_bits(caught, best):
            otherwise = minimum(best, limit + origins.clock[moment])
            saving = if_bits(less_bits(caught, otherwise), (otherwise - caught) * demand, 0)
            if moment + 1 < len(origins.share):
                slope[group[ride]] -= origins.share[moment + 1] * sum_of_lanes(saving)
            best = minimum(caught, best)
