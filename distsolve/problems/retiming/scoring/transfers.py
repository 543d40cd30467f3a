"""What shifts would cost the passengers who change, if all still alight where they do now.

They wait longer or less for the same departure. If they come to miss it, they take the next best.
If they come to catch a better one, which they now just miss, they take that. The labels of the
last scan say what each departure is worth to them.
"""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, Ints
from distsolve.kernels.compiling import as_index, inline, kernel, routine
from distsolve.kernels.simd_float import (
    any_unequal,
    filled,
    if_bits,
    less_bits,
    load,
    minimum,
    store,
    sum_of_lanes,
)
from distsolve.kernels.sorting import Int32s, counting_order
from distsolve.problems.retiming.scoring.pairs import HORIZON, NO_END, Pairs, add_line, row_of
from distsolve.transit.routing.destinations import vectors
from distsolve.transit.routing.scan import Bits
from distsolve.transit.routing.shifting import Flows, Plan
from distsolve.transit.routing.steps import Float32s, Rides
from distsolve.transit.routing.system import Weights

_NONE = -1

# Passengers stay aboard for as long as their transfer is safe with every margin. So those who come
# to miss it with only the longest can mostly alight a stop sooner. This share of their loss counts,
# as fitted to full scores on five feeds.
_LOSS_AT_THE_LONGEST_MARGIN = 0.15


class Transfers(NamedTuple):
    """An arrival is a ride with one of the margins. It is numbered as in `Rides.reads`."""

    rides: Rides
    group: Ints  # of each ride
    profile: Int32s  # of each arrival
    second: Int32s  # at which it is ready to set off
    waiting: float  # what a minute of it adds to a label
    # The catches, profile by profile, and the earliest deadline first:
    first_catch: Ints
    ride: Int32s
    deadline: Int32s
    walking: Float32s
    # The arrivals that have passengers, as a chain for each profile:
    last_arrival: Int32s
    arrival_before: Int32s
    # For each catch of the profile in hand, and for one past its end:
    best: Array  # the label of the best from it on
    best_group: Array
    is_best: Bits  # whether that is the catch itself


def new_transfers(plan: Plan, group: Ints, weights: Weights) -> Transfers:
    catches, order = plan.catches, plan.scan.connection
    earliest = catches.deadline.min(initial=0)
    catches = catches.only(
        counting_order(catches.profile, counting_order(catches.deadline - earliest))
    )
    profiles = max(plan.reads.profile.max(initial=0), catches.profile.max(initial=0)) + 1
    first = catches.profile.searchsorted(np.arange(profiles + 1, dtype=np.int32))
    longest = np.diff(first).max() + 1
    return Transfers(
        rides=plan.scan.steps.rides,
        group=group,
        profile=plan.reads.profile.take(order, axis=0).ravel(),
        second=plan.reads.second.take(order, axis=0).ravel(),
        waiting=60.0 * weights.waiting,
        first_catch=first,
        ride=plan.scan.ride.take(catches.connection),
        deadline=catches.deadline,
        walking=catches.walk * np.float32(weights.walking - weights.waiting),
        last_arrival=np.empty(profiles, np.int32),
        arrival_before=np.empty(plan.scan.steps.rides.reads.size, np.int32),
        best=vectors(longest),
        best_group=vectors(longest),
        is_best=np.empty(longest, np.uint32),
    )


@kernel
def price_transfers(transfers: Transfers, flows: Flows, ending: Array, pairs: Pairs) -> None:
    """Add to the pairs. Afterwards `flows.aboard` has those of each arrival who may change."""
    rides, margins = transfers.rides, transfers.rides.reads.shape[1]
    _list_arrivals(transfers, flows, pairs)
    for profile in range(len(transfers.last_arrival)):
        arrival = transfers.last_arrival[profile]
        if arrival == _NONE:
            continue
        first, end = transfers.first_catch[profile], transfers.first_catch[profile + 1]
        _find_best(transfers, flows.labels, first, end)
        while arrival != _NONE:
            ride, second = arrival // margins, transfers.second[arrival]
            changing = load(flows.aboard, 0, ride)
            ended = load(ending, 0, rides.head[ride]) + rides.arriving[ride]
            who = transfers.group[ride], second, changing, ended
            catch = _first_from(transfers.deadline, first, end, second)
            share = _LOSS_AT_THE_LONGEST_MARGIN if 0 < arrival % margins == margins - 1 else 1.0
            _price_caught(transfers, who, first, catch, pairs, share)
            _price_missed(transfers, who, first, catch, flows.labels, pairs)
            arrival = transfers.arrival_before[arrival]


@routine
def _list_arrivals(transfers: Transfers, flows: Flows, pairs: Pairs) -> None:
    """It also prices the holds, which those who stay aboard must sit through."""
    rides, group, (count, margins) = transfers.rides, transfers.group, transfers.rides.reads.shape
    transfers.last_arrival[:] = _NONE
    for ride in range(count):
        aboard, onward = load(flows.aboard, 0, ride), rides.onward[ride]
        if not any_unequal(aboard, 0):
            continue
        alights, changes = flows.choices.alights[ride], np.uint32(0)
        if onward < count and group[onward] != group[ride]:
            row = row_of(pairs, group[ride], group[onward])
            add_line(pairs, row, -NO_END, NO_END, 0, 60 * sum_of_lanes(if_bits(alights, 0, aboard)))
        for margin in range(margins):
            changes |= flows.choices.transfers[ride, margin]
        changing = if_bits(alights & changes, aboard / margins, 0)
        if any_unequal(changing, 0):
            store(flows.aboard, 0, ride, changing)
            for arrival in range(ride * margins, (ride + 1) * margins):
                profile = transfers.profile[arrival]
                transfers.arrival_before[arrival] = transfers.last_arrival[profile]
                transfers.last_arrival[profile] = arrival


@routine
def _find_best(transfers: Transfers, labels: Array, first: int, end: int) -> None:
    best, group = filled(labels, np.inf), filled(labels, _NONE)
    store(transfers.best, 0, end - first, best)
    for catch in range(end - 1, first - 1, -1):
        ride = as_index(transfers.ride[as_index(catch)])
        caught = load(labels, 0, ride) + transfers.walking[as_index(catch)]
        transfers.is_best[as_index(catch - first)] = is_best = less_bits(caught, best)
        best, group = minimum(caught, best), if_bits(is_best, transfers.group[ride], group)
        store(transfers.best, 0, catch - first, best)
        store(transfers.best_group, 0, catch - first, group)


@inline
def _first_from(deadline: Int32s, low: int, high: int, second: int) -> int:
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if deadline[as_index(middle)] < second else (low, middle)
    return low


Arrival = tuple[int, int, Array, Array]
"""Its group and second, and vectors of its passengers and of their labels if they end there."""


@inline
def _price_caught(
    transfers: Transfers, who: Arrival, first: int, catch: int, pairs: Pairs, share: float
) -> None:
    """For the departures that they take, and for the later ones of the same groups.

    `share` is that of the loss from a miss which counts.
    """
    arriving, second, changing, ended = who
    best = load(transfers.best, 0, catch - first)
    waiting = unpriced = less_bits(0, changing) & less_bits(best, ended)
    while waiting:
        at = as_index(catch - first)
        taking = waiting & transfers.is_best[at]
        if taking:
            waiting &= ~taking
            leaving, spare = (
                transfers.group[transfers.ride[catch]],
                (transfers.deadline[catch] - second) // 60,
            )
            if leaving != arriving:
                row = row_of(pairs, arriving, leaving)
                slope = transfers.waiting * sum_of_lanes(if_bits(taking & unpriced, changing, 0))
                add_line(pairs, row, -NO_END, NO_END, 0, slope)
                if spare < HORIZON:
                    later = load(transfers.best, 0, at + 1)
                    alike = _of_group(transfers, at + 1, leaving) & less_bits(later, ended)
                    loss = (minimum(later, ended) - load(transfers.best, 0, at)) * changing
                    others = sum_of_lanes(if_bits(taking & ~alike, changing, 0))
                    step, slope = sum_of_lanes(if_bits(taking, loss, 0)), transfers.waiting * others
                    add_line(pairs, row, -NO_END, -spare - 1, share * step, -share * slope)
                    waiting |= taking & alike
            unpriced &= ~taking
        catch += 1


@inline
def _price_missed(
    transfers: Transfers, who: Arrival, first: int, catch: int, labels: Array, pairs: Pairs
) -> None:
    """For the departures that they just miss, the latest first."""
    arriving, second, changing, ended = who
    at, wanted = catch - first, less_bits(0, changing)
    best = load(transfers.best, 0, at)
    rides_on, best = less_bits(best, ended), minimum(best, ended)
    for missed in range(catch - 1, first - 1, -1):
        needed = (second - transfers.deadline[as_index(missed)] + 59) // 60
        if needed > HORIZON:
            break
        ride = as_index(transfers.ride[as_index(missed)])
        leaving, caught = transfers.group[ride], load(labels, 0, ride) + transfers.walking[missed]
        better = wanted & less_bits(caught, best)
        if leaving == arriving or not better:
            continue
        # The wait for a departure of the group that they take now is priced already.
        alike = better & rides_on & _of_group(transfers, at, leaving)
        others = better & ~alike & less_bits(caught + transfers.waiting * needed, best)
        change = (caught - best) * changing
        if alike:
            step = sum_of_lanes(if_bits(alike, change, 0))
            add_line(pairs, row_of(pairs, arriving, leaving), needed, NO_END, step, 0)
        if others:
            step = sum_of_lanes(if_bits(others, change, 0))
            slope = transfers.waiting * sum_of_lanes(if_bits(others, changing, 0))
            add_line(pairs, row_of(pairs, arriving, leaving), needed, -step / slope, step, slope)
        best = if_bits(alike | others, caught, best)


@inline
def _of_group(transfers: Transfers, at: int, group: int) -> np.uint32:
    """The lanes in which the best from a catch on is a departure of that group."""
    own = load(transfers.best_group, 0, at)
    return less_bits(own, group + 0.5) & less_bits(group - 0.5, own)
