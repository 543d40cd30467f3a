"""Shortest paths over a route set, by RAPTOR (Delling, Pajor and Werneck 2012).

A stop's label is the time of the quickest trip between it and a source, in ticks (see
`state.ticks`). Each round scans the routes that call at a stop whose label fell in the round
before, so round k finds the trips with k rides. A whole chunk of sources is done at once.
"""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, aligned
from distsolve.kernels.compiling import as_index, inline, routine
from distsolve.kernels.simd_int import anywhere, filled, load, minimum, plus, store, unequal
from distsolve.problems.routes.scoring.sources import LANES, Sources
from distsolve.problems.routes.state.route_set import RouteSet
from distsolve.problems.routes.state.ticks import TickModel

NO_CAP = 0


class Labels(NamedTuple):
    """Labels are uint16 or uint32. The type's largest value means that there is no path."""

    source: Array  # (chunks, LANES); see Sources
    backwards: Array  # (chunks,) bool: the sources are where trips end
    final: Array  # (chunks * stops, LANES)
    previous: Array  # the same a round earlier; without a cap, only for the chunk in hand
    marked: Array  # (words,) the routes to scan in this round, a bit each
    bits: int  # they count in 2 to this power ticks, to which each link's time is rounded
    penalty: int  # ticks for each boarding
    most_legs: int  # or NO_CAP


def new_labels(
    ticks: TickModel, sources: Sources, routes: RouteSet, dtype: type[np.unsignedinteger], bits: int
) -> Labels:
    cap, (stops, words) = ticks.model.max_transfers, routes.serves.shape
    rows = len(sources.stops) * stops
    return Labels(
        source=sources.stops,
        backwards=sources.backwards,
        final=aligned((rows, LANES), dtype),
        previous=aligned((stops if cap is None else rows, LANES), dtype),
        marked=np.zeros(words, np.int64),
        bits=bits,
        penalty=ticks.penalty,
        most_legs=NO_CAP if cap is None else cap + 1,
    )


@routine
def find_labels(labels: Labels, routes: RouteSet, chunk: int) -> None:
    stops, capped = len(routes.visits), labels.most_legs != NO_CAP
    final, previous = labels.final[chunk * stops :], labels.previous[chunk * stops * capped :]
    no_path = filled(load(final, 0, LANES), -1)
    for stop in range(stops):
        store(final, stop, no_path)
        store(previous, stop, no_path)
    for lane in range(LANES):
        if labels.source[chunk, lane] >= 0:
            final[labels.source[chunk, lane], lane] = 0

    # Without a cap, a route may be boarded from labels of the same round, which saves rounds.
    boarding = previous if capped else final
    for _ in range(labels.most_legs if capped else stops):
        if not _mark_routes(labels.marked, routes, final, previous):
            break
        for route in range(len(routes.size)):
            if labels.marked[route >> 6] & (1 << (route & 63)):
                _scan_route(labels, routes, route, labels.backwards[chunk], boarding, final)


@inline
def _mark_routes(marked: Array, routes: RouteSet, final: Array, previous: Array) -> bool:
    """Begin a round. False if no label fell in the last one."""
    for word in range(len(marked)):
        marked[word] = 0
    any_fell = False
    for stop in range(len(routes.visits)):
        label = load(final, stop, LANES)
        if anywhere(unequal(label, load(previous, stop, LANES))):
            any_fell = True
            store(previous, stop, label)
            for word in range(len(marked)):
                marked[word] |= routes.serves[stop, word]
    return any_fell


@inline
def _rounded(labels: Labels, ticks: int) -> int:
    """Ticks in the labels' own unit, and no more than their type holds."""
    half = (1 << labels.bits) >> 1
    return int(min((ticks + half) >> labels.bits, (1 << (8 * labels.final.itemsize)) - 1))


@inline
def _scan_route(
    labels: Labels, routes: RouteSet, route: int, backwards: bool, boarding: Array, final: Array
) -> None:
    """Ride a route one way and then the other."""
    stops, size = routes.stops[route], routes.size[route]
    ahead = (routes.back if backwards else routes.ahead)[route]
    back = (routes.ahead if backwards else routes.back)[route]
    penalty = filled(load(final, 0, LANES), _rounded(labels, labels.penalty))
    aboard = filled(penalty, -1)
    for position in range(size):
        aboard = plus(aboard, filled(penalty, _rounded(labels, ahead[position])))
        waiting = plus(load(boarding, stops[position], LANES), penalty)
        store(final, stops[position], minimum(aboard, load(final, stops[position], LANES)))
        aboard = minimum(aboard, waiting)
    aboard = filled(penalty, -1)
    for count in range(size):
        position = as_index(size - 1 - count)
        waiting = plus(load(boarding, stops[position], LANES), penalty)
        store(final, stops[position], minimum(aboard, load(final, stops[position], LANES)))
        aboard = plus(minimum(aboard, waiting), filled(penalty, _rounded(labels, back[position])))
