"""What estimates need to know of each stop, summed over its lines once for each design.

With these sums, an estimate can take one line out of a stop's label and put another in, without
going through the other lines that call there.
"""

from typing import NamedTuple

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import routine
from distsolve.kernels.simd_float import add_to, if_less, load, new_vectors, store
from distsolve.transit.assignment.fast.labels import Labels, zone_label
from distsolve.transit.assignment.fast.loading import Flows, if_attractive
from distsolve.transit.assignment.fast.trips import NO_PATH, PassengerTrips


class StopSums(NamedTuple):
    """The first five are (chunks, stops). A stop's label is `weighted` over `combined`."""

    combined: Array  # the frequency of the attractive lines
    weighted: Array  # the wait factor, plus their frequencies times their labels
    reserve: Array  # the label of the best line that isn't attractive
    reserve_frequency: Array
    alighting: Array
    zone_labels: Array  # (chunks, zones)


def new_stop_sums(trips: PassengerTrips, chunks: int) -> StopSums:
    sizes = [trips.egress.shape[1]] * 5 + [trips.share.shape[1]]
    return StopSums(*(new_vectors(chunks, rows, trips.share.dtype) for rows in sizes))


@routine
def sum_stops(sums: StopSums, labels: Labels, flows: Flows, chunk: int) -> None:
    """The chunk must be the one that was loaded last."""
    service = labels.service
    for zone in range(labels.trips.share.shape[1]):
        store(sums.zone_labels, chunk, zone, zone_label(labels, chunk, zone))
    for stop in range(len(service.first_here)):
        store(sums.combined, chunk, stop, load(flows.combined, 0, stop))
        store(sums.weighted, chunk, stop, labels.trips.wait_factor)
        store(sums.reserve, chunk, stop, NO_PATH)
        store(sums.reserve_frequency, chunk, stop, 0.0)
        store(sums.alighting, chunk, stop, 0.0)
    for number in range(service.first[service.patterns[0]]):
        call, aboard = service.calls[number], load(flows.aboard, chunk, number)
        stop, attractive = call.stop, if_attractive(labels, flows, chunk, number, call.frequency)
        add_to(sums.weighted, chunk, stop, attractive * aboard)
        add_to(sums.alighting, chunk, stop, load(flows.alighting, chunk, number))
        if call.frequency == 0:  # no one may board, so it is no reserve
            continue
        offer, reserve = if_less(0.0, attractive, NO_PATH, aboard), load(sums.reserve, chunk, stop)
        frequency = load(sums.reserve_frequency, chunk, stop)
        store(sums.reserve, chunk, stop, if_less(offer, reserve, offer, reserve))
        store(
            sums.reserve_frequency, chunk, stop, if_less(offer, reserve, call.frequency, frequency)
        )
