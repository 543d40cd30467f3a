"""From the labels of a scan to the journeys from each zone, at each moment."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from distsolve.kernels.arrays import Array, Ints
from distsolve.kernels.compiling import as_index, inline, kernel
from distsolve.kernels.simd_float import (
    add_to,
    filled,
    if_bits,
    if_less,
    less_bits,
    load,
    minimum,
    store,
)
from distsolve.transit.network.zones import Zones
from distsolve.transit.routing.catching import Catches, Int32s, catches_on_foot
from distsolve.transit.routing.scan import Bits, Part
from distsolve.transit.routing.steps import Float32s
from distsolve.transit.routing.system import Moments, TransitSystem, Weights


class Origins(NamedTuple):
    """Each zone's boardings, which are the departures that it can catch, the latest first."""

    zones: Ints  # all, with neighbours together, as those read the same labels
    first: Ints  # (zones + 1,)
    ride: Int32s
    moment: Int32s  # the last from which it can be caught
    walking: Float32s  # what the walk adds to the ride's label
    walk_seconds: Float32s
    # These are for each moment.
    clock: Float32s  # what turns a cost into a label
    period: Int32s
    share: Float32s  # of the peak's demand


class FirstChoices(NamedTuple):
    takes_ride: Bits  # (boardings,) and none that is listed before it
    leaves_now: Bits  # (zones, moments) and doesn't wait for the next moment
    rides: Bits  # (zones, moments) and neither walks all the way nor gives up


def last_moments(moments: Moments, weights: Weights, last_departure: int) -> Int32s:
    """For each second from the first moment on, the last moment that isn't after it.

    It ends when no one would wait so long.
    """
    latest = min(moments.second[-1] + 60 * weights.longest / weights.waiting, last_departure)
    seconds = np.diff(moments.second.clip(max=int(latest) + 1), append=int(latest) + 1)
    return np.repeat(np.arange(len(seconds), dtype=np.int32), seconds)


def first_catches(system: TransitSystem, weights: Weights, moments: Moments) -> Catches:
    """Each zone is a profile, and each deadline a moment."""
    since, access, connections = int(moments.second[0]), system.zones.access, system.connections
    moment_at = last_moments(moments, weights, connections.departs.max(initial=since))
    walks = access.start, access.end, 60 * access.minutes
    sizes = len(system.zones.ids), len(system.schedule.stops.ids)
    return catches_on_foot(connections, weights, walks, sizes, since, moment_at)


def zones_in_order(zones: Zones) -> Ints:
    position = zones.position
    return np.arange(len(zones.ids)) if position is None else KDTree(position, 2).indices


def plan_origins(
    catches: Catches, zones: Ints, weights: Weights, moments: Moments, ride_of: Int32s, noon: int
) -> Origins:
    """From `first_catches` and `zones_in_order`."""
    first = catches.profile.searchsorted(np.arange(len(zones) + 1, dtype=np.int32))
    order = np.empty(first[-1], np.int32)
    _latest_first(first, catches.deadline, np.empty(len(moments.second) + 1, np.int64), order)
    walk = catches.walk.take(order)
    return Origins(
        zones=zones,
        first=first,
        ride=ride_of.take(catches.connection.take(order)),
        moment=catches.deadline.take(order),
        walking=walk * np.float32(weights.walking - weights.waiting),
        walk_seconds=walk,
        clock=(weights.waiting * (moments.second - noon)).astype(np.float32),
        period=moments.period.astype(np.int32),
        share=moments.share.astype(np.float32),
    )


@kernel
def _latest_first(first: Ints, moment: Int32s, ends: Ints, order: Int32s) -> None:
    """A counting sort of each zone's boardings."""
    for zone in range(len(first) - 1):
        ends[:] = 0
        ends[-1] = first[zone]
        for boarding in range(first[zone], first[zone + 1]):
            ends[moment[boarding]] += 1
        for at in range(len(ends) - 2, -1, -1):
            ends[at] += ends[at + 1]
        for boarding in range(first[zone], first[zone + 1]):
            order[ends[moment[boarding] + 1]] = boarding
            ends[moment[boarding] + 1] += 1


@inline
def _costs_from(
    zone: int,
    origins: Origins,
    labels: Array,
    limits: Array,
    row: Array,
    choices: FirstChoices | None,
) -> None:
    """Fill `row` with the cost at each moment. `limits` has each zone's cost without a ride."""
    moments = len(origins.clock)
    for moment in range(moments):
        store(row, 0, moment, np.inf)
    best = filled(row, np.inf)
    for boarding in range(as_index(origins.first[zone]), as_index(origins.first[zone + 1])):
        caught = load(labels, 0, origins.ride[boarding]) + origins.walking[boarding]
        if choices is not None:
            choices.takes_ride[boarding] = less_bits(caught, best)
        best = minimum(caught, best)
        store(row, 0, origins.moment[boarding], best)
    best, limit = filled(row, np.inf), load(limits, 0, zone)
    for moment in range(moments - 1, -1, -1):
        now = load(row, 0, moment)
        if choices is not None:
            choices.leaves_now[zone, as_index(moment)] = less_bits(now, best)
        best = minimum(now, best)
        cost = best - origins.clock[as_index(moment)]
        store(row, 0, moment, minimum(cost, limit))
        if choices is not None:
            choices.rides[zone, as_index(moment)] = ~less_bits(limit, cost)


@kernel
def total_costs(
    origins: Origins, labels: Array, limits: Array, demand: Array, row: Array, totals: Array
) -> None:
    """`totals` gets each moment's costs times the demand, over all zones."""
    for zone in origins.zones:
        _costs_from(zone, origins, labels, limits, row, None)
        trips = load(demand, 0, zone)
        for moment in range(len(origins.clock)):
            add_to(totals, 0, moment, load(row, 0, moment) * trips)


@kernel
def median_costs(
    origins: Origins,
    labels: Array,
    limits: Array,
    votes: Float32s,
    most: int,
    row: Array,
    medians: Array,
) -> None:
    """Each zone's median over the moments, in minutes rounded up. It is found by bisection.

    Each moment's `votes` are its weight as a whole number, so that they add up exactly.
    """
    half = np.float32(0)
    for vote in votes:
        half += vote / 2
    for zone in origins.zones:
        _costs_from(zone, origins, labels, limits, row, None)
        too_few, step = filled(row, -1), 1
        while 2 * step <= most + 1:
            step *= 2
        while step:
            tried, within = too_few + step, filled(row, 0)
            seconds = tried * 60 + 0.05  # labels are only so exact
            for moment in range(as_index(len(origins.clock))):
                within = within + if_less(load(row, 0, moment), seconds, votes[moment], 0)
            too_few, step = if_less(within, half, tried, too_few), step // 2
        store(medians, 0, zone, too_few + 1)


@kernel
def choose(
    origins: Origins, labels: Array, limits: Array, row: Array, choices: FirstChoices
) -> None:
    for zone in origins.zones:
        _costs_from(zone, origins, labels, limits, row, choices)


@kernel
def choose_first_rides(
    origins: Origins, labels: Array, limits: Array, row: Array, choices: FirstChoices, sums: Array
) -> None:
    """As `choose`. `sums` is (2 * periods, zones): the costs, and the moments with a ride."""
    periods = len(sums) // 2
    for zone in origins.zones:
        _costs_from(zone, origins, labels, limits, row, choices)
        _sum_by_period(row, origins.period, zone, sums[:periods])
        for moment in range(as_index(len(origins.clock))):
            store(row, 0, moment, if_bits(choices.rides[zone, moment], filled(row, 1), 0))
        _sum_by_period(row, origins.period, zone, sums[periods:])


@inline
def _sum_by_period(row: Array, period: Int32s, zone: int, sums: Array) -> None:
    """A few moments at a time, since a long sum in float32 would lose their fractions."""
    some = filled(row, 0)
    for moment in range(len(period)):
        some = some + load(row, 0, moment)
        if moment % 32 == 0 or moment + 1 == len(period) or period[moment + 1] != period[moment]:
            add_to(sums, period[moment], zone, some)
            some = filled(row, 0)


@kernel
def add_up_from_zones(
    origins: Origins, choices: FirstChoices, part: Part, labels: Array, row: Array, sums: Array
) -> None:
    """After `add_up`. `sums` is (periods, zones), and has nothing of journeys without a ride."""
    for zone in origins.zones:
        amount = filled(row, 0)
        for boarding in range(as_index(origins.first[zone]), as_index(origins.first[zone + 1])):
            walked = part.walking * origins.walk_seconds[boarding]
            caught = load(labels, 0, origins.ride[boarding]) + walked
            amount = if_bits(choices.takes_ride[boarding], caught, amount)
            store(row, 0, origins.moment[boarding], amount)
        for backwards in range(len(origins.clock) - 1, -1, -1):
            moment = as_index(backwards)
            amount = if_bits(choices.leaves_now[zone, moment], load(row, 0, moment), amount)
            store(row, 0, moment, if_bits(choices.rides[zone, moment], amount, 0))
        _sum_by_period(row, origins.period, zone, sums)


@kernel
def board(origins: Origins, choices: FirstChoices, demand: Array, row: Array, flows: Array) -> None:
    """Put each passenger on their first ride. `demand` has the trips in a moment at the peak."""
    for zone in origins.zones:
        trips, waiting = load(demand, 0, zone), filled(row, 0)
        for moment in range(as_index(len(origins.clock))):
            ready = if_bits(choices.rides[zone, moment], trips * origins.share[moment], 0)
            leaving = if_bits(choices.leaves_now[zone, moment], waiting + ready, 0)
            store(row, 0, moment, leaving)
            waiting = waiting + ready - leaving
        for boarding in range(origins.first[zone + 1] - 1, origins.first[zone] - 1, -1):
            bits = choices.takes_ride[boarding]
            if bits:
                leaving = load(row, 0, origins.moment[boarding])
                add_to(flows, 0, origins.ride[boarding], if_bits(bits, leaving, 0))
                store(row, 0, origins.moment[boarding], if_bits(bits, 0, leaving))
