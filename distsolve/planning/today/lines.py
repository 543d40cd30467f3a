"""Making lines of today's trips, whatever routes the feed files them under.

A pattern that is much like a commoner one is its variant. The main patterns are then paired, each
with the one that passes the same places in the opposite order. So two loops that go opposite ways
round a ring make one line, and so do a route 2A and its way back, 2B.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from distsolve.transit.network.lines import Line, Pattern
from distsolve.transit.network.network import Network
from distsolve.transit.network.one_way import PASSING_METRES
from distsolve.transit.network.quickest_ways import QuickestWays
from distsolve.transit.schedule.trips import Trip

_VARIANT = 0.8  # of a pattern's time, on the hops of the main pattern
_RARE = 3  # a pattern with fewer trips is no main one
_OPPOSED, _OF_ONE_ROUTE = 0.6, 0.45  # the least share for a pair, and what a common route adds
_MOST_UNEVEN = 3  # times as many trips one way as the other, for two routes to be a pair
_MOST_ADDED = 0.3  # of a pattern's time, to join it to its way back


@dataclass(frozen=True, eq=False)
class TodaysLine:
    line: Line
    routes: tuple[str, ...]  # of each pattern
    trips_each_way: tuple[list[Trip], ...]  # with those of its variants

    @property
    def trips(self) -> list[Trip]:
        return [trip for own in self.trips_each_way for trip in own]


class MainPatterns:
    """Some patterns, and how much of any other runs along each."""

    def __init__(self, network: Network) -> None:
        self.patterns, self._minutes = list[Pattern](), network.link_minutes
        self._along = defaultdict[tuple[int, int], set[int]](set)

    def add(self, pattern: Pattern) -> None:
        for hop in pairwise(pattern):
            self._along[hop].add(len(self.patterns))
        self.patterns.append(pattern)

    def _weights(self, pattern: Pattern) -> dict[tuple[int, int], float]:
        minutes = {hop: self._minutes.get(hop, 1.0) + 1e-6 for hop in pairwise(pattern)}
        total = sum(minutes.values())
        return {hop: own / total for hop, own in minutes.items()}

    def shares(self, pattern: Pattern) -> dict[int, float]:
        """Of its time, by the main patterns' positions, the largest first."""
        shares = defaultdict[int, float](float)
        for hop, weight in self._weights(pattern).items():
            for at in self._along.get(hop, ()):
                shares[at] += weight
        return dict(sorted(shares.items(), key=lambda item: (-round(item[1], 9), item[0])))

    def share_on_any(self, pattern: Pattern) -> float:
        return sum(own for hop, own in self._weights(pattern).items() if hop in self._along)


def public_stretch(trip: Trip) -> Pattern:
    """Without any stops at its ends that no one can use, such as a depot."""
    calls = trip.public_calls
    return tuple(stop for stop, _ in groupby(trip.stops[calls[0] : calls[-1] + 1]))


def lines_of(
    network: Network, streets: QuickestWays, trips: Sequence[Trip]
) -> tuple[list[TodaysLine], list[Trip]]:
    """The lines, and the occasional trips that are like none of them."""
    patterns, routes, own_trips, occasional = _main_patterns(network, trips)
    partner: dict[int, int] = {}
    for _, one, other in sorted(_pairs(streets, patterns, routes, list(map(len, own_trips)))):
        if one not in partner and other not in partner:
            partner |= {one: other, other: one}
    lines = []
    for at in range(len(patterns)):
        if partner.get(at, at) >= at:
            ways = sorted(
                {at, partner.get(at, at)},
                key=lambda way: (own_trips[way][0].direction or 0, routes[way], way),
            )
            lines.append(
                TodaysLine(
                    Line(tuple(patterns[way] for way in ways)),
                    tuple(routes[way] for way in ways),
                    tuple(own_trips[way] for way in ways),
                )
            )
    return lines, occasional


def _main_patterns(
    network: Network, trips: Sequence[Trip]
) -> tuple[list[Pattern], list[str], list[list[Trip]], list[Trip]]:
    """With each one's route and trips, and last the trips that are left."""
    groups = defaultdict[tuple[str, Pattern], list[Trip]](list)
    for trip in trips:
        groups[trip.route, public_stretch(trip)].append(trip)
    fewest = min(_RARE, max(map(len, groups.values()), default=0) / 4)
    main, routes = MainPatterns(network), list[str]()
    own_trips, left = list[list[Trip]](), list[Trip]()
    for (route, pattern), own in sorted(
        groups.items(), key=lambda item: (-len(item[1]), -len(item[0][1]))
    ):
        shares = main.shares(pattern)
        alike = [at for at, share in shares.items() if share >= _VARIANT]
        found = [at for at in alike if routes[at] == route]
        found += [at for at in alike if len(pattern) >= _VARIANT * len(main.patterns[at])]
        if len(own) < fewest and main.share_on_any(pattern) >= 0.5:
            found += shares
        if found:
            own_trips[found[0]] += own
        elif len(pattern) < 2:
            left += own
        else:
            main.add(pattern)
            routes.append(route)
            own_trips.append(own)
    kept = [at for at, own in enumerate(own_trips) if len(own) >= fewest]
    left += [trip for own in own_trips if len(own) < fewest for trip in own]
    return (
        [main.patterns[at] for at in kept],
        [routes[at] for at in kept],
        [own_trips[at] for at in kept],
        left,
    )


def _pairs(
    streets: QuickestWays, patterns: Sequence[Pattern], routes: Sequence[str], trips: Sequence[int]
) -> Iterator[tuple[float, int, int]]:
    """The patterns that could make a line, after a figure that is least for the best."""
    for one, other in _neighbours(streets, patterns):
        out, back = patterns[one], patterns[other]
        uneven = max(trips[one], trips[other]) / min(trips[one], trips[other])
        is_one_route = routes[one] == routes[other]
        if uneven > _MOST_UNEVEN and not is_one_route:
            continue
        metres = cdist(streets.points[list(out)], streets.points[list(back)])
        is_ring = all(streets.metres(own[0], own[-1]) <= PASSING_METRES for own in (out, back))
        if is_ring and metres[0, 0] > PASSING_METRES:
            metres = np.roll(metres, -metres[0].argmin(), axis=1)
        passes = metres <= PASSING_METRES
        opposed, alike = _in_order(passes[:, ::-1]), _in_order(passes)
        ends_meet = passes[0, -1] and passes[-1, 0]
        closeness = float(np.mean(metres.min(axis=1).clip(max=PASSING_METRES))) / PASSING_METRES
        if opposed < alike or (opposed == alike and set(pairwise(out)) & set(pairwise(back))):
            continue
        if (fit := opposed + _OF_ONE_ROUTE * (is_one_route and ends_meet)) >= _OPPOSED:
            likeness = 0.3 * is_one_route + 0.2 * ends_meet - 0.1 * (math.log(uneven) + closeness)
            yield -fit - likeness, one, other


def _neighbours(streets: QuickestWays, patterns: Sequence[Pattern]) -> list[list[int]]:
    """The pairs of patterns of which each passes one of the other's ends."""
    rows = [at for at, pattern in enumerate(patterns) for _ in pattern]
    stops, shape = [stop for pattern in patterns for stop in pattern], len(streets.points)
    if not stops:
        return []
    calls = csr_array((np.ones(len(rows)), (rows, stops)), (len(patterns), shape))
    ends = streets.points[[pattern[end] for pattern in patterns for end in (0, -1)]]
    near = KDTree(streets.points).query_ball_point(ends, PASSING_METRES)
    rows = [at // 2 for at, own in enumerate(near) for _ in own]
    passed = csr_array((np.ones(len(rows)), (rows, np.concatenate(near))), calls.shape) @ calls.T
    pairs = np.transpose(passed.multiply(passed.T).nonzero())
    return list(pairs[pairs[:, 0] < pairs[:, 1]].tolist())


def _in_order(passes: NDArray[np.bool_]) -> float:
    """The share of a pattern's stops that the other passes in turn. It is the lesser of the two."""
    shares = []
    for rows in passes, passes.T:
        most = np.zeros(rows.shape[1], int)
        for row in rows:
            most = np.maximum.accumulate(most + row)
        shares.append(int(most[-1]) / len(rows))
    return min(shares)


def joined_up(streets: QuickestWays, line: Line) -> Line | None:
    """As `design` needs it: each pattern ends within a turn of the next one's start."""
    out, back = line.patterns[0], line.patterns[-1]
    most, ends, starts = _MOST_ADDED * streets.minutes(out), *map(streets.near, (out[-1], out[0]))
    if len(line.patterns) == 1:
        closing = streets.way(out[-1], out[0], most)
        if closing and len(loop := out + closing[1:]) > 3:
            return Line((loop,))
        return streets.halved(out) if out[0] in ends and len(out) > 2 else None
    if Counter((out[0], out[-1], back[0], back[-1])).most_common(1)[0][1] > 2:
        return None  # loops, which its two patterns can't be
    before, after = (
        min(filter(None, ways), key=streets.minutes, default=())
        for ways in (
            [streets.way(stop, back[0], most) for stop in ([back[0]] if back[0] in ends else ends)],
            [streets.way(back[-1], stop, most) for stop in starts],
        )
    )
    return Line((out, before[:-1] + back + after[1:])) if before and after else None
