"""The directed streets, as the read-only arrays that kernels use. Each process builds them once."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline
from distsolve.problems.design.specification import Specification
from distsolve.transit.network.one_way import lacks_way_back, street_graph

NO_LINK = -1.0


class Streets(NamedTuple):
    first: Array  # (stops + 1,) where each stop's links begin in the two arrays below
    neighbour: Array  # (links,) the stop that a link leads to
    minutes: Array  # (links,)
    minutes_to: Array  # (goals, stops) float32: the quickest way from each stop to each goal
    usual_minutes: float  # of a link
    points: Array  # (stops, 3) in metres; or empty, if buses can't turn
    turn_within: float
    across: Array  # (stops,) where a bus going the other way would call: often the same stop
    terminal: Array  # (stops,) bool
    next_terminal: Array  # (stops,) the one that a bus reaches soonest
    required: Array  # (stops,) bool: must be served
    may_repeat: Array  # (stops,) bool: a pattern may call there twice
    activity_sums: Array  # (stops,) running sums of the trips to and from each stop


def build_streets(specification: Specification) -> Streets:
    network, stops = specification.network, len(specification.network.stops)
    graph = street_graph(network.links, network.minutes, stops)
    graph.sort_indices()
    minutes_to, terminals = _all_minutes(graph), np.flatnonzero(network.terminal)
    next_terminal = np.arange(stops)
    if 0 < len(terminals) < stops:
        next_terminal = terminals[minutes_to[terminals].argmin(axis=0)]
    return Streets(
        first=graph.indptr.astype(np.int64),
        neighbour=graph.indices.astype(np.int64),
        minutes=graph.data.astype(np.float64),
        minutes_to=minutes_to,
        usual_minutes=float(network.minutes.mean()),
        points=specification.points.copy(),
        turn_within=float(specification.turn_within),
        across=_across(specification).astype(np.int64),
        terminal=network.terminal.copy(),
        next_terminal=next_terminal.astype(np.int64),
        required=specification.required.copy(),
        may_repeat=specification.may_repeat.copy(),
        activity_sums=_activity(specification).cumsum(),
    )


def _all_minutes(graph: csr_array) -> Array:
    stops, backwards = graph.shape[0], graph.T.tocsr()
    minutes = np.empty((stops, stops), np.float32)
    for first in range(0, stops, 256):
        minutes[first : first + 256] = dijkstra(
            backwards, indices=range(first, min(first + 256, stops))
        )
    return minutes


def _activity(specification: Specification) -> Array:
    """Each zone's trips are shared among the stops that it reaches."""
    zones, stops = specification.network.zones_or_stops, len(specification.network.stops)
    trips = zones.demand.sum(axis=0)
    trips[zones.origins] += zones.demand.sum(axis=1)
    shares = trips[zones.access.start] / np.bincount(zones.access.start)[zones.access.start]
    return np.bincount(zones.access.end, shares, stops)


def _across(specification: Specification) -> Array:
    """For a stop with only one-way links, the one within a turn where buses go the other way."""
    network, points = specification.network, specification.points
    across = np.arange(len(network.stops))
    if not len(points):
        return across
    steps = points[network.links[:, 1]] - points[network.links[:, 0]]
    steps /= np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-9)
    heading = np.zeros_like(points)
    for side in (0, 1):
        np.add.at(heading, network.links[:, side], steps)
    heading /= np.maximum(np.linalg.norm(heading, axis=1, keepdims=True), 1e-9)
    one_way = np.setdiff1d(across, network.links[~lacks_way_back(network.links)])
    within = KDTree(points).query_ball_point(
        points[one_way], specification.turn_within * (1 - 1e-9)
    )
    for stop, near in zip(one_way, map(np.array, within), strict=True):
        apart = np.linalg.norm(points[near] - points[stop], axis=1) / specification.turn_within
        alike = heading[near] @ heading[stop]
        if (alike < 0).any():
            across[stop] = near[np.where(alike < 0, alike + apart, np.inf).argmin()]
    return across


@inline
def link_minutes(streets: Streets, stop: int, other: int) -> float:
    """The time of the link from one stop to another, or NO_LINK."""
    minutes = NO_LINK
    for link in range(streets.first[stop], streets.first[stop + 1]):
        minutes = streets.minutes[link] if streets.neighbour[link] == other else minutes
    return minutes


@inline
def are_linked(streets: Streets, stop: int, other: int) -> bool:
    return link_minutes(streets, stop, other) != NO_LINK


@inline
def apart(streets: Streets, stop: int, other: int) -> float:
    """Metres if buses can turn, and otherwise the minutes there and back."""
    if len(streets.points) == 0:
        return float(streets.minutes_to[stop, other] + streets.minutes_to[other, stop])
    squares = 0.0
    for axis in range(3):
        squares += (streets.points[stop, axis] - streets.points[other, axis]) ** 2
    return float(np.sqrt(squares))


@inline
def can_turn(streets: Streets, end: int, start: int) -> bool:
    """Whether a pattern may start at one stop after another has ended at the other."""
    return end == start or (
        len(streets.points) > 0 and apart(streets, end, start) < streets.turn_within
    )
