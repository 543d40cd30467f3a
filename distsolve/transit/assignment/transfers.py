"""How many passengers change from which line to which, and where, under optimal strategies."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from distsolve.kernels.arrays import Array
from distsolve.transit.assignment.behaviour import Behaviour
from distsolve.transit.assignment.graph import ALIGHT, BOARD, TRANSFER, build_graph
from distsolve.transit.assignment.loads import by_destination
from distsolve.transit.network.lines import Line
from distsolve.transit.network.network import Network
from distsolve.transit.schedule.headways import PatternInPeriod
from distsolve.transit.schedule.trips import Call

Triplets = tuple[Array, Array, Array]
"""The values, rows and columns of part of a sparse matrix."""


class Meeting(NamedTuple):
    first: Call
    second: Call
    walk: float  # minutes from the one stop to the other
    passengers: float  # an hour


def transfers_of(
    network: Network, running: Sequence[PatternInPeriod], behaviour: Behaviour
) -> list[Meeting]:
    """Passengers leave the first pattern, and board the second. The busiest come first."""
    meetings = _meetings(network, running, behaviour, transfer_flows)
    # A loop's first stop is its last too, and people alight at the last.
    last = {own.number: len(own.timed.line.patterns[0]) - 1 for own in running}
    return [
        Meeting(Call(pattern, at or last[pattern]), second, walk, passengers)
        for (pattern, at), second, walk, passengers in meetings
    ]


def common_lines_of(
    network: Network, running: Sequence[PatternInPeriod], behaviour: Behaviour
) -> list[Meeting]:
    """Passengers at a stop take whichever of the two patterns comes first."""
    return _meetings(network, running, behaviour, common_flows)


def _meetings(
    network: Network,
    running: Sequence[PatternInPeriod],
    behaviour: Behaviour,
    find_flows: Callable[..., Mapping[tuple[int, int], float]],
) -> list[Meeting]:
    if not running:
        return []
    lines, headways = zip(*(own.timed for own in running), strict=True)
    flows = find_flows(network, lines, np.array(headways), behaviour)
    calls = [
        (Call(own.number, at), stop)
        for own, line in zip(running, lines, strict=True)
        for at, stop in enumerate(line.patterns[0][: -1 if line.is_loop else None])
    ]
    start, end, minutes = (column.tolist() for column in network.zones_or_stops.transfers)
    walks = dict(zip(zip(start, end, strict=True), minutes, strict=True))
    meetings = []
    for ends in sorted(flows, key=lambda ends: -flows[ends]):
        (first, here), (second, there) = (calls[at] for at in ends)
        meetings.append(Meeting(first, second, walks.get((here, there), 0.0), flows[ends]))
    return meetings


def transfer_flows(
    network: Network, lines: Sequence[Line], headways: Array, behaviour: Behaviour
) -> dict[tuple[int, int], float]:
    """Passengers, by the call at which they alight and the call at which they board again.

    All who alight at one stop and are bound for one destination go on to the same stop, and divide
    among its lines in the same shares.
    """
    graph, stops = build_graph(network, lines), len(network.stops)
    stop, calls = graph.stop_of_call, len(graph.stop_of_call)
    boards, alights, changes = (
        np.flatnonzero(graph.action == action) for action in (BOARD, ALIGHT, TRANSFER)
    )
    alighted = stops + calls  # the node for having alighted at stop 0
    # Both have a column for each destination and stop, so their product sums over those.
    leaving, boarding = [], []
    for zone, loads in by_destination(network, graph, headways, behaviour):
        taken = changes[loads.flow[changes] > 0]
        goes_on_at = np.full(stops, -1)
        goes_on_at[graph.tail[taken] - alighted] = graph.head[taken]
        arcs = alights[loads.flow[alights] > 0]
        arcs = arcs[goes_on_at[stop[graph.call[arcs]]] >= 0]
        column = zone * stops + goes_on_at[stop[graph.call[arcs]]]
        leaving.append((loads.flow[arcs], graph.call[arcs], column))
        arcs = boards[loads.flow[boards] > 0]
        arcs = arcs[np.isin(graph.tail[arcs], graph.head[taken])]
        share = loads.flow[arcs] / np.bincount(graph.tail[arcs], loads.flow[arcs])[graph.tail[arcs]]
        boarding.append((share, graph.call[arcs], zone * stops + graph.tail[arcs]))
    shape = calls, stops * len(network.zones_or_stops.ids)
    return _products(leaving, boarding, shape)


def common_flows(
    network: Network, lines: Sequence[Line], headways: Array, behaviour: Behaviour
) -> dict[tuple[int, int], float]:
    """For two calls at one stop: the passengers who board at one, times the share of the other.

    These are the people who take whichever comes first, and so want the two evenly spaced.
    """
    graph, stops = build_graph(network, lines), len(network.stops)
    boards, flows, shares = np.flatnonzero(graph.action == BOARD), [], []
    for zone, loads in by_destination(network, graph, headways, behaviour):
        arcs = boards[loads.flow[boards] > 0]
        flow, stop = loads.flow[arcs], graph.tail[arcs]
        flows.append((flow, graph.call[arcs], zone * stops + stop))
        shares.append((flow / np.bincount(stop, flow)[stop], *flows[-1][1:]))
    shape = len(graph.stop_of_call), stops * len(network.zones_or_stops.ids)
    return {
        calls: flow
        for calls, flow in _products(flows, shares, shape).items()
        if calls[0] < calls[1]
    }


def _products(
    left: Sequence[Triplets], right: Sequence[Triplets], shape: tuple[int, int]
) -> dict[tuple[int, int], float]:
    flows = (_matrix(left, shape) @ _matrix(right, shape).T).tocoo()
    pairs = zip(flows.row.tolist(), flows.col.tolist(), strict=True)
    return dict(sorted(zip(pairs, flows.data.tolist(), strict=True)))


def _matrix(entries: Sequence[Triplets], shape: tuple[int, int]) -> csr_array:
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    return csr_array((values, (rows, columns)), shape)
