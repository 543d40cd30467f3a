"""The graph on which the reported assignment runs. It is built from the lines themselves.

It has a node for each stop, and then one for each call of a line at a stop. Calls are numbered
line by line: first the way out, and then the way back. A circular line has only the way out.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array
from distsolve.network.network import Line, Network

BOARD, RIDE, ALIGHT = range(3)


class Graph(NamedTuple):
    """Arcs, sorted by their heads.

    An arc that boards includes the ride to the next stop, so no one can alight without riding.
    """

    action: Array  # (arcs,) BOARD, RIDE or ALIGHT
    call: Array  # (arcs,) the call at which a passenger does so
    tail: Array  # (arcs,)
    head: Array  # (arcs,)
    minutes: Array  # (arcs,)
    first_into: Array  # (nodes + 1,) where the arcs into each node begin
    line_of_call: Array  # (calls,)
    stop_of_call: Array  # (calls,)


def build_graph(network: Network, lines: Sequence[Line]) -> Graph:
    calls: list[tuple[int, int]] = []  # the line and the stop of each
    rides: list[tuple[int, int]] = []  # the calls at the two ends of each link that is ridden
    for number, pattern in _patterns(lines):
        links, first = len(pattern) - 1, len(calls)
        count = links if pattern[0] == pattern[-1] else links + 1
        calls += [(number, stop) for stop in pattern[:count]]
        rides += [(first + link, first + (link + 1) % count) for link in range(links)]
    line_of_call, stop_of_call = np.array(calls).T.copy()
    leaving, arriving = np.array(rides).T
    riding = [network.link_minutes[calls[one][1], calls[other][1]] for one, other in rides]

    stops = len(network.stops)
    arcs = {
        "action": np.repeat([BOARD, RIDE, ALIGHT], len(rides)),
        "call": np.concatenate([leaving, leaving, arriving]),
        "tail": np.concatenate([stop_of_call[leaving], stops + leaving, stops + arriving]),
        "head": np.concatenate([stops + arriving, stops + arriving, stop_of_call[arriving]]),
        "minutes": np.concatenate([riding, riding, np.zeros(len(rides))]),
    }
    order = np.argsort(arcs["head"], kind="stable")
    return Graph(
        **{name: column[order] for name, column in arcs.items()},
        first_into=np.searchsorted(arcs["head"][order], np.arange(stops + len(calls) + 1)),
        line_of_call=line_of_call,
        stop_of_call=stop_of_call,
    )


def _patterns(lines: Sequence[Line]) -> Iterator[tuple[int, Line]]:
    for number, line in enumerate(lines):
        yield number, line
        if line[0] != line[-1]:
            yield number, line[::-1]
