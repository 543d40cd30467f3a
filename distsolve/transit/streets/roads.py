"""The roads that a bus may use, and their times, which are fitted to a timetable's.

A way's time is a sum of five parts. Three are the times at the speed limit on motorways, on main
roads and on other streets, each with its own factor. The others are a delay for each junction, and
a dwell for each stop. They are found by least squares, held towards usual values where the
timetable says little. A deadhead has no dwells.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import lsq_linear

from distsolve.kernels.arrays import Floats, Ints
from distsolve.transit.streets.earth import Degrees, in_space, length_of
from distsolve.transit.streets.graph import Segments, StreetGraph, Way
from distsolve.transit.streets.paths import STOP_WITHIN

MOTORWAY, MAIN_ROAD, STREET = range(3)

_USUAL = np.array([1.2, 1.3, 1.4, 3.0, 10.0])  # the three factors, and then seconds
_LEAST, _MOST = np.array([1, 1, 1, 0, 0]), np.array([4, 6, 8, 30, 20])
_DOUBT = np.array([0.2, 0.4, 0.4, 3.0, 6.0])  # how far from the usual each is likely to be
_HOPS_TOGETHER = 6  # so that times in whole minutes matter less
_LONGEST_HOP = 5_000  # metres; the way of a longer one is looked for over the whole map
_MOST_DETOUR, _SLACK = 2, 200  # beyond that and those metres, a stop was put on the wrong road


class Hops(NamedTuple):
    """Those of some patterns, in the order in which they are driven."""

    ends: Ints  # (hops, 2) stops
    seconds: Floats


class Fit(NamedTuple):
    hops: int  # that could be followed on the roads
    speed: float  # km/h without stops, on those
    error: float  # the percentage by which the time of a few hops together is off, at the median


@dataclass(frozen=True, eq=False)
class Roads:
    segments: Segments
    kind: Ints  # of each segment
    limit: Floats  # km/h
    weights: Floats = field(default_factory=_USUAL.copy)  # of the five parts

    def joined_up(self) -> "Roads":
        """Only the largest part in which a bus can get everywhere and back."""
        metres = self.segments.part_metres()
        kept = metres == metres.max()
        return Roads(self.segments.only(kept), self.kind[kept], self.limit[kept])

    @cached_property
    def _parts(self) -> Floats:
        """(segments, 4): the seconds at the limit by the kind of road, and the junctions."""
        segments, parts = self.segments, np.zeros((len(self.kind), 4))
        parts[np.arange(len(parts)), self.kind] = 3.6 * segments.metres / self.limit
        is_junction = np.bincount(segments.ends.ravel()) > 2
        parts[:, 3] = is_junction[segments.ends].mean(axis=1) * (self.kind != MOTORWAY)
        return parts

    def _graph(self, places: Degrees) -> StreetGraph:
        return StreetGraph(self.segments, self._parts @ self.weights[:4], places)

    def cover(self, places: Degrees) -> NDArray[np.bool_]:
        return self.segments.nearest(places)[2] <= STOP_WITHIN

    def seconds(self, places: Degrees) -> NDArray[np.uint16]:
        """A deadhead from each of some places that it covers to each."""
        table, each = np.empty((len(places),) * 2, np.uint16), np.arange(len(places))
        for rows, seconds in self._graph(places).costs(each, each):
            table[rows] = np.ceil(seconds - 1e-3).clip(0, np.iinfo(np.uint16).max)
        return table

    def ways(self, places: Degrees, hops: Ints) -> list[Way | None]:
        """The quickest for each two places, unless one is beyond the map."""
        graph, points = self._graph(places), in_space(places)
        is_known = (graph.metres_off[hops] <= STOP_WITHIN).all(axis=1)
        ways: list[Way | None] = [None] * len(hops)
        is_short = (
            np.linalg.norm(points[hops[:, 0]] - points[hops[:, 1]], axis=1) < _LONGEST_HOP / 4
        )
        for chosen, metres in (
            (is_known & is_short, _LONGEST_HOP / 2),
            (is_known & ~is_short, np.inf),
        ):
            found = graph.ways(hops[chosen, 0], hops[chosen, 1], metres)
            for hop, way in zip(np.flatnonzero(chosen).tolist(), found, strict=True):
                ways[hop] = way
        return ways

    def in_service(self, way: Way) -> float:
        """The seconds from leaving one stop to leaving the next."""
        return float(self._amounts(way) @ self.weights)

    def _amounts(self, way: Way) -> Floats:
        return np.append(way.shares @ self._parts[way.segments], 1)

    def fitted(self, stops: Degrees, hops: Hops) -> tuple["Roads", Fit | None]:
        """The fit is None if too few hops are on the map. The usual values then hold."""
        distinct, which = np.unique(hops.ends, axis=0, return_inverse=True)
        ways, points = self.ways(stops, distinct), in_space(stops)
        straight = np.linalg.norm(points[distinct[:, 0]] - points[distinct[:, 1]], axis=1)
        metres = np.array([length_of(way.line) if way else np.inf for way in ways])
        is_followed = metres <= _MOST_DETOUR * straight + _SLACK
        if len(used := np.flatnonzero(is_followed[which])) < _HOPS_TOGETHER:
            return self, None
        amounts = np.array([self._amounts(way) if way else np.zeros(5) for way in ways])[
            which[used]
        ]
        stretches = np.arange(0, len(used), _HOPS_TOGETHER)
        sums, seconds = (np.add.reduceat(own, stretches) for own in (amounts, hops.seconds[used]))
        weights = _least_squares(sums, seconds)
        speed = 3.6 * metres[which[used]].sum() / (amounts[:, :4] @ weights[:4]).sum()
        error = 100 * np.median(np.abs(sums @ weights / seconds - 1))
        return replace(self, weights=weights), Fit(int(is_followed.sum()), speed, float(error))


def _least_squares(amounts: Floats, seconds: Floats) -> Floats:
    """Errors count as shares of the time. A stretch that is far off counts less."""
    usual = _USUAL * np.median(seconds / (amounts @ _USUAL))  # a town is slow or quick throughout
    weights, trust = usual, np.ones(len(seconds))
    for _ in range(3):
        scale = trust / (0.2 * np.sqrt(seconds * (amounts @ weights)))
        rows: Sequence[Floats] = amounts * scale[:, None], np.diag(1 / _DOUBT)
        wanted = np.append(seconds * scale, usual / _DOUBT)
        weights = lsq_linear(np.vstack(rows), wanted, (_LEAST, _MOST), method="bvls").x
        trust = 1 / np.hypot(1, np.log(amounts @ weights / seconds) / 0.5)
    return np.asarray(weights.round(4))
