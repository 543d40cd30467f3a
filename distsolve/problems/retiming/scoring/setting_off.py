"""What shifts would cost passengers before their first ride.

If a departure is a minute later, those who take it wait a minute more, and those who are ready in
that minute take it in place of the next. If two departures in a row move apart, the mean wait grows
with the square of the gap.
"""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, Floats, Ints
from distsolve.kernels.compiling import as_index, inline, kernel
from distsolve.kernels.simd_float import filled, if_bits, less_bits, load, minimum, sum_of_lanes
from distsolve.problems.retiming.scoring.pairs import NO_END, Pairs, add_bend, add_line, row_of
from distsolve.transit.routing.destinations import CHUNK, Chunk
from distsolve.transit.routing.origins import Origins
from distsolve.transit.routing.scan import Bits
from distsolve.transit.routing.shifting import Flows


class SettingOff(NamedTuple):
    origins: Origins
    group: Ints  # of each ride
    waiting: float  # what a minute of it adds to a label
    slope: Floats  # of each group: what a minute later would cost
    # The boardings that are the next best for some lanes, with those lanes:
    next_boarding: Ints
    next_lanes: Bits


def new_setting_off(origins: Origins, group: Ints, groups: int, waiting: float) -> SettingOff:
    room = np.empty(CHUNK + 1, np.int64), np.empty(CHUNK + 1, np.uint32)
    return SettingOff(origins, group, 60.0 * waiting, np.zeros(groups), *room)


@kernel
def price_setting_off(setting_off: SettingOff, flows: Flows, chunk: Chunk, pairs: Pairs) -> None:
    """Add to the pairs."""
    slope, fixed = setting_off.slope, len(setting_off.slope) - 1
    slope[:] = 0
    for ride, passengers in enumerate(flows.setting_off):
        slope[setting_off.group[ride]] += setting_off.waiting * passengers
    for zone in setting_off.origins.zones:
        _price_zone(zone, setting_off, flows.labels, chunk, pairs)
    for group in range(fixed):
        if slope[group]:
            add_line(pairs, row_of(pairs, fixed, group), -NO_END, NO_END, 0, slope[group])


@inline
def _price_zone(
    zone: int, setting_off: SettingOff, labels: Array, chunk: Chunk, pairs: Pairs
) -> None:
    origins, listed = setting_off.origins, 0
    demand, limit = load(chunk.demand, 0, zone), load(chunk.limits, 0, zone)
    best, wanted = filled(labels, np.inf), less_bits(0, demand)
    for boarding in range(as_index(origins.first[zone]), as_index(origins.first[zone + 1])):
        ride, moment = as_index(origins.ride[boarding]), as_index(origins.moment[boarding])
        caught = load(labels, 0, ride) + origins.walking[boarding]
        is_best = wanted & less_bits(caught, best)
        if not is_best:
            continue
        without_a_ride = limit + origins.clock[moment]
        taking = is_best & less_bits(caught, without_a_ride)
        saving = (minimum(best, without_a_ride) - caught) * demand
        share = origins.share[moment + 1] if moment + 1 < len(origins.share) else 0.0
        group = setting_off.group[ride]
        setting_off.slope[group] -= share * sum_of_lanes(if_bits(taking, saving, 0))

        taking, kept = taking & less_bits(best, without_a_ride), 0
        for at in range(listed):
            later, lanes = setting_off.next_boarding[at], setting_off.next_lanes[at]
            both, other = lanes & taking, setting_off.group[origins.ride[later]]
            if both and other != group:
                slope = setting_off.waiting * sum_of_lanes(if_bits(both, demand, 0))
                # The later one can come only so much nearer before one of the two is of no use.
                lead = sum_of_lanes(if_bits(both, saving, 0)) / slope
                reach = min(lead, origins.moment[later] - origins.moment[boarding])
                add_bend(pairs, row_of(pairs, group, other), -reach, reach, share * slope)
            if lanes & ~is_best:
                setting_off.next_boarding[kept] = later
                setting_off.next_lanes[kept] = lanes & ~is_best
                kept += 1
        setting_off.next_boarding[kept], setting_off.next_lanes[kept] = boarding, is_best
        best, listed = minimum(caught, best), kept + 1
