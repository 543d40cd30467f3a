"""Optimal strategies by Spiess and Florian's own label-setting algorithm. It is what is reported.

Like Dijkstra's algorithm, it takes arcs from a heap in order of the time to the destination. The
heap is written out here because Numba's `heapq` needs lists, which kernels can't make.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from distsolve.assignment.behaviour import Behaviour
from distsolve.assignment.graph import ALIGHT, BOARD, RIDE, Graph, build_graph
from distsolve.core.protocols import Notify
from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import compile_once, inline, kernel
from distsolve.kernels.struct_ref import by_reference
from distsolve.network.network import Network


class Workspace(NamedTuple):
    """The arrays in which the strategy to one destination is found and loaded."""

    label: Array  # (nodes,) expected minutes to the destination
    combined: Array  # (nodes,) the frequency of the attractive arcs
    volume: Array  # (nodes,)
    attractive: Array  # (arcs,) in the order in which they were found
    seen: Array  # (arcs,) bool
    heap_key: Array
    heap_arc: Array


class Loads(NamedTuple):
    waiting: float  # passenger minutes
    volume: Array  # (3, calls) the passengers who BOARD, RIDE on and ALIGHT at each call
    unserved: Array  # (origins, stops) bool: the pairs with demand and no way to travel


def assign(network: Network, graph: Graph, headways: Array, behaviour: Behaviour) -> Loads:
    """Assign all the demand, given each line's headway in minutes."""
    waiting, volume = 0.0, np.zeros((3, len(graph.stop_of_call)))
    unserved = network.demand > 0
    for strategy in by_destination(network, graph, headways, behaviour):
        waiting += strategy.waiting
        volume += strategy.volume
        unserved[:, strategy.destination] &= np.isinf(strategy.label[network.origins])
    return Loads(waiting, volume, unserved)


class Strategy(NamedTuple):
    """The optimal strategy to one destination, loaded with the trips that go there."""

    destination: int
    label: Array  # (nodes,) expected minutes to go; infinite where there is no way
    volume: Array  # (3, calls) as in Loads
    waiting: float  # passenger minutes


def by_destination(
    network: Network, graph: Graph, headways: Array, behaviour: Behaviour
) -> Iterator[Strategy]:
    """The strategy to each stop with demand. Its arrays are overwritten by the next one's."""
    workspace, flow = _new_workspace(graph), np.zeros(len(graph.action))
    trips, volume = np.zeros(len(network.stops)), np.zeros((3, len(graph.stop_of_call)))
    frequency = 1 / headways[graph.line_of_call[graph.call]]
    shared = by_reference(graph), by_reference(workspace)
    wait_factor, penalty = map(float, behaviour)
    for destination in np.flatnonzero(network.demand.any(axis=0)).tolist():
        found = _find_strategy(*shared, frequency, destination, wait_factor, penalty)
        trips[network.origins], flow[:] = network.demand[:, destination], 0.0
        combined_headways = _load_strategy(*shared, frequency, found, trips, flow)
        volume[graph.action, graph.call] = flow
        volume[RIDE] += volume[BOARD]  # who board at a call ride on from it too
        yield Strategy(destination, workspace.label, volume, wait_factor * combined_headways)


def _new_workspace(graph: Graph) -> Workspace:
    nodes, arcs = len(graph.first_into) - 1, len(graph.action)
    # An arc is queued again each time that an arc out of its head lowers that node's label.
    arcs_out = np.bincount(graph.tail, minlength=nodes)
    most_queued = int((np.diff(graph.first_into) * (1 + arcs_out)).sum()) + 1
    return Workspace(
        label=np.zeros(nodes),
        combined=np.zeros(nodes),
        volume=np.zeros(nodes),
        attractive=np.zeros(arcs, np.int64),
        seen=np.zeros(arcs, bool),
        heap_key=np.zeros(most_queued),
        heap_arc=np.zeros(most_queued, np.int64),
    )


def compile_label_setting(notify: Notify) -> None:
    def exercise() -> None:
        from distsolve.network.city import generate_city  # slow to import

        city = generate_city(3)
        graph = build_graph(city, [tuple(city.links[0].tolist())])
        assign(city, graph, np.ones(1), Behaviour(1.0, 0.0))

    compile_once("the check's assignment", exercise, notify)


@inline
def _push(workspace: Workspace, size: int, key: float, arc: int) -> None:
    while size and workspace.heap_key[(size - 1) // 2] > key:
        parent = (size - 1) // 2
        workspace.heap_key[size] = workspace.heap_key[parent]
        workspace.heap_arc[size] = workspace.heap_arc[parent]
        size = parent
    workspace.heap_key[size], workspace.heap_arc[size] = key, arc


@inline
def _pop(workspace: Workspace, size: int) -> None:
    """Remove the least entry of the heap. `size` is how many are then left."""
    key, arc, at = workspace.heap_key[size], workspace.heap_arc[size], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and workspace.heap_key[child + 1] < workspace.heap_key[child]
        if workspace.heap_key[child] >= key:
            break
        workspace.heap_key[at] = workspace.heap_key[child]
        workspace.heap_arc[at] = workspace.heap_arc[child]
        at = child
    workspace.heap_key[at], workspace.heap_arc[at] = key, arc


@kernel
def _find_strategy(
    graph: Graph,
    workspace: Workspace,
    frequency: Array,
    destination: int,
    wait_factor: float,
    penalty: float,
) -> int:
    """Find every node's label, and return how many arcs are attractive.

    Arcs are taken in order of the time by way of them. One is attractive if that time is less than
    its tail's label so far.
    """
    workspace.label[:], workspace.combined[:], workspace.seen[:] = np.inf, 0.0, False
    workspace.label[destination] = 0.0
    size, found, changed = 0, 0, destination
    while True:
        for arc in (
            range(graph.first_into[changed], graph.first_into[changed + 1])
            if changed >= 0
            else range(0, 0)
        ):
            key = workspace.label[changed] + graph.minutes[arc]
            if graph.action[arc] == ALIGHT and changed != destination:
                key = (key + penalty) * (1 + 1e-14)  # so that a tie keeps its passengers aboard
            if key < np.inf:
                _push(workspace, size, key, arc)
                size += 1
        if size == 0:
            return found
        key, arc, size = workspace.heap_key[0], workspace.heap_arc[0], size - 1
        _pop(workspace, size)
        node, stale, changed = graph.tail[arc], workspace.seen[arc], -1
        workspace.seen[arc] = True
        if stale or key >= workspace.label[node] * (1 - 1e-13):
            continue
        if graph.action[arc] != BOARD:
            workspace.label[node] = key
        else:
            earlier = (
                workspace.combined[node] * workspace.label[node]
                if workspace.combined[node]
                else wait_factor
            )
            workspace.combined[node] += frequency[arc]
            workspace.label[node] = (earlier + frequency[arc] * key) / workspace.combined[node]
        workspace.attractive[found], found, changed = arc, found + 1, node


@kernel
def _load_strategy(
    graph: Graph, workspace: Workspace, frequency: Array, found: int, trips: Array, flow: Array
) -> float:
    """Send the trips to one destination along its attractive arcs, and add them to `flow`.

    Returns the sum, over all boardings, of the combined headway at the stop.
    """
    workspace.volume[:] = 0.0
    for stop in range(len(trips)):
        workspace.volume[stop] = trips[stop]
    for position in range(found - 1, -1, -1):
        arc = workspace.attractive[position]
        node = graph.tail[arc]
        share = frequency[arc] / workspace.combined[node] if graph.action[arc] == BOARD else 1.0
        flow[arc] += share * workspace.volume[node]
        workspace.volume[graph.head[arc]] += share * workspace.volume[node]
    waits = 0.0
    for stop in range(len(trips)):
        waits += (
            workspace.volume[stop] / workspace.combined[stop] if workspace.combined[stop] else 0.0
        )
    return waits
