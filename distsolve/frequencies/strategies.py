"""Spiess and Florian's optimal strategies (1989), by their own label-setting algorithm.

This is the assignment that is reported. The searches use `sweep`, which shares no code with it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from distsolve.core.compiled import Array, inline, kernel
from distsolve.core.reference import by_reference
from distsolve.frequencies.model import Floats, Model

BOARD, RIDE, ALIGHT = range(3)


class Graph(NamedTuple):
    """Nodes are the stops, then the calls. Arcs are sorted by their heads."""

    kind: Array
    call: Array  # the call at which each arc boards, rides on or alights
    tail: Array
    head: Array
    minutes: Array
    first_into: Array  # (nodes + 1,)


class Work(NamedTuple):
    label: Array  # (nodes,) expected minutes to the destination
    combined: Array  # (nodes,) the frequency of the attractive arcs
    volume: Array  # (nodes,)
    attractive: Array  # (arcs,) in the order in which they were found
    seen: Array  # (arcs,) bool
    heap_key: Array
    heap_arc: Array


class Loads(NamedTuple):
    waiting: float  # passenger minutes
    volume: Floats  # (3, calls): passengers who BOARD, RIDE on and ALIGHT


def graph_of(model: Model) -> Graph:
    calls, stops = model.calls, len(model.network.stops)
    leaving = np.flatnonzero(calls.onward >= 0)
    arriving = calls.onward[leaving]
    kind = np.repeat([BOARD, RIDE, ALIGHT], len(leaving))
    call = np.concatenate([leaving, leaving, arriving])
    # Boarding takes in the first link, so that no one can board and alight without riding.
    tail = np.concatenate([calls.stop[leaving], stops + leaving, stops + arriving])
    head = np.concatenate([stops + arriving, stops + arriving, calls.stop[arriving]])
    minutes = np.concatenate(
        [calls.minutes[leaving], calls.minutes[leaving], np.zeros(len(leaving))]
    )
    order = np.argsort(head, kind="stable")
    first_into = np.searchsorted(head[order], np.arange(stops + len(calls.stop) + 1))
    return Graph(kind[order], call[order], tail[order], head[order], minutes[order], first_into)


def assign(model: Model, headways: Floats) -> Loads:
    waiting, volume = 0.0, np.zeros((3, len(model.calls.stop)))
    for _, loads in by_destination(model, headways):
        waiting += loads.waiting
        volume += loads.volume
    return Loads(waiting, volume)


def by_destination(model: Model, headways: Floats) -> Iterator[tuple[int, Loads]]:
    graph = graph_of(model)
    nodes, arcs = len(graph.first_into) - 1, len(graph.kind)
    most_pushes = (
        int((np.diff(graph.first_into) * (1 + np.bincount(graph.tail, minlength=nodes))).sum()) + 1
    )
    work = Work(
        np.zeros(nodes),
        np.zeros(nodes),
        np.zeros(nodes),
        np.zeros(arcs, np.int64),
        np.zeros(arcs, bool),
        np.zeros(most_pushes),
        np.zeros(most_pushes, np.int64),
    )
    frequency = 1 / headways[model.line_of_call[graph.call]]
    penalty = np.inf if model.no_transfers else model.transfer_penalty
    shared = by_reference(graph), by_reference(work)
    for destination, trips in zip(*model.carried, strict=True):
        found = _find_strategy(
            *shared, frequency, int(destination), float(model.wait_factor), float(penalty)
        )
        flow, volume = np.zeros(arcs), np.zeros((3, len(model.calls.stop)))
        waits = _load_strategy(*shared, frequency, found, trips, flow)
        volume[graph.kind, graph.call] = flow
        volume[RIDE] += volume[BOARD]
        yield int(destination), Loads(model.wait_factor * waits, volume)


@inline
def _push(work: Work, size: int, key: float, arc: int) -> None:
    while size and work.heap_key[(size - 1) // 2] > key:
        parent = (size - 1) // 2
        work.heap_key[size], work.heap_arc[size] = work.heap_key[parent], work.heap_arc[parent]
        size = parent
    work.heap_key[size], work.heap_arc[size] = key, arc


@inline
def _drop_top(work: Work, size: int) -> None:
    """`size` is what is left."""
    key, arc, at = work.heap_key[size], work.heap_arc[size], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and work.heap_key[child + 1] < work.heap_key[child]
        if work.heap_key[child] >= key:
            break
        work.heap_key[at], work.heap_arc[at], at = work.heap_key[child], work.heap_arc[child], child
    work.heap_key[at], work.heap_arc[at] = key, arc


@kernel
def _find_strategy(
    graph: Graph, work: Work, frequency: Array, destination: int, wait_factor: float, penalty: float
) -> int:
    """Take arcs in order of the time by way of them, keeping those that beat their tail's label."""
    work.label[:], work.combined[:], work.seen[:] = np.inf, 0.0, False
    work.label[destination] = 0.0
    size, found, changed = 0, 0, destination
    while True:
        for arc in (
            range(graph.first_into[changed], graph.first_into[changed + 1])
            if changed >= 0
            else range(0, 0)
        ):
            key = work.label[changed] + graph.minutes[arc]
            if graph.kind[arc] == ALIGHT and changed != destination:
                key = (key + penalty) * (1 + 1e-14)  # so that a tie keeps its passengers aboard
            if key < np.inf:
                _push(work, size, key, arc)
                size += 1
        if size == 0:
            return found
        key, arc, size = work.heap_key[0], work.heap_arc[0], size - 1
        _drop_top(work, size)
        node, stale, changed = graph.tail[arc], work.seen[arc], -1
        work.seen[arc] = True
        if stale or key >= work.label[node] * (1 - 1e-13):
            continue
        if graph.kind[arc] != BOARD:
            work.label[node] = key
        else:
            earlier = work.combined[node] * work.label[node] if work.combined[node] else wait_factor
            work.combined[node] += frequency[arc]
            work.label[node] = (earlier + frequency[arc] * key) / work.combined[node]
        work.attractive[found], found, changed = arc, found + 1, node


@kernel
def _load_strategy(
    graph: Graph, work: Work, frequency: Array, found: int, trips: Array, flow: Array
) -> float:
    """Add a destination's trips to `flow`.

    Returns their combined headways, summed over boardings.
    """
    work.volume[:] = 0.0
    for stop in range(len(trips)):
        work.volume[stop] = trips[stop]
    for position in range(found - 1, -1, -1):
        arc = work.attractive[position]
        node = graph.tail[arc]
        share = frequency[arc] / work.combined[node] if graph.kind[arc] == BOARD else 1.0
        flow[arc] += share * work.volume[node]
        work.volume[graph.head[arc]] += share * work.volume[node]
    waits = 0.0
    for stop in range(len(trips)):
        waits += work.volume[stop] / work.combined[stop] if work.combined[stop] else 0.0
    return waits
