"""The quickest ways along a network's links, for drawing lines."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from distsolve.kernels.arrays import Floats, Ints
from distsolve.transit.network.lines import Line, Pattern
from distsolve.transit.network.network import Network
from distsolve.transit.network.one_way import street_graph
from distsolve.transit.network.shortest_paths import stops_before

_CELLS_KEPT = 4_000_000  # of the trees of quickest ways


class QuickestWays:
    """`points` has the stops' positions in metres. A bus may turn between stops so near."""

    def __init__(self, network: Network, points: Floats, turn_within: float = 0) -> None:
        self.points, self.turn_within = points[: len(network.stops)], turn_within * (1 - 1e-6)
        self.terminal, self._minutes = network.terminal, network.link_minutes
        self._graph = street_graph(network.links, network.minutes, len(network.stops))
        self._tree = KDTree(self.points)
        self._from = lru_cache(_CELLS_KEPT // len(network.stops))(self._search_from)

    def _search_from(self, stop: int) -> tuple[Floats, Ints]:
        minutes = dijkstra(self._graph, indices=stop)
        return minutes, stops_before(self._graph, minutes)

    def minutes_from(self, stop: int) -> Floats:
        return self._from(stop)[0]

    def near(self, stop: int) -> list[int]:
        """The stops within a turn at which a line may end."""
        within = self._tree.query_ball_point(self.points[stop], self.turn_within)
        return sorted(other for other in within if self.terminal[other])

    def metres(self, stop: int, other: int) -> float:
        return float(np.linalg.norm(self.points[stop] - self.points[other]))

    def minutes(self, pattern: Sequence[int]) -> float:
        return sum(map(self._minutes.__getitem__, pairwise(pattern)))

    def way(self, start: int, end: int, most: float = np.inf) -> Pattern:
        """It is empty if there is none that takes at most so many minutes."""
        if start == end:
            return (start,)
        minutes, before = self._from(start)
        if np.isinf(minutes[end]) or minutes[end] > most:
            return ()
        stops = [end]
        while stops[-1] != start:
            stops.append(int(before[stops[-1]]))
        return tuple(reversed(stops))

    def through(self, waypoints: Sequence[Sequence[int]]) -> Pattern:
        """The quickest way that calls at one stop of each group in turn, or else nothing."""
        ways: list[Pattern] = [(stop,) for stop in waypoints[0]]
        for group in waypoints[1:]:
            longer = (
                [way + rest[1:] for way in ways if (rest := self._step(way[-1], stop))]
                for stop in group
            )
            ways = [min(own, key=self.minutes) for own in longer if own]
        return min(ways, key=self.minutes, default=())

    def _step(self, start: int, end: int) -> Pattern:
        """Stops that a link joins need no others between them, even if those are quicker."""
        return (start, end) if (start, end) in self._minutes else self.way(start, end)

    def detour(self, line: Line) -> float:
        """As --max-detour measures it. A ring is measured to its farthest stop and back."""
        ratios = []
        for pattern in line.patterns:
            there = self.minutes_from(pattern[0])
            quickest = there[pattern[-1]]
            if self.metres(pattern[0], pattern[-1]) <= self.turn_within:
                back = dijkstra(self._graph.T, indices=pattern[-1])
                quickest = (there + back)[list(pattern)].max()
            ratios.append(self.minutes(pattern) / max(float(quickest), 1e-9))
        return max(ratios)

    def halved(self, round_trip: Pattern) -> Line:
        """As two patterns, which meet at the farthest stop."""
        far = max(
            range(1, len(round_trip) - 1),
            key=lambda at: (
                self.terminal[round_trip[at]] * self.metres(round_trip[0], round_trip[at])
            ),
        )
        return Line((round_trip[: far + 1], round_trip[far:]))
