"""The cheapest ways along streets between some places, whether on foot or by bus.

Each place is joined to its nearest segment, which is cut there. The segments from one junction or
place to the next then become one link, so that Dijkstra's algorithm meets few nodes.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from distsolve.kernels.arrays import Floats, Ints
from distsolve.transit.streets.earth import Degrees, in_space, unwrapped

_MARK_EVERY, _MARKS_TRIED = 25, 8  # metres along a segment, for finding the nearest
_LONGEST_DEAD_END = 20  # pieces
_CELLS_AT_ONCE, _SOURCES_AT_ONCE = 20_000_000, 128


@dataclass(frozen=True, eq=False)
class Segments:
    """The straight pieces of some streets. Those of one street follow each other."""

    position: Degrees  # of the nodes
    ends: Ints  # (segments, 2) nodes
    is_open: NDArray[np.bool_]  # (segments, 2) forwards, and backwards

    @cached_property
    def points(self) -> Floats:
        return in_space(self.position)

    @cached_property
    def metres(self) -> Floats:
        return np.linalg.norm(np.diff(self.points[self.ends], axis=1)[:, 0], axis=1)

    def only(self, kept: NDArray[np.bool_]) -> "Segments":
        return Segments(self.position, self.ends[kept], self.is_open[kept])

    def part_metres(self) -> Floats:
        """For each, the length of all that can be reached from it and can reach it."""
        arcs = np.vstack([self.ends[self.is_open[:, 0]], self.ends[self.is_open[:, 1], ::-1]])
        graph = csr_array((np.ones(len(arcs)), tuple(arcs.T)), (len(self.position),) * 2)
        tail, head = connected_components(graph, connection="strong")[1][self.ends].T
        return np.asarray(np.bincount(tail, self.metres * (tail == head))[tail] * (tail == head))

    @cached_property
    def _marks(self) -> tuple[KDTree, Ints]:
        counts = (self.metres // _MARK_EVERY).astype(np.int64) + 1
        segment = np.repeat(np.arange(len(counts)), counts)
        share = (np.arange(len(segment)) - (counts.cumsum() - counts)[segment] + 0.5) / counts[
            segment
        ]
        tails, heads = (self.points[self.ends[segment, end]] for end in (0, 1))
        return KDTree(tails + share[:, None] * (heads - tails), balanced_tree=False), segment

    def nearest(self, places: Degrees) -> tuple[Ints, Floats, Floats]:
        """Each place's segment, the share of that which lies before it, and the metres to it."""
        (tree, segment_of), points = self._marks, in_space(places)
        segment = segment_of[tree.query(points, list(range(1, min(_MARKS_TRIED, tree.n) + 1)))[1]]
        tails = self.points[self.ends[segment, 0]]
        along, towards = self.points[self.ends[segment, 1]] - tails, points[:, None] - tails
        share = ((along * towards).sum(axis=2) / (along**2).sum(axis=2).clip(1e-9)).clip(0, 1)
        metres = np.linalg.norm(towards - share[..., None] * along, axis=2)
        best = np.arange(len(places)), metres.argmin(axis=1)
        return segment[best], share[best], metres[best]


class Way(NamedTuple):
    """From one place to another."""

    segments: Ints
    shares: Floats  # how much of each it uses
    line: Degrees


class StreetGraph:
    def __init__(self, segments: Segments, costs: Floats, places: Degrees) -> None:
        """`costs` has one for each segment."""
        on, share, self.metres_off = segments.nearest(places)
        tails, heads = (segments.position[segments.ends[on, end]] for end in (0, 1))
        feet = tails + share[:, None] * unwrapped(heads - tails, 0)
        self._position = np.vstack([segments.position, feet])
        places_at = len(segments.position) + np.arange(len(places))

        # A piece begins at each segment's tail, and at each place.
        segment = np.append(np.arange(len(costs)), on)
        begins = np.append(np.zeros(len(costs)), share)
        order = np.lexsort((begins, segment))
        self._segment, begins = segment[order], begins[order]
        tail = np.append(segments.ends[:, 0], places_at)[order]
        is_last = np.diff(self._segment, append=-1) != 0
        self._ends = np.column_stack(
            [tail, np.where(is_last, segments.ends[self._segment, 1], np.roll(tail, -1))]
        )
        self._share = np.where(is_last, 1, np.roll(begins, -1)) - begins
        self._drop_dead_ends(places_at)
        self._link_up(
            segments.is_open[self._segment], costs[self._segment] * self._share, places_at
        )

    def _drop_dead_ends(self, places_at: Ints) -> None:
        """A town has many drives and yards, and no way between two places leads into one."""
        first_place = len(self._position) - len(places_at)
        for _ in range(_LONGEST_DEAD_END if len(places_at) else 0):
            degree = np.bincount(self._ends.ravel(), minlength=len(self._position))
            tail, head = self._ends.T
            kept = (degree[tail] > 1) & (degree[head] > 1) | (np.maximum(tail, head) >= first_place)
            if kept.all():
                break
            self._ends, self._segment = self._ends[kept], self._segment[kept]
            self._share = self._share[kept]

    def _link_up(self, is_open: NDArray[np.bool_], costs: Floats, places_at: Ints) -> None:
        tail, head = self._ends.T
        is_junction = np.bincount(self._ends.ravel(), minlength=len(self._position)) != 2
        is_junction[places_at] = True
        differs = (tail != np.roll(head, 1)) | (is_open != np.roll(is_open, 1, axis=0)).any(axis=1)
        self._firsts = np.union1d(np.flatnonzero(is_junction[tail] | differs), [0, len(tail)])
        first, last = self._firsts[:-1], self._firsts[1:] - 1
        nodes, ends = np.unique(np.append(tail[first], head[last]), return_inverse=True)
        self._points, self._node = in_space(self._position[nodes]), nodes.searchsorted(places_at)

        # Arc `n` drives link `n` forwards, and the arcs of the second half drive them backwards.
        tails, heads = ends, np.roll(ends, len(first))
        cost = np.tile(np.add.reduceat(costs, first), 2) + 1e-6  # a cost of 0 would be no arc
        arcs = np.flatnonzero(is_open[first].T.ravel())
        arcs = arcs[np.argsort(cost[arcs], kind="stable")]
        self._keys, cheapest = np.unique(tails[arcs] * len(nodes) + heads[arcs], return_index=True)
        self._arcs = arcs = arcs[cheapest]
        self._graph = csr_array((cost[arcs], (tails[arcs], heads[arcs])), (len(nodes),) * 2)

    def costs(
        self, starts: Ints, ends: Ints, limit: float = np.inf, metres: float = np.inf
    ) -> Iterator[tuple[Ints, Floats]]:
        """Some positions in `starts` at a time, and the cost from each of those to each end.

        It is infinite above the limit. No way within that may go further than so many metres.
        """
        for rows, near, graph, sources in self._surroundings(starts, metres):
            at = near.searchsorted(self._node[ends]).clip(max=len(near) - 1)
            found = dijkstra(graph, indices=sources, limit=limit)[:, at]
            yield rows, np.where(near[at] == self._node[ends], found, np.inf)

    def ways(self, starts: Ints, ends: Ints, metres: float = np.inf) -> list[Way | None]:
        """From each start to its end. None if there is none within so many metres of the start."""
        ways: list[Way | None] = [None] * len(starts)
        for rows, near, graph, sources in self._surroundings(starts, metres):
            _, before = dijkstra(graph, indices=sources, return_predecessors=True)
            for row, source, tree in zip(rows.tolist(), sources, before, strict=True):
                nodes = [min(near.searchsorted(end := self._node[ends[row]]), len(near) - 1)]
                while tree[nodes[-1]] >= 0:
                    nodes.append(tree[nodes[-1]])
                if near[nodes[0]] == end and nodes[-1] == source and len(nodes) > 1:
                    ways[row] = self._way_through(near[nodes[::-1]].tolist())
        return ways

    def _surroundings(
        self, starts: Ints, metres: float
    ) -> Iterator[tuple[Ints, Ints, csr_array, Ints]]:
        """Neighbouring starts, the nodes around them, the graph of those, and the starts in it."""
        points = self._points[self._node[starts]]
        order = KDTree(points).indices if len(starts) else np.zeros(0, np.int64)
        at_once = int(np.clip(_CELLS_AT_ONCE // len(self._points), 1, _SOURCES_AT_ONCE))
        for first in range(0, len(order), at_once):
            rows = order[first : first + at_once]
            low, high = points[rows].min(axis=0) - metres, points[rows].max(axis=0) + metres
            near = np.flatnonzero(((low <= self._points) & (self._points <= high)).all(axis=1))
            sources = near.searchsorted(self._node[starts[rows]])
            yield rows, near, self._graph[near][:, near], sources

    def _way_through(self, nodes: list[int]) -> Way:
        keys = [tail * len(self._points) + head for tail, head in pairwise(nodes)]
        pieces, passed = [], []
        for arc in self._arcs[self._keys.searchsorted(keys)].tolist():
            is_back, link = divmod(arc, len(self._firsts) - 1)
            pieces.append(np.arange(self._firsts[link], self._firsts[link + 1])[:: 1 - 2 * is_back])
            passed.append(self._ends[pieces[-1]][:, :: 1 - 2 * is_back])
        used, ends = np.concatenate(pieces), np.vstack(passed)
        line = unwrapped(self._position[np.append(ends[0, 0], ends[:, 1])], 0)
        return Way(self._segment[used], self._share[used], line)
