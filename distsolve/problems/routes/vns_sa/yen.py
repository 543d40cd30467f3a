"""Yen's k shortest loopless paths, from many origins to one destination.

The distances to that destination in the whole graph guide each search for a spur path, as in A*.
So a search keeps close to the path that it finds, and one that can't give a short enough path ends
at once. As Lawler showed, a path needs spurs only from where it left its parent.

Ties are broken as by `scipy.sparse.csgraph.yen`, which the tests compare this with.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from distsolve.kernels.arrays import Array, Ints, new_counters
from distsolve.kernels.compiling import inline, routine

NO_PATH = 2**40  # ticks


class Graph(NamedTuple):
    first: Ints  # (stops + 1,) where the links out of each stop begin
    tail: Ints  # (links,)
    head: Ints
    ticks: Ints  # at least 1


class Paths(NamedTuple):
    """The k paths that are wanted, and one more. The later ones are candidates."""

    row: Ints  # (k + 1,) of each in the other arrays, from the shortest to the longest
    links: Ints  # (k + 1, stops)
    size: Ints  # in links
    ticks: Ints
    deviation: Ints  # how many links it shares with the path from which it was found
    shared: Ints  # how many it shares with the path whose spurs are being sought


class Yen(NamedTuple):
    graph: Graph
    paths: Paths
    to_destination: Ints  # (stops,) ticks in the whole graph, or NO_PATH; the caller fills it
    from_origin: Ints  # (stops,) ticks, in the search that `reached_in` names
    reached_by: Ints  # (stops,) a link
    reached_in: Ints  # (stops,)
    depth: Ints  # (stops,) links from the origin on the path in hand, or NO_PATH if not on it
    heap: Ints  # each entry is a stop, plus the number of stops times the ticks by way of it
    counts: Array  # counters; see new_yen


def new_yen(graph: csr_array, k: int) -> Yen:
    """The graph's weights are whole numbers."""
    stops, whole = graph.shape[0], np.int64
    tails = np.repeat(np.arange(stops), np.diff(graph.indptr))
    arrays = (array.astype(whole) for array in (graph.indptr, tails, graph.indices, graph.data))
    rows = np.arange(k + 1, dtype=whole), np.zeros((k + 1, stops), whole)
    to_destination, from_origin, reached_by, reached_in = np.zeros((4, stops), whole)
    return Yen(
        graph=Graph(*arrays),
        paths=Paths(*rows, *np.zeros((4, k + 1), whole)),
        to_destination=to_destination,
        from_origin=from_origin,
        reached_by=reached_by,
        reached_in=reached_in,
        depth=np.full(stops, NO_PATH, whole),
        heap=np.zeros(graph.nnz + 1, whole),
        # Of the paths that are `listed`, the first `found` are certain.
        counts=new_counters(searches=whole, queued=whole, listed=whole, found=whole),
    )


@routine
def shortest_paths(yen: Yen, origin: int, destination: int) -> int:
    """Returns how many there are, up to k. `paths.row` then begins with them."""
    counts, k = yen.counts[0], len(yen.paths.row) - 1
    counts.listed = counts.found = 0
    if _search(yen, origin, destination, 0, 0, NO_PATH - 1):
        _list_path(yen, 0, 0, origin, destination)
    while counts.found < min(counts.listed, k):
        counts.found += 1
        if counts.found < k:
            _seek_spurs(yen, yen.paths.row[counts.found - 1], destination)
    return int(counts.found)


@inline
def _seek_spurs(yen: Yen, parent: int, destination: int) -> None:
    """List the shortest path that leaves the parent at each of its stops, from the last back."""
    graph, paths, counts, k = yen.graph, yen.paths, yen.counts[0], len(yen.paths.row) - 1
    links, size = paths.links[parent], paths.size[parent]
    for row in paths.row[: counts.found]:
        shared = 0
        while shared < size and paths.links[row, shared] == links[shared]:
            shared += 1
        paths.shared[row] = shared
    for depth in range(size):
        yen.depth[graph.tail[links[depth]]] = depth
    root_ticks = paths.ticks[parent]
    for depth in range(size - 1, paths.deviation[parent] - 1, -1):
        spur, root_ticks = graph.tail[links[depth]], root_ticks - graph.ticks[links[depth]]
        most = paths.ticks[paths.row[k - 1]] if counts.listed >= k else NO_PATH - 1
        if _search(yen, spur, destination, depth, root_ticks, most):
            _list_path(yen, parent, depth, spur, destination)
    for depth in range(size):
        yen.depth[graph.tail[links[depth]]] = NO_PATH


@routine
def _search(yen: Yen, spur: int, destination: int, depth: int, root_ticks: int, most: int) -> bool:
    """A* from the end of a root of `depth` links. False if no path takes at most `most` ticks."""
    graph, counts, stops = yen.graph, yen.counts[0], len(yen.depth)
    counts.searches, counts.queued = counts.searches + 1, 0
    yen.from_origin[spur], yen.reached_in[spur] = root_ticks, counts.searches
    _push(yen, (root_ticks + yen.to_destination[spur]) * stops + spur)
    while counts.queued:
        by_way_of, stop = divmod(_pop(yen), stops)
        if by_way_of > most:
            break
        if stop == destination:
            most = by_way_of  # the paths that tie with this one are still to be seen
        elif by_way_of == yen.from_origin[stop] + yen.to_destination[stop]:
            for link in range(graph.first[stop], graph.first[stop + 1]):
                is_taken = stop == spur and _is_taken(yen, link, depth)
                if yen.depth[graph.head[link]] > depth and not is_taken:
                    _relax(yen, link, most)
    return bool(yen.reached_in[destination] == counts.searches)


@inline
def _is_taken(yen: Yen, link: int, depth: int) -> bool:
    """Whether a path that was found before goes on from the same root by this link."""
    paths, is_taken = yen.paths, False
    for row in paths.row[: yen.counts[0].found]:
        is_taken |= paths.shared[row] >= depth and paths.links[row, depth] == link
    return is_taken


@inline
def _relax(yen: Yen, link: int, most: int) -> None:
    """Of equal ways to a stop, the longest last link wins, and then that from the highest stop."""
    graph, head, search = yen.graph, yen.graph.head[link], yen.counts[0].searches
    ticks = yen.from_origin[graph.tail[link]] + graph.ticks[link]
    if ticks + yen.to_destination[head] > most:
        return
    if yen.reached_in[head] != search or ticks < yen.from_origin[head]:
        yen.from_origin[head], yen.reached_by[head], yen.reached_in[head] = ticks, link, search
        _push(yen, (ticks + yen.to_destination[head]) * len(yen.depth) + head)
    elif ticks == yen.from_origin[head]:
        other = yen.reached_by[head]
        if (graph.ticks[link], link) > (graph.ticks[other], other):
            yen.reached_by[head] = link


@routine
def _list_path(yen: Yen, parent: int, depth: int, spur: int, destination: int) -> None:
    """Put the path that was just found before the candidates that are as long, if there is room."""
    graph, paths, counts, ticks = yen.graph, yen.paths, yen.counts[0], yen.from_origin[destination]
    if counts.listed < len(paths.row):
        counts.listed += 1
    elif ticks >= paths.ticks[paths.row[-1]]:
        return
    rank, row = counts.listed - 1, paths.row[counts.listed - 1]
    while rank > counts.found and paths.ticks[paths.row[rank - 1]] >= ticks:
        paths.row[rank], rank = paths.row[rank - 1], rank - 1
    size, stop = depth, destination
    while stop != spur:
        size, stop = size + 1, graph.tail[yen.reached_by[stop]]
    paths.row[rank], paths.size[row] = row, size
    paths.ticks[row], paths.deviation[row] = ticks, depth
    stop = destination
    for at in range(size - 1, -1, -1):
        link = paths.links[parent, at] if at < depth else yen.reached_by[stop]
        paths.links[row, at], stop = link, graph.tail[link]


@inline
def _push(yen: Yen, entry: int) -> None:
    heap, at = yen.heap, yen.counts[0].queued
    yen.counts[0].queued += 1
    while at and heap[(at - 1) >> 1] > entry:
        heap[at], at = heap[(at - 1) >> 1], (at - 1) >> 1
    heap[at] = entry


@inline
def _pop(yen: Yen) -> int:
    yen.counts[0].queued -= 1
    heap, size = yen.heap, yen.counts[0].queued
    least, last, at, child = heap[0], heap[size], 0, 1
    while child < size:
        child += child + 1 < size and heap[child + 1] < heap[child]
        if heap[child] >= last:
            break
        heap[at], at, child = heap[child], child, 2 * child + 1
    heap[at] = last
    return int(least)
