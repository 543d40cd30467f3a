"""The graph on which the reported assignment runs. It is built from the lines themselves.

Its nodes are, in this order: waiting at each stop; being aboard on arrival at each call of a line;
having alighted at each stop; each zone as an origin; and each zone as a destination. Calls are
numbered line by line: first the way out, and then the way back.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array
from distsolve.transit.network.lines import Line
from distsolve.transit.network.network import Network

BOARD, RIDE, ALIGHT, EGRESS, TRANSFER, ACCESS = range(6)


class Graph(NamedTuple):
    """Arcs, sorted by their tails. Of two from one node that tie, passengers take the earlier.

    An arc that boards includes the ride to the next stop, so no one can alight without riding.
    """

    action: Array  # (arcs,) BOARD, RIDE and so on
    call: Array  # (arcs,) the call at which a passenger boards, rides on or alights; else -1
    tail: Array  # (arcs,)
    head: Array  # (arcs,)
    minutes: Array  # (arcs,) of riding or walking
    first_from: Array  # (nodes + 1,) where the arcs from each node begin
    by_head: Array  # (arcs,) the arcs, sorted by their heads
    first_into: Array  # (nodes + 1,) where the arcs into each node begin in that
    line_of_call: Array  # (calls,)
    stop_of_call: Array  # (calls,)
    first_origin: int  # the node of zone 0 as an origin
    first_destination: int


def build_graph(network: Network, lines: Sequence[Line]) -> Graph:
    calls: list[tuple[int, int]] = []  # the line and the stop of each
    rides: list[tuple[int, int]] = []  # the calls at the two ends of each link that is ridden
    riding: list[float] = []
    allowed: list[tuple[bool, bool]] = []  # whether people may board before each, and alight after
    for number, line in enumerate(lines):
        for way, minutes in enumerate(line.minutes(network.link_minutes)):
            pattern = line.patterns[way]
            links, first = len(pattern) - 1, len(calls)
            count = links if line.is_loop else links + 1
            calls += [(number, stop) for stop in pattern[:count]]
            rides += [(first + link, first + (link + 1) % count) for link in range(links)]
            riding += minutes
            allowed += [
                (line.picks_up(way, at), line.drops_off(way, at + 1)) for at in range(links)
            ]
    line_of_call, stop_of_call = np.array(calls, np.int64).reshape(-1, 2).T.copy()
    leaving, arriving = np.array(rides, np.int64).reshape(-1, 2).T
    on, off = np.array(allowed, bool).reshape(-1, 2).T
    boarding, alighting = leaving[on], arriving[off]

    zones, stops = network.zones_or_stops, np.arange(len(network.stops))
    access, walks = zones.access, zones.transfers
    aboard = len(stops)
    alighted = aboard + len(calls)
    origin = alighted + len(stops)
    destination = origin + len(zones.ids)
    action, call, tail, head, times = _sorted_by_tail(
        (BOARD, boarding, stop_of_call[boarding], aboard + arriving[on], np.array(riding)[on]),
        (RIDE, leaving, aboard + leaving, aboard + arriving, riding),
        (ALIGHT, alighting, aboard + alighting, alighted + stop_of_call[alighting], 0.0),
        (EGRESS, -1, alighted + access.end, destination + access.start, access.minutes),
        (TRANSFER, -1, alighted + stops, stops, 0.0),
        (TRANSFER, -1, alighted + walks.start, walks.end, walks.minutes),
        (ACCESS, -1, origin + access.start, access.end, access.minutes),
    )
    nodes, by_head = np.arange(destination + len(zones.ids) + 1), np.argsort(head, kind="stable")
    return Graph(
        action=action,
        call=call,
        tail=tail,
        head=head,
        minutes=times,
        first_from=np.searchsorted(tail, nodes),
        by_head=by_head,
        first_into=np.searchsorted(head[by_head], nodes),
        line_of_call=line_of_call,
        stop_of_call=stop_of_call,
        first_origin=origin,
        first_destination=destination,
    )


def _sorted_by_tail(*groups: tuple[Any, ...]) -> list[Array]:
    """Join groups of arcs. Each is their action, calls, tails, heads and minutes."""
    broadcast = [np.broadcast_arrays(*group) for group in groups]
    columns = [np.concatenate(column) for column in zip(*broadcast, strict=True)]
    order = np.argsort(columns[2], kind="stable")
    return [column[order] for column in columns]
