"""Loading: sending the trips along the strategies that the labels imply, one ride at a time."""

from typing import NamedTuple

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import as_index, inline, routine
from distsolve.kernels.simd_float import (
    add_to,
    any_less,
    filled,
    if_less,
    load,
    new_vectors,
    store,
    sum_of_lanes,
)
from distsolve.transit.assignment.fast.labels import (
    Labels,
    Vector,
    scan_pattern,
    stay_or_alight,
    transfer_label,
    zone_label,
)
from distsolve.transit.assignment.fast.service import Service
from distsolve.transit.assignment.fast.trips import PassengerTrips, WalkLists

ALL_RIDES = 2**62


class Flows(NamedTuple):
    """Flows are shares of all trips. Arrays of one chunk are for the chunk in hand."""

    aboard: Array  # (chunks, calls) not a flow, but the label
    alighting: Array  # (chunks, calls)
    riding: Array  # (1, calls) from each call to the next, summed over the chunks so far
    combined: Array  # (1, stops) the frequency of the attractive lines
    boarded: Array  # (1, stops) all who have boarded, over that frequency
    boarding: Array  # (1, stops) the same for the ride in hand
    queue: Array  # (1, stops) those who wait for the next ride
    arriving: Array  # (1, stops) those who get off from the ride in hand


def new_flows(trips: PassengerTrips, service: Service, chunks: int) -> Flows:
    calls, stops, dtype = len(service.calls), len(service.first_here), trips.share.dtype
    return Flows(
        *(new_vectors(count, calls, dtype) for count in (chunks, chunks, 1)),
        *(new_vectors(1, stops, dtype) for _ in range(5)),
    )


@routine
def load_chunk(labels: Labels, flows: Flows, chunk: int, most_rides: int) -> None:
    """Follow a chunk's trips for so many rides, or until all have arrived. Chunk 0 goes first."""
    service = labels.service
    for pattern in range(service.patterns[0]):
        scan_pattern(labels, flows.aboard, chunk, pattern)
    _begin(labels, flows, chunk)
    for _ in range(min(most_rides, len(service.first_here))):
        if not _board(flows):
            break
        for pattern in range(service.patterns[0]):
            _ride(labels, flows, chunk, pattern)
        _change(labels, flows, chunk)


@inline
def load_on(flows: Flows, call: int) -> float:
    """The share of all trips that rides from a call to the next, once every chunk is loaded."""
    return sum_of_lanes(load(flows.riding, 0, call))


@inline
def if_attractive(labels: Labels, flows: Flows, chunk: int, number: int, value: Vector) -> Vector:
    """A value in the lanes in which a call is worth boarding, and 0 in the others."""
    waiting = load(labels.waiting, chunk, labels.service.calls[as_index(number)].stop)
    return if_less(load(flows.aboard, chunk, number), waiting * (1 - labels.trips.tie), value, 0.0)


@inline
def _begin(labels: Labels, flows: Flows, chunk: int) -> None:
    """Find the attractive lines, and walk those who will ride to their first stops."""
    service, trips = labels.service, labels.trips
    for stop in range(len(service.first_here)):
        store(flows.combined, 0, stop, 0.0)
        store(flows.boarded, 0, stop, 0.0)
        store(flows.queue, 0, stop, 0.0)
    for number in range(service.first[service.patterns[0]]):
        call = service.calls[number]
        add_to(
            flows.combined,
            0,
            call.stop,
            if_attractive(labels, flows, chunk, number, call.frequency),
        )
        store(flows.alighting, chunk, number, 0.0)
        if chunk == 0:
            store(flows.riding, 0, number, 0.0)
    for zone in range(trips.share.shape[1]):
        label, without_bus = zone_label(labels, chunk, zone), load(trips.without_bus, chunk, zone)
        riders = if_less(label, without_bus * (1 - trips.tie), load(trips.share, chunk, zone), 0.0)
        _walk(labels, flows, trips.access, chunk, zone, riders, label * (1 + trips.tie))


@inline
def _walk(
    labels: Labels,
    flows: Flows,
    walks: WalkLists,
    chunk: int,
    place: int,
    walkers: Vector,
    most: Vector,
) -> None:
    """Have people queue at the first stop within reach from which they pay `most` or less."""
    for walk in range(walks.first[place], walks.first[place + 1]):
        stop = walks.other[walk]
        going = if_less(most, load(labels.waiting, chunk, stop) + walks.cost[walk], 0.0, walkers)
        add_to(flows.queue, 0, stop, going)
        walkers = walkers - going


@inline
def _board(flows: Flows) -> bool:
    """Make ready for the next ride. False if no one is waiting for one."""
    waiting = filled(flows.queue, 0.0)
    for stop in range(flows.queue.shape[1]):
        queue, combined = load(flows.queue, 0, stop), load(flows.combined, 0, stop)
        boarding = if_less(0.0, combined, queue / combined, 0.0)
        store(flows.boarding, 0, stop, boarding)
        add_to(flows.boarded, 0, stop, boarding)
        store(flows.queue, 0, stop, 0.0)
        store(flows.arriving, 0, stop, 0.0)
        waiting = waiting + queue
    return any_less(1e-18, waiting)


@inline
def _ride(labels: Labels, flows: Flows, chunk: int, pattern: int) -> None:
    """A loop goes a second lap, in which no one boards, to set down those still aboard."""
    service, riders, below = labels.service, filled(flows.queue, 0.0), 1 - labels.trips.tie
    for lap in range(1 + service.is_loop[pattern]):
        for number in range(service.first[pattern], service.first[pattern + 1]):
            call, staying = service.calls[as_index(number)], load(flows.aboard, chunk, number)
            leaving = if_less(
                stay_or_alight(labels, chunk, call, staying, False), staying * below, riders, 0.0
            )
            add_to(flows.arriving, 0, call.stop, leaving)
            add_to(flows.alighting, chunk, number, leaving)
            boarding = load(flows.boarding, 0, call.stop) * (call.frequency * (1 - lap))
            riders = riders - leaving + if_attractive(labels, flows, chunk, number, boarding)
            add_to(flows.riding, 0, number, riders)


@inline
def _change(labels: Labels, flows: Flows, chunk: int) -> None:
    """Those who got off, and don't walk to their destination, queue here or at a stop nearby."""
    trips, above = labels.trips, 1 + labels.trips.tie
    for stop in range(len(labels.service.first_here)):
        label, arriving = transfer_label(labels, chunk, stop), load(flows.arriving, 0, stop)
        egress = load(trips.egress, chunk, stop)
        changing = if_less((label + trips.penalty) * above, egress, arriving, 0.0)
        staying = if_less(label * above, load(labels.waiting, chunk, stop), 0.0, changing)
        add_to(flows.queue, 0, stop, staying)
        _walk(labels, flows, trips.walks_from, chunk, stop, changing - staying, label * above)
