"""Finding the strategy to one destination by Spiess and Florian's own label-setting algorithm.

Like Dijkstra's algorithm, it takes arcs from a heap in order of the time to the destination. The
heap is written out here because Numba's `heapq` needs lists, which kernels can't make.
"""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline, kernel
from distsolve.transit.assignment.graph import BOARD, Graph

TIE = 1e-12
"""Costs that differ by less than this share are equal."""


class Workspace(NamedTuple):
    """The arrays in which the strategy to one destination is found and loaded."""

    cost: Array  # (arcs,) minutes, with their weights and penalties
    frequency: Array  # (arcs,) of those that board
    choice: Array  # (arcs,) of arcs with the same number here, at most one is attractive
    label: Array  # (nodes,) expected minutes to the destination
    combined: Array  # (nodes,) the frequency of the attractive arcs
    attractive: Array  # (arcs,) bool
    seen: Array  # (arcs,) bool, by choice
    heap_key: Array
    heap_arc: Array
    volume: Array  # (nodes,)
    awaited: Array  # (nodes,) how many attractive arcs into it are yet to be loaded
    ready: Array  # (nodes,) a stack of those that await none


def new_workspace(graph: Graph, cost: Array, frequency: Array, choice: Array) -> Workspace:
    nodes, arcs = len(graph.first_into) - 1, len(graph.action)
    # An arc is queued again each time that an arc out of its head lowers that node's label.
    lowerings = np.maximum(1, np.bincount(graph.tail[graph.action == BOARD], minlength=nodes))
    most_queued = int(np.diff(graph.first_into) @ lowerings) + 1
    return Workspace(
        cost=cost,
        frequency=frequency,
        choice=choice,
        label=np.zeros(nodes),
        combined=np.zeros(nodes),
        attractive=np.zeros(arcs, bool),
        seen=np.zeros(arcs, bool),
        heap_key=np.zeros(most_queued),
        heap_arc=np.zeros(most_queued, np.int64),
        volume=np.zeros(nodes),
        awaited=np.zeros(nodes, np.int64),
        ready=np.zeros(nodes, np.int64),
    )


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
def find_strategy(graph: Graph, workspace: Workspace, destination: int, wait_factor: float) -> None:
    """Find every node's label, and the attractive arcs.

    Arcs are taken in order of the time by way of them. One is attractive if that time is less than
    its tail's label so far.
    """
    label, combined = workspace.label, workspace.combined
    label[:], combined[:], workspace.seen[:], workspace.attractive[:] = np.inf, 0.0, False, False
    label[destination] = 0.0
    size = _queue_arcs_into(graph, workspace, destination, 0)
    while size:
        key, arc, size = workspace.heap_key[0], workspace.heap_arc[0], size - 1
        _pop(workspace, size)
        node, stale = graph.tail[arc], workspace.seen[workspace.choice[arc]]
        workspace.seen[workspace.choice[arc]] = True
        if stale or key >= label[node] * (1 - TIE):
            continue
        if graph.action[arc] == BOARD:
            earlier = combined[node] * label[node] if combined[node] else wait_factor
            combined[node] += workspace.frequency[arc]
            label[node] = (earlier + workspace.frequency[arc] * key) / combined[node]
            workspace.attractive[arc] = True
        else:
            label[node] = key
        size = _queue_arcs_into(graph, workspace, node, size)
    _choose_where_no_one_waits(graph, workspace)


@inline
def _queue_arcs_into(graph: Graph, workspace: Workspace, node: int, size: int) -> int:
    """Returns the heap's new size."""
    for at in range(graph.first_into[node], graph.first_into[node + 1]):
        arc = graph.by_head[at]
        key = workspace.label[node] + workspace.cost[arc]
        if key < workspace.label[graph.tail[arc]]:
            _push(workspace, size, key, arc)
            size += 1
    return size


@inline
def _choose_where_no_one_waits(graph: Graph, workspace: Workspace) -> None:
    """From such a node, everyone takes the first arc that is as quick as any."""
    label = workspace.label
    for node in range(len(label)):
        if workspace.combined[node] == 0 and label[node] < np.inf:
            for arc in range(graph.first_from[node], graph.first_from[node + 1]):
                if label[graph.head[arc]] + workspace.cost[arc] <= label[node] * (1 + TIE):
                    workspace.attractive[arc] = True
                    break


@kernel
def load_strategy(graph: Graph, workspace: Workspace, flow: Array) -> float:
    """Send the nodes' volumes along the attractive arcs, and fill in each arc's `flow`.

    Returns the sum, over all boardings, of the combined headway at the stop.
    """
    volume, awaited, ready = workspace.volume, workspace.awaited, workspace.ready
    awaited[:], flow[:], height, waits = 0, 0.0, 0, 0.0
    for arc in range(len(flow)):
        awaited[graph.head[arc]] += workspace.attractive[arc]
    for node in range(len(volume)):
        if awaited[node] == 0:
            ready[height], height = node, height + 1
    while height:
        height -= 1
        node = ready[height]
        combined = workspace.combined[node]
        waits += volume[node] / combined if combined else 0.0
        for arc in range(graph.first_from[node], graph.first_from[node + 1]):
            if workspace.attractive[arc]:
                head = graph.head[arc]
                flow[arc] = volume[node] * (
                    workspace.frequency[arc] / combined if combined else 1.0
                )
                volume[head] += flow[arc]
                awaited[head] -= 1
                if awaited[head] == 0:
                    ready[height], height = head, height + 1
    return waits
