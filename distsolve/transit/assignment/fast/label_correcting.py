"""Finding all the labels of a chunk, by a label-correcting algorithm.

It goes in rounds, as RAPTOR does, and each round allows one more ride. A round works out again just
those labels whose inputs have changed. So it can start from nothing, or from the labels of a
service that differs in a few lines, which takes less work. From nothing, the same service always
gives the very same numbers.
"""

from typing import NamedTuple

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import as_index, inline, routine
from distsolve.kernels.simd_float import (
    any_less,
    any_unequal,
    filled,
    if_less,
    load,
    maximum,
    minimum,
    new_vectors,
    store,
    sum_of_lanes,
)
from distsolve.transit.assignment.fast.labels import (
    Labels,
    alighted_label,
    label_on_arrival,
    scan_pattern,
    stay_or_alight,
    waiting_label,
    zone_label,
)
from distsolve.transit.assignment.fast.service import Service
from distsolve.transit.assignment.fast.trips import NO_PATH, PassengerTrips
from distsolve.transit.assignment.fast.worklist import Worklist, clear, enlist_if, new_worklist

_MOST_ROUNDS_FROM_OLD = 20
"""Old labels that are too low rise by only one ride a round. After so many, start from nothing."""

_SETTLED = 1 / 16  # of a tie: a label that moves by less is left as it is


class Corrector(NamedTuple):
    """The working arrays. Each list has the places whose labels must be worked out again."""

    aboard: Array  # (1, calls)
    waiting: Worklist  # stops
    alighted: Worklist  # stops
    patterns: Worklist


def new_corrector(trips: PassengerTrips, service: Service) -> Corrector:
    stops, aboard = len(service.first_here), new_vectors(1, len(service.calls), trips.share.dtype)
    patterns = new_worklist(len(service.is_loop))
    return Corrector(aboard, new_worklist(stops), new_worklist(stops), patterns)


@routine
def find_labels(labels: Labels, corrector: Corrector, chunk: int) -> None:
    """Find a chunk's labels from nothing."""
    service = labels.service
    for stop in range(len(service.first_here)):
        store(labels.waiting, chunk, stop, labels.trips.longest)
    for stop in range(len(service.first_here)):
        store(labels.alighted, chunk, stop, alighted_label(labels, chunk, stop))
        enlist_if(corrector.waiting, stop, service.first_here[stop] >= 0)
    # No strategy has more rides than there are stops. Any later change would be rounding.
    _correct(labels, corrector, chunk, len(service.first_here) + 1)
    clear(corrector.waiting)


@routine
def update_labels(
    labels: Labels, corrector: Corrector, chunk: int, old: Labels, changed: Worklist
) -> None:
    """Find a chunk's labels from those of a service whose calls differ only at some stops."""
    for stop in range(len(labels.service.first_here)):
        store(labels.waiting, chunk, stop, load(old.waiting, chunk, stop))
        store(labels.alighted, chunk, stop, load(old.alighted, chunk, stop))
    for at in range(changed.size[0]):
        enlist_if(corrector.waiting, changed.items[at], True)
    if not _correct(labels, corrector, chunk, _MOST_ROUNDS_FROM_OLD):
        find_labels(labels, corrector, chunk)


@routine
def _correct(labels: Labels, corrector: Corrector, chunk: int, most_rounds: int) -> bool:
    """False if the labels haven't settled after so many rounds."""
    for pattern in range(labels.service.patterns[0]):
        scan_pattern(labels, corrector.aboard, chunk, pattern)
    for _ in range(most_rounds):
        if corrector.waiting.size[0] == 0:
            return True
        _correct_waiting(labels, corrector, chunk)
        _correct_alighted(labels, corrector, chunk)
        _correct_aboard(labels, corrector, chunk)
    return False


@inline
def _correct_waiting(labels: Labels, corrector: Corrector, chunk: int) -> None:
    walks, settled = labels.trips.walks_to, _SETTLED * labels.trips.tie
    for at in range(corrector.waiting.size[0]):
        stop = corrector.waiting.items[at]
        old = load(labels.waiting, chunk, stop)
        new = waiting_label(labels, corrector.aboard, chunk, stop)
        moved, limit = maximum(new - old, old - new), new * settled
        store(labels.waiting, chunk, stop, if_less(limit, moved, new, old))
        changed = any_less(limit, moved)
        enlist_if(corrector.alighted, stop, changed)
        for walk in range(walks.first[stop], walks.first[stop + 1]):
            enlist_if(corrector.alighted, walks.other[walk], changed)
    clear(corrector.waiting)


@inline
def _correct_alighted(labels: Labels, corrector: Corrector, chunk: int) -> None:
    service = labels.service
    for at in range(corrector.alighted.size[0]):
        stop = corrector.alighted.items[at]
        new = alighted_label(labels, chunk, stop)
        changed = any_unequal(new, load(labels.alighted, chunk, stop))
        store(labels.alighted, chunk, stop, new)
        number = service.first_here[stop]
        while number >= 0:
            call = service.calls[as_index(number)]
            enlist_if(corrector.patterns, call.pattern, changed)
            number = call.next_here
    clear(corrector.alighted)


@inline
def _correct_aboard(labels: Labels, corrector: Corrector, chunk: int) -> None:
    for at in range(corrector.patterns.size[0]):
        pattern = corrector.patterns.items[at]
        # The loop is inlined twice, so that most patterns get one that tests no call.
        if labels.service.always_drops_off[pattern]:
            _rescan(labels, corrector, chunk, pattern, True)
        else:
            _rescan(labels, corrector, chunk, pattern, False)
    clear(corrector.patterns)


@inline
def _rescan(labels: Labels, corrector: Corrector, chunk: int, pattern: int, always: bool) -> None:
    """As `scan_pattern`, but it lists each stop at which a line that matters has changed."""
    service, aboard = labels.service, corrector.aboard
    onward = label_on_arrival(labels, chunk, pattern)
    for number in range(service.first[pattern + 1] - 1, service.first[pattern] - 1, -1):
        call = service.calls[as_index(number)]
        riding, label = onward + call.minutes, load(labels.waiting, chunk, call.stop)
        before = minimum(load(aboard, chunk, number), label)
        enlist_if(corrector.waiting, call.stop, any_unequal(minimum(riding, label), before))
        store(aboard, chunk, number, riding)
        onward = stay_or_alight(labels, chunk, call, riding, always)


@routine
def cost_of_chunk(labels: Labels, chunk: int) -> tuple[float, float]:
    """A chunk's part of the mean cost of a trip, and the share of trips that have no path at all.

    The cost leaves those out. Where there is a longest trip, there are none.
    """
    minutes = stranded = filled(labels.waiting, 0.0)
    for zone in range(labels.trips.share.shape[1]):
        share, label = load(labels.trips.share, chunk, zone), zone_label(labels, chunk, zone)
        minutes = minutes + if_less(label, NO_PATH, share * label, 0.0)
        stranded = stranded + if_less(label, NO_PATH, 0.0, share)
    return sum_of_lanes(minutes), sum_of_lanes(stranded)
