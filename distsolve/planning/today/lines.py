"""Making lines of today's trips, for the design to start from.

A line must come back to its start along hops that buses drive. So each pattern is paired with one
of its route's that comes back, or else with the quickest way back.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from distsolve.transit.network.lines import Line, Pattern
from distsolve.transit.network.network import Network
from distsolve.transit.network.one_way import street_graph
from distsolve.transit.network.shortest_paths import stops_before
from distsolve.transit.schedule.lines import by_route, paired
from distsolve.transit.schedule.stops import Stops
from distsolve.transit.schedule.trips import Trip
from distsolve.transit.streets.earth import in_space

_MOST_ADDED = 0.3  # of a pattern's time, to join it to a partner or to close a loop
_LONGEST_BACK = 1.6  # times the way out
_OWN_LINE = 0.15  # a variant with so much of its time on streets of its own is a line of its own


@dataclass(frozen=True, eq=False)
class TodaysLine:
    route: str
    line: Line
    trips: list[Trip] = field(default_factory=list)  # of its route, and most like it


class QuickestWays:
    """Quickest ways along the links, with a turn of up to so many metres at a line's ends."""

    def __init__(self, network: Network, turn_within: float) -> None:
        assert network.position is not None
        self._minutes, self._points = network.link_minutes, in_space(network.position)
        self._graph = street_graph(network.links, network.minutes, len(network.stops))
        self._terminal = network.terminal
        self._tree, self._turn = KDTree(self._points), turn_within * (1 - 1e-6)

    def near(self, stop: int) -> list[int]:
        """The stops within a turn at which a line may end."""
        within = self._tree.query_ball_point(self._points[stop], self._turn)
        return sorted(other for other in within if self._terminal[other])

    def metres(self, stop: int, other: int) -> float:
        return float(np.linalg.norm(self._points[stop] - self._points[other]))

    def minutes(self, pattern: Sequence[int]) -> float:
        return sum(self._minutes[hop] for hop in pairwise(pattern))

    def way(self, starts: Sequence[int], ends: Sequence[int], most: float) -> Pattern:
        """From any of some stops to any of some others. It is empty if it takes too long."""
        minutes = dijkstra(self._graph, indices=starts, min_only=True, limit=most)
        stops = [ends[minutes[ends].argmin()]]
        if np.isinf(minutes[stops[0]]):
            return ()
        before = stops_before(self._graph, minutes)
        while before[stops[-1]] >= 0:
            stops.append(int(before[stops[-1]]))
        return tuple(reversed(stops))

    def detour(self, line: Line) -> float:
        """As --max-detour measures it."""
        ratios = []
        for pattern in line.patterns:
            there = dijkstra(self._graph, indices=pattern[0])
            quickest = there[pattern[-1]]
            if line.is_loop:
                quickest = (there + dijkstra(self._graph.T, indices=pattern[0]))[
                    list(pattern)
                ].max()
            ratios.append(self.minutes(pattern) / max(float(quickest), 1e-9))
        return max(ratios)

    def halved(self, round_trip: Pattern) -> Line:
        """As two patterns, which meet at the farthest stop."""
        inner = range(1, len(round_trip) - 1)
        far = max(
            inner,
            key=lambda at: (
                self._terminal[round_trip[at]] * self.metres(round_trip[0], round_trip[at])
            ),
        )
        return Line((round_trip[: far + 1], round_trip[far:]))

    def through(self, waypoints: Sequence[Sequence[int]]) -> Pattern:
        """The quickest way that calls at one stop of each group in turn, or else nothing."""
        ways: list[Pattern] = [(stop,) for stop in waypoints[0]]
        for group in waypoints[1:]:
            longer = (
                [way + rest[1:] for way in ways if (rest := self.way(way[-1:], [stop], np.inf))]
                for stop in group
            )
            ways = [min(each, key=self.minutes) for each in longer if each]
        return min(ways, key=self.minutes, default=())


def lines_of(
    streets: QuickestWays, stops: Stops, trips: Sequence[Trip], fewest: float
) -> tuple[list[TodaysLine], list[Trip]]:
    """The lines, and the trips that make none. A variant needs `fewest` to have its own."""
    lines: list[TodaysLine] = []
    left = []
    for route, patterns in by_route(trips, _public_stretch).items():
        own: list[TodaysLine] = []
        usable = [each for each in patterns if len(set(each)) > 1]
        usable.sort(key=lambda each: (-len(patterns[each]), -len(each)))
        left += [trip for calls in patterns if calls not in usable for trip in patterns[calls]]
        pairs = list(paired({pattern: patterns[pattern] for pattern in usable}, stops))
        partner = dict(pairs) | {back: out for out, back in pairs}
        for pattern in usable:
            apart = [_share_apart(streets, pattern, each.line) for each in own]
            is_new = min(apart, default=1) > (
                _OWN_LINE if len(patterns[pattern]) >= fewest else 0.5
            )
            if is_new and (line := next(_lines_along(streets, pattern, partner[pattern]), None)):
                own.append(TodaysLine(route, line, list(patterns[pattern])))
            elif is_new:
                left += patterns[pattern]
            else:
                own[int(np.argmin(apart))].trips.extend(patterns[pattern])
        lines += own
    return lines, left


def _public_stretch(trip: Trip) -> Pattern:
    """Without any stops at its ends that no one can use, such as a depot."""
    calls = trip.public_calls
    return trip.stops[calls[0] : calls[-1] + 1]


def _share_apart(streets: QuickestWays, pattern: Pattern, line: Line) -> float:
    served = line.stops
    apart = (hop for hop in pairwise(pattern) if not served.issuperset(hop))
    return sum(map(streets.minutes, apart)) / streets.minutes(pattern)


def _lines_along(streets: QuickestWays, out: Pattern, back: Pattern) -> Iterator[Line]:
    """The lines that run a pattern, the best first."""
    minutes, ends, starts = streets.minutes(out), streets.near(out[-1]), streets.near(out[0])
    if out[0] in ends:
        closing = streets.way(out[-1:], out[:1], _MOST_ADDED * minutes)
        if closing and len(loop := out + closing[1:]) > 3:
            yield Line((loop,))
        if len(out) > 2:
            yield streets.halved(out)
        return
    if back:
        before = streets.way(ends, back[:1], _MOST_ADDED * minutes)
        after = streets.way(back[-1:], starts, _MOST_ADDED * minutes)
        if before and after:
            yield Line((out, before[:-1] + back + after[1:]))
    if len(back := streets.way(ends, starts, _LONGEST_BACK * minutes)) > 1:
        yield Line((out, back))
