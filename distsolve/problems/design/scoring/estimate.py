"""A first-order estimate of what a move does to the mean cost of a trip.

It holds the other lines' labels and the flows fixed. It scans only the lines that the move changes,
and works out new labels at their stops. Those count for the trips that begin within reach of these
stops, and for the passengers who now get off other lines there.

So it misses passengers who would begin to change onto a better line, or would find a way round a
worse one. Both make a move look worse than it is, and `optimism` makes up for that.
"""

from typing import NamedTuple

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import as_index, inline, routine
from distsolve.kernels.simd_float import (
    add_to,
    filled,
    if_less,
    load,
    maximum,
    minimum,
    new_vectors,
    store,
    sum_of_lanes,
)
from distsolve.problems.design.scoring.sampling import is_hopeless
from distsolve.problems.design.scoring.scorer import Scorer, add_line, committed, list_changed_stops
from distsolve.problems.design.scoring.stop_sums import StopSums, new_stop_sums
from distsolve.problems.design.state.design import Design
from distsolve.transit.assignment.fast.labels import (
    alighted_label,
    scan_pattern,
    zone_label,
)
from distsolve.transit.assignment.fast.loading import if_attractive
from distsolve.transit.assignment.fast.service import keep_first_patterns
from distsolve.transit.assignment.fast.trips import PassengerTrips, WalkLists
from distsolve.transit.assignment.fast.worklist import Worklist, clear, enlist_if, new_worklist

MOST_LOST = 0.07  # of a usual trip; see `EstimateSettings`
_NO_FREQUENCY = 1e-7  # what rounding may leave of a sum, once all its lines are taken out


class Estimator(NamedTuple):
    """Working arrays, for the chunk in hand. Those of vectors are (1, stops)."""

    stops: Worklist  # of the changed lines
    near_stops: Worklist  # those, and the stops from which people can walk to them
    zones: Worklist  # within reach of the changed lines
    old_waiting: Array
    old_alighted: Array
    others: StopSums  # over the lines that the move leaves alone; only its sums are used
    combined: Array  # as in StopSums, over the new lines
    weighted: Array
    alone: Array  # the label that the best of the new lines would give by itself


class EstimateSettings(NamedTuple):
    """How an estimate is to be made. Costs are in minutes."""

    limit: float  # it is given up if it is seen to pass this
    spread: float  # see `is_hopeless`
    first_chunk: int
    optimism: float  # gains count for this share more, and losses for this share less
    stranded: float  # the cost of a trip that has no path
    most_lost: float  # by a passenger who changes, who could mostly change elsewhere instead


def new_estimator(trips: PassengerTrips) -> Estimator:
    stops, zones, dtype = trips.egress.shape[1], trips.share.shape[1], trips.share.dtype
    return Estimator(
        stops=new_worklist(stops),
        near_stops=new_worklist(stops),
        zones=new_worklist(zones),
        old_waiting=new_vectors(1, stops, dtype),
        old_alighted=new_vectors(1, stops, dtype),
        others=new_stop_sums(trips, 1),
        combined=new_vectors(1, stops, dtype),
        weighted=new_vectors(1, stops, dtype),
        alone=new_vectors(1, stops, dtype),
    )


@routine
def estimate_move(
    estimator: Estimator, scorer: Scorer, design: Design, settings: EstimateSettings
) -> float:
    """The change in the mean cost of a trip, from the move in hand alone."""
    labels, counts = committed(scorer).labels, design.counts[0]
    trips, old_patterns = labels.trips, labels.service.patterns[0]
    list_changed_stops(estimator.stops, design, counts.move_begins)
    _list_within_reach(estimator.stops, trips.walks_to, estimator.near_stops, True)
    _list_within_reach(estimator.stops, trips.zones_near, estimator.zones, False)
    for at in range(counts.move_begins, counts.changes):
        add_line(labels.service, design, design.lines, design.changed[at])
    # With several lines, a second pass lets passengers change between them.
    passes = min(2, counts.changes - counts.move_begins)

    change, seen, chunks = 0.0, 0.0, len(trips.chunk_share)
    for step in range(chunks):
        if step and is_hopeless(change, seen, settings.limit, settings.spread):
            break
        chunk = (settings.first_chunk + step) % chunks
        _save_labels(estimator, scorer, chunk)
        for at in range(counts.move_begins, counts.changes):
            _take_out_line(estimator, scorer, chunk, design.changed[at])
        for _ in range(passes):
            _put_in_lines(estimator, scorer, chunk, old_patterns)
            _relabel(estimator, scorer, chunk)
        change += _change_of_chunk(estimator, scorer, chunk, settings)
        seen += trips.chunk_share[chunk]

    keep_first_patterns(labels.service, old_patterns)
    return change / seen


@routine
def _list_within_reach(
    stops: Worklist, walks: WalkLists, reached: Worklist, themselves: bool
) -> None:
    clear(reached)
    for at in range(stops.size[0]):
        stop = stops.items[at]
        if themselves:
            enlist_if(reached, stop, True)
        for walk in range(walks.first[stop], walks.first[stop + 1]):
            enlist_if(reached, walks.other[walk], True)


@inline
def _save_labels(estimator: Estimator, scorer: Scorer, chunk: int) -> None:
    labels, sums, others = committed(scorer).labels, scorer.sums, estimator.others
    for at in range(estimator.near_stops.size[0]):
        stop = estimator.near_stops.items[at]
        store(estimator.old_alighted, 0, stop, load(labels.alighted, chunk, stop))
        store(others.alighting, 0, stop, load(sums.alighting, chunk, stop))
    for at in range(estimator.stops.size[0]):
        stop = estimator.stops.items[at]
        store(estimator.old_waiting, 0, stop, load(labels.waiting, chunk, stop))
        store(others.combined, 0, stop, load(sums.combined, chunk, stop))
        store(others.weighted, 0, stop, load(sums.weighted, chunk, stop))


@inline
def _take_out_line(estimator: Estimator, scorer: Scorer, chunk: int, row: int) -> None:
    labels, patterns = committed(scorer).labels, committed(scorer).first_pattern
    service, flows, others = labels.service, scorer.flows, estimator.others
    for number in range(service.first[patterns[row]], service.first[patterns[row + 1]]):
        call = service.calls[as_index(number)]
        less = if_attractive(labels, flows, chunk, number, -call.frequency)
        add_to(others.combined, 0, call.stop, less)
        add_to(others.weighted, 0, call.stop, less * load(flows.aboard, chunk, number))
        add_to(others.alighting, 0, call.stop, 0.0 - load(flows.alighting, chunk, number))


@inline
def _put_in_lines(estimator: Estimator, scorer: Scorer, chunk: int, first: int) -> None:
    """Scan the new patterns, which are those from `first` on. The old labels say which attract."""
    labels, aboard = committed(scorer).labels, scorer.corrector.aboard
    service, trips = labels.service, labels.trips
    for at in range(estimator.stops.size[0]):
        stop = estimator.stops.items[at]
        store(estimator.combined, 0, stop, load(estimator.others.combined, 0, stop))
        store(estimator.weighted, 0, stop, load(estimator.others.weighted, 0, stop))
        store(estimator.alone, 0, stop, trips.longest)
    for pattern in range(first, service.patterns[0]):
        scan_pattern(labels, aboard, chunk, pattern)
    for number in range(service.first[first], service.first[service.patterns[0]]):
        call, cost = service.calls[as_index(number)], load(aboard, chunk, number)
        more = if_less(cost, load(estimator.old_waiting, 0, call.stop), call.frequency, 0.0)
        add_to(estimator.combined, 0, call.stop, more)
        add_to(estimator.weighted, 0, call.stop, more * cost)
        alone = cost + trips.wait_factor * call.headway
        store(estimator.alone, 0, call.stop, minimum(alone, load(estimator.alone, 0, call.stop)))


@inline
def _relabel(estimator: Estimator, scorer: Scorer, chunk: int) -> None:
    """A stop's label is the best of three: its sums, those with its reserve, and one new line."""
    labels, sums = committed(scorer).labels, scorer.sums
    for at in range(estimator.stops.size[0]):
        stop = estimator.stops.items[at]
        combined = maximum(load(estimator.combined, 0, stop), _NO_FREQUENCY)
        weighted, reserve = (
            load(estimator.weighted, 0, stop),
            load(sums.reserve_frequency, chunk, stop),
        )
        with_reserve = (weighted + reserve * load(sums.reserve, chunk, stop)) / (combined + reserve)
        label = minimum(minimum(weighted / combined, with_reserve), load(estimator.alone, 0, stop))
        store(labels.waiting, chunk, stop, label)
    for at in range(estimator.near_stops.size[0]):
        stop = estimator.near_stops.items[at]
        store(labels.alighted, chunk, stop, alighted_label(labels, chunk, stop))


@inline
def _change_of_chunk(
    estimator: Estimator, scorer: Scorer, chunk: int, settings: EstimateSettings
) -> float:
    """Weigh the new labels against the old ones, and put those back."""
    labels = committed(scorer).labels
    net = gross = filled(labels.waiting, 0.0)
    for at in range(estimator.zones.size[0]):
        zone = estimator.zones.items[at]
        old = minimum(load(scorer.sums.zone_labels, chunk, zone), settings.stranded)
        rise = minimum(zone_label(labels, chunk, zone), settings.stranded) - old
        change = rise * load(labels.trips.share, chunk, zone)
        net, gross = net + change, gross + maximum(change, 0.0 - change)
    for at in range(estimator.near_stops.size[0]):
        stop = estimator.near_stops.items[at]
        old, new = load(estimator.old_alighted, 0, stop), load(labels.alighted, chunk, stop)
        rise = maximum(minimum(new - old, settings.most_lost), -settings.stranded)
        change = rise * load(estimator.others.alighting, 0, stop)
        net, gross = net + change, gross + maximum(change, 0.0 - change)
        store(labels.alighted, chunk, stop, old)
    for at in range(estimator.stops.size[0]):
        stop = estimator.stops.items[at]
        store(labels.waiting, chunk, stop, load(estimator.old_waiting, 0, stop))
    return sum_of_lanes(net - gross * settings.optimism)
