"""The street network as the read-only arrays that kernels use. Each process builds them once."""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import as_index, inline, kernel
from distsolve.kernels.simd_int import anywhere, filled, less, load, minimum, plus, store
from distsolve.problems.routes.state.ticks import FAR, TickModel
from distsolve.transit.network.two_way import demand_partners

STOP = np.uint16
"""The type of a stop in an array. Numba checks a signed index for being negative at every use."""

_GOALS_AT_ONCE = 32


class Streets(NamedTuple):
    """The two-way links, and the limits on a route."""

    first: Array  # (stops + 1,) where each stop's links begin in the four arrays below
    neighbour: Array  # (links,) the stop that a link leads to
    ticks: Array  # (links,) int32
    ticks_back: Array  # (links,) int32: the same street the other way
    coarse: Array  # (links,) the mean of the two in coarse ticks, at least 1
    link_number: Array  # (stops, stops) which of the row's links leads to the column, from 1; or 0
    distance: Array  # (stops, at least stops) coarse ticks on the quickest streets, at most FAR
    terminal: Array  # (stops,) bool
    required: Array  # (stops,) bool: must be served
    partner: Array  # (stops,) a stop that this one must be connected to, often itself
    activity_sums: Array  # (stops,) running sums of the trips to and from each stop
    min_stops: int
    max_stops: int
    kept: int  # the first routes, which never change


def build_streets(ticks: TickModel) -> Streets:
    model, network, graph = ticks.model, ticks.model.network, ticks.graph
    stops, tails = graph.shape[0], graph.tocoo().row
    first, neighbour = graph.indptr.astype(np.uint32), graph.indices.astype(STOP)
    link_number = np.zeros((stops, stops), np.uint16)
    link_number[tails, neighbour] = 1 + np.arange(graph.nnz) - first[tails]
    back = graph.data[first[neighbour] + link_number[neighbour, tails] - 1]
    coarse = np.maximum(1, ticks.coarse((graph.data + back) / 2))
    return Streets(
        first=first,
        neighbour=neighbour,
        ticks=graph.data.astype(np.int32),
        ticks_back=back.astype(np.int32),
        coarse=coarse,
        link_number=link_number,
        distance=_all_distances(first, neighbour, coarse),
        terminal=network.terminal.copy(),
        required=model.required,
        partner=demand_partners(network),
        activity_sums=network.activity.cumsum(),
        min_stops=model.min_stops,
        max_stops=model.longest,
        kept=model.kept,
    )


@inline
def link_between(streets: Streets, stop: int, other: int) -> int:
    """The link from a stop to one of its neighbours."""
    return as_index(streets.first[stop] + streets.link_number[stop, other] - 1)


def _all_distances(first: Array, neighbour: Array, coarse: Array) -> Array:
    """The shortest times between all stops, in 16 bits.

    SciPy's Dijkstra gives the same in float64, but takes four times the memory and much longer.
    """
    stops = len(first) - 1
    distance = np.empty((stops, -(-stops // _GOALS_AT_ONCE) * _GOALS_AT_ONCE), np.uint16)
    queue, queued = np.zeros(stops, STOP), np.zeros(stops, bool)
    for start in range(0, stops, _GOALS_AT_ONCE):
        goals = np.arange(start, min(start + _GOALS_AT_ONCE, stops))
        to_goals = np.full((stops, _GOALS_AT_ONCE), FAR, np.uint16)
        to_goals[goals, goals - start] = 0
        queue[: len(goals)], queued[goals] = goals, True
        _correct_labels(first, neighbour, coarse, to_goals, queue, queued, len(goals))
        distance[:, start : start + _GOALS_AT_ONCE] = to_goals
    return distance


@kernel
def _correct_labels(
    first: Array,
    neighbour: Array,
    coarse: Array,
    to_goals: Array,
    queue: Array,
    queued: Array,
    waiting: int,
) -> None:
    """Bellman, Ford and Moore's algorithm, for several goals side by side."""
    front = 0
    while waiting:
        stop = queue[front]
        queued[stop], front, waiting = False, (front + 1) % len(queue), waiting - 1
        here = load(to_goals, stop, _GOALS_AT_ONCE)
        for link in range(first[stop], first[stop + 1]):
            other = neighbour[link]
            offered = plus(here, filled(here, coarse[link]))
            known = load(to_goals, other, _GOALS_AT_ONCE)
            if anywhere(less(offered, known)):
                store(to_goals, other, minimum(offered, known))
                if not queued[other]:
                    queue[(front + waiting) % len(queue)], queued[other] = other, True
                    waiting += 1
