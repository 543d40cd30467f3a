"""Labels, and Bellman's equations, which give each of them from others.

A label is an expected cost to the destination, in minutes. There are four kinds:

- `aboard`, of someone on a bus as it leaves a call. It follows from later stops' `alighted`.
- `waiting`, of someone who waits at a stop. It follows from `aboard` at that stop's calls.
- `alighted`, of someone who gets off at a stop. It follows from `waiting` there and nearby.
- That of a zone, where a trip begins. It follows from `waiting` at the stops within reach.
"""

from typing import Any, NamedTuple

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import as_index, inline
from distsolve.kernels.simd_float import (
    any_less,
    filled,
    if_less,
    load,
    maximum,
    minimum,
    new_vectors,
    store,
)
from distsolve.transit.assignment.fast.service import Service
from distsolve.transit.assignment.fast.trips import NO_PATH, PassengerTrips, WalkLists

Vector = Any


class Labels(NamedTuple):
    """A service, and its stops' labels for every chunk, or else for the chunk in hand."""

    trips: PassengerTrips
    service: Service
    waiting: Array  # (chunks, stops)
    alighted: Array  # (chunks, stops)


def new_labels(trips: PassengerTrips, service: Service, chunks: int) -> Labels:
    stops, dtype = len(service.first_here), trips.share.dtype
    return Labels(trips, service, *(new_vectors(chunks, stops, dtype) for _ in range(2)))


@inline
def stay_or_alight(labels: Labels, chunk: int, call: Any, staying: Vector, always: bool) -> Vector:
    """The label of someone on a bus as it reaches a call, given that of staying aboard.

    `always` says that the call's pattern is known to drop off everywhere, which saves a test.
    """
    if always or call.drops_off:
        return minimum(staying, load(labels.alighted, chunk, call.stop))
    return staying


@inline
def label_on_arrival(labels: Labels, chunk: int, pattern: int) -> Vector:
    """The label of someone still aboard after a pattern's last call, which only a loop allows."""
    service, onward = labels.service, filled(labels.alighted, NO_PATH)
    if service.is_loop[pattern]:
        for number in range(service.first[pattern + 1] - 1, service.first[pattern] - 1, -1):
            call = service.calls[as_index(number)]
            onward = stay_or_alight(labels, chunk, call, onward + call.minutes, False)
    return onward


@inline
def scan_pattern(labels: Labels, aboard: Array, chunk: int, pattern: int) -> None:
    """Fill in `aboard` for a pattern's calls, going backwards."""
    service, onward = labels.service, label_on_arrival(labels, chunk, pattern)
    for number in range(service.first[pattern + 1] - 1, service.first[pattern] - 1, -1):
        call = service.calls[as_index(number)]
        riding = onward + call.minutes
        store(aboard, chunk, number, riding)
        onward = stay_or_alight(labels, chunk, call, riding, False)


@inline
def waiting_label(labels: Labels, aboard: Array, chunk: int, stop: int) -> Vector:
    """The least of (wait factor + sum of frequency * aboard) / (sum of frequency), over all sets.

    That is the common lines problem, which this solves by Dinkelbach's method. It starts from the
    best single line. Each step takes the lines that cost less than the label, and lowers the label
    to what they give together.
    """
    service, factor = labels.service, labels.trips.wait_factor
    label, number = filled(aboard, labels.trips.longest), service.first_here[stop]
    while number >= 0:
        call = service.calls[as_index(number)]
        label = minimum(load(aboard, chunk, number) + factor * call.headway, label)
        number = call.next_here
    while True:
        combined = dearest = filled(aboard, 0.0)
        weighted, number = filled(aboard, factor), service.first_here[stop]
        while number >= 0:
            call, cost = service.calls[as_index(number)], load(aboard, chunk, number)
            attractive = if_less(cost, label, cost, 0.0)
            combined = combined + if_less(cost, label, call.frequency, 0.0)
            weighted = weighted + attractive * call.frequency
            dearest, number = maximum(attractive, dearest), call.next_here
        label = minimum(weighted / combined, label)
        if not any_less(label, dearest):
            return label


@inline
def least_after_walk(
    labels: Labels, walks: WalkLists, chunk: int, place: int, least: Vector
) -> Vector:
    """The least cost of walking from a place to a stop and waiting there, if below `least`."""
    for walk in range(walks.first[place], walks.first[place + 1]):
        least = minimum(load(labels.waiting, chunk, walks.other[walk]) + walks.cost[walk], least)
    return least


@inline
def transfer_label(labels: Labels, chunk: int, stop: int) -> Vector:
    """The cost of waiting at this stop or at one nearby, without the penalty."""
    here = load(labels.waiting, chunk, stop)
    return least_after_walk(labels, labels.trips.walks_from, chunk, stop, here)


@inline
def alighted_label(labels: Labels, chunk: int, stop: int) -> Vector:
    trips = labels.trips
    changing = transfer_label(labels, chunk, stop) + trips.penalty
    return minimum(load(trips.egress, chunk, stop), changing) + trips.boarding_time


@inline
def zone_label(labels: Labels, chunk: int, zone: int) -> Vector:
    trips = labels.trips
    return least_after_walk(labels, trips.access, chunk, zone, load(trips.without_bus, chunk, zone))
