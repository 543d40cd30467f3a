"""What estimates are made from, and how it is kept up to date from move to move.

A trip between a stop and a source begins or ends with a ride on one of the stop's routes. Its time
*via* a route is that of the best such ride, plus the label of the stop at the ride's other end. The
estimator holds those labels as they were at the last exact score. With them fixed, a move changes
the times via its own routes only, which is far less work than a new score.

For each stop it keeps the three quickest times via any route, since a move may take away two.

A time is twice its coarse ticks, plus 1 unless it is that of a direct ride.
"""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, aligned
from distsolve.kernels.compiling import as_index, inline, routine
from distsolve.kernels.simd_int import (
    filled,
    load,
    lowest_bit,
    maximum,
    minimum,
    plus,
    shortened,
    store,
)
from distsolve.problems.routes.scoring.labels import NO_CAP, Labels, find_labels
from distsolve.problems.routes.scoring.scorer import Scorer, Scoring
from distsolve.problems.routes.scoring.sources import LANES
from distsolve.problems.routes.state.route_set import Move, RouteSet
from distsolve.problems.routes.state.streets import Streets, link_between
from distsolve.problems.routes.state.ticks import FAR

MOST_CHUNKS = 16
"""With more chunks of sources than this, estimates use a sample of them that keeps changing."""

MOST_FITTED = 12
"""The worth of a path's ends is asked only if it is too long or short by at most so many stops."""

_MOST_BYTES = 2**28  # for the times via each route
_WEIGHT_OF_A_ROW = 16_000  # so that twice a weight fits 15 bits, and a row's weighted sum 31


class DemandWeights(NamedTuple):
    """The trips between each source and each zone, which is a stop with demand."""

    zone: Array  # (stops,) each stop's number among the zones, or -1
    weight: Array  # (chunks * zones, LANES) int16
    scale: Array  # (chunks * zones,) the score for a time of 1 at a weight of 1
    order: Array  # (chunks,) the order in which chunks are taken into the sample
    backwards: Array  # (chunks,) bool; see Sources
    link_times: Array  # (2, links) along each link, and back
    zones: int
    chunks: int


class Estimator(NamedTuple):
    """Its arrays of times have one part for each chunk in the sample, and LANES columns."""

    demand: DemandWeights
    sample: Array  # which chunks of sources are in use
    onward: Array  # (sample * stops) the fixed labels, with the penalty for one more boarding
    via: Array  # (sample * calls) at row route * width + position; the last call is always FAR
    ranked: Array  # (sample * zones * 3) the three quickest times via a route, quickest first
    route_times: Array  # (routes + 2, 2, width) from the stop before, and back; then a move's two
    positions: Array  # (width,) 0, 1, 2 and so on
    calling: Array  # (routes,) scratch: the calls at one stop
    calls: int
    penalty: int
    coarse_bits: int


def build_demand(scoring: Scoring) -> DemandWeights:
    sources, ticks, streets = scoring.sources, scoring.ticks, scoring.streets
    zones, chunks = np.flatnonzero(scoring.model.network.activity), len(sources.stops)
    zone = np.full(len(streets.terminal), -1, np.int32)
    zone[zones] = np.arange(len(zones))
    weight, scale = aligned((chunks * len(zones), LANES), np.int16), np.zeros(chunks * len(zones))
    for chunk in range(chunks):
        trips = sources.trips_from_both_ends(chunk)[zones]
        rows = slice(chunk * len(zones), (chunk + 1) * len(zones))
        scale[rows] = np.maximum(trips.sum(axis=1), 1e-300) / _WEIGHT_OF_A_ROW
        weight[rows] = np.rint(trips / scale[rows, None])
    scale *= ticks.units.weight_per_trip * 2**ticks.coarse_bits / 2

    # Chunks that go one way are spread evenly among those that go the other.
    positions = [np.arange(count) / count for count in (sources.scored, chunks - sources.scored)]
    order = np.argsort(np.concatenate(positions), kind="stable")
    both_ways = ticks.coarse(np.array([streets.ticks, streets.ticks_back]))
    link_times = 2 * (np.array([streets.coarse] * 2) if ticks.alike_both_ways else both_ways)
    return DemandWeights(
        zone, weight, scale, order, sources.backwards, link_times, len(zones), chunks
    )


def new_estimator(scoring: Scoring, demand: DemandWeights, routes: RouteSet) -> Estimator:
    (count, width), stops = routes.stops.shape, len(routes.visits)
    calls = count * width + 1
    sample = max(1, min(demand.chunks, MOST_CHUNKS, _MOST_BYTES // (2 * LANES * calls)))
    return Estimator(
        demand=demand,
        sample=np.arange(sample),
        onward=aligned((sample * stops, LANES), np.uint16),
        via=aligned((sample * calls, LANES), np.uint16, FAR),
        ranked=aligned((sample * demand.zones * 3, LANES), np.uint16),
        route_times=np.zeros((count + 2, 2, width + MOST_FITTED), np.uint16),
        positions=np.arange(width, dtype=np.uint32),
        calling=np.zeros(count, np.uint32),
        calls=calls,
        penalty=2 * int(scoring.ticks.coarse(scoring.ticks.penalty)),
        coarse_bits=scoring.ticks.coarse_bits,
    )


@routine
def fix_labels(estimator: Estimator, scorer: Scorer, routes: RouteSet, turn: int) -> None:
    """Take the labels of the set that was just scored. `turn` chooses the sample of chunks.

    Call `update_all` next.
    """
    demand, sample = estimator.demand, estimator.sample
    for at in range(len(sample)):
        sample[at] = demand.order[(turn * (len(sample) + 1) + at) % demand.chunks]
        unscored = sample[at] * len(routes.visits) >= len(scorer.weight)
        if scorer.used_wide[0]:
            _copy_labels(estimator, scorer.wide, routes, at, unscored)
        else:
            _copy_labels(estimator, scorer.narrow, routes, at, unscored)


@inline
def _copy_labels(
    estimator: Estimator, labels: Labels, routes: RouteSet, at: int, unscored: bool
) -> None:
    chunk, stops = estimator.sample[at], len(routes.visits)
    if unscored:
        find_labels(labels, routes, chunk)
    # Under a cap, the rest of a trip must leave room for one more leg.
    rest = labels.final if labels.most_legs == NO_CAP else labels.previous
    onward = estimator.onward[at * stops :]
    for stop in range(stops):
        label = load(rest, chunk * stops + stop, LANES)
        coarse = shortened(label, estimator.coarse_bits - labels.bits)
        store(onward, stop, plus(plus(coarse, coarse), filled(coarse, estimator.penalty + 1)))
    for lane in range(LANES):
        if labels.source[chunk, lane] >= 0:
            onward[labels.source[chunk, lane], lane] = estimator.penalty


@routine
def update_all(streets: Streets, estimator: Estimator, routes: RouteSet) -> None:
    """Bring the estimator up to date with any route set."""
    for route in range(len(routes.size)):
        _update_route(streets, estimator, routes, route)
    for stop in range(len(routes.visits)):
        _rank(estimator, routes, as_index(stop))


@routine
def update_for_move(streets: Streets, estimator: Estimator, routes: RouteSet, move: Move) -> None:
    """Bring the estimator up to date with a move that was just applied."""
    for part in range(move.parts[0]):
        _update_route(streets, estimator, routes, move.route[part])
    for part in range(move.parts[0]):
        route, other = move.route[part], move.route[move.parts[0] - 1 - part]
        for position in range(routes.size[route]):
            stop = as_index(routes.stops[route, position])
            if part == 0 or routes.position[other, stop] < 0:
                _rank(estimator, routes, stop)
        for position in range(move.old.size[part]):
            stop = as_index(move.old.stops[part, position])
            if routes.position[route, stop] < 0 and routes.position[other, stop] < 0:
                _rank(estimator, routes, stop)


@inline
def write_route_times(
    streets: Streets, estimator: Estimator, slot: int, stops: Array, size: int
) -> None:
    for position in range(1, size):
        link = link_between(streets, stops[position - 1], stops[position])
        estimator.route_times[slot, 0, position] = estimator.demand.link_times[0, link]
        estimator.route_times[slot, 1, position] = estimator.demand.link_times[1, link]


@inline
def lower_to_times_via(
    estimator: Estimator, slot: int, stops: Array, size: int, at: int, times: Array, rows: Array
) -> None:
    """Lower `times`, in the row that `rows` gives for each position, to the times via a route."""
    backwards = estimator.demand.backwards[estimator.sample[at]]
    ahead = estimator.route_times[slot, int(backwards)]
    back = estimator.route_times[slot, int(not backwards)]
    onward = estimator.onward[at * len(estimator.demand.zone) :]
    aboard = far = filled(load(times, 0, LANES), FAR)
    for position in range(size):
        aboard = plus(aboard, filled(far, ahead[position]))
        store(times, rows[position], minimum(aboard, load(times, rows[position], LANES)))
        aboard = minimum(aboard, load(onward, stops[position], LANES))
    aboard = far
    for count in range(size):
        position = as_index(size - 1 - count)
        store(times, rows[position], minimum(aboard, load(times, rows[position], LANES)))
        aboard = minimum(aboard, load(onward, stops[position], LANES))
        aboard = plus(aboard, filled(far, back[position]))


@routine
def _update_route(streets: Streets, estimator: Estimator, routes: RouteSet, route: int) -> None:
    stops, size = routes.stops[route], routes.size[route]
    write_route_times(streets, estimator, route, stops, size)
    for at in range(len(estimator.sample)):
        via = estimator.via[at * estimator.calls + route * len(stops) :]
        for position in range(size):
            store(via, position, filled(load(via, 0, LANES), FAR))
        lower_to_times_via(estimator, route, stops, size, at, via, estimator.positions)


@routine
def _rank(estimator: Estimator, routes: RouteSet, stop: int) -> None:
    zone, count = estimator.demand.zone[stop], 0
    if zone < 0:
        return
    for word in range(routes.serves.shape[1]):
        calling = routes.serves[stop, word]
        while calling:
            estimator.calling[count] = call_at(
                estimator, routes, 64 * word + lowest_bit(calling), stop
            )
            calling, count = calling & (calling - 1), count + 1
    for at in range(len(estimator.sample)):
        first = second = third = filled(load(estimator.via, 0, LANES), FAR)
        for call in range(count):
            time = load(estimator.via, at * estimator.calls + estimator.calling[call], LANES)
            third = minimum(third, maximum(second, time))
            second = minimum(second, maximum(first, time))
            first = minimum(first, time)
        row = 3 * (at * estimator.demand.zones + zone)
        store(estimator.ranked, row, first)
        store(estimator.ranked, row + 1, second)
        store(estimator.ranked, row + 2, third)


@inline
def call_at(estimator: Estimator, routes: RouteSet, route: int, stop: int) -> int:
    """The row in `via` of a route's call at a stop. If it makes none, a row that is all FAR."""
    position = routes.position[as_index(route), as_index(stop)]
    return int(route * routes.stops.shape[1] + position) if position >= 0 else estimator.calls - 1
