"""Making lines of today's trips, whatever routes the feed files them under.

A pattern that is much like a commoner one is its variant. The main patterns are then paired, each
with the one that passes the same places in the opposite order. So two loops that go opposite ways
round a ring make one line, and so do a route 2A and its way back, 2B.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from distsolve.kernels.arrays import Floats
from distsolve.planning.today.opposition import fit_as_a_pair, is_ring, neighbours
from distsolve.transit.network.lines import Line, Pattern
from distsolve.transit.network.network import Network
from distsolve.transit.network.quickest_ways import QuickestWays
from distsolve.transit.schedule.trips import Trip

_VARIANT = 0.8  # of a pattern's time, on the hops of the main pattern
_RARE = 3  # a pattern with fewer trips is no main one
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


@dataclass(eq=False)
class _Way:
    """A main pattern, with its own trips and its variants'."""

    route: str
    pattern: Pattern
    trips: list[Trip]
    back: "_Way | None" = None


def lines_of(
    network: Network, points: Floats, trips: Sequence[Trip]
) -> tuple[list[TodaysLine], list[Trip]]:
    """The lines, and the occasional trips that are like none of them."""
    ways, rare = _main_patterns(network, trips)
    _pair(points, ways)
    ways += _ways_back(points, ways, rare)
    lines, done = [], set[_Way | None]()
    for way in (way for way in ways if way not in done):
        both = sorted(
            filter(None, (way, way.back)), key=lambda own: (own.trips[0].direction or 0, own.route)
        )
        patterns, routes = tuple(own.pattern for own in both), tuple(own.route for own in both)
        lines.append(TodaysLine(Line(patterns), routes, tuple(own.trips for own in both)))
        done.add(way.back)
    return lines, [trip for way in rare for trip in way.trips]


def _by_pattern(trips: Sequence[Trip]) -> list[_Way]:
    """The commonest first."""
    groups = defaultdict[tuple[str, Pattern], list[Trip]](list)
    for trip in trips:
        groups[trip.route, public_stretch(trip)].append(trip)
    ways = (_Way(*key, own) for key, own in groups.items())
    return sorted(ways, key=lambda way: (-len(way.trips), -len(way.pattern)))


def _main_patterns(network: Network, trips: Sequence[Trip]) -> tuple[list[_Way], list[_Way]]:
    """Those with enough trips for a line, and the others."""
    every, main, ways, rare = _by_pattern(trips), MainPatterns(network), list[_Way](), []
    fewest = min(_RARE, len(every[0].trips) / 4) if every else 0
    for way in every:
        shares = main.shares(way.pattern)
        alike = [ways[at] for at, share in shares.items() if share >= _VARIANT]
        found = [own for own in alike if own.route == way.route]
        found += [own for own in alike if len(way.pattern) >= _VARIANT * len(own.pattern)]
        if len(way.trips) < fewest and main.share_on_any(way.pattern) >= 0.5:
            found += [ways[at] for at in shares]
        if found:
            found[0].trips += way.trips
        elif len(way.pattern) < 2:
            rare.append(way)
        else:
            main.add(way.pattern)
            ways.append(way)
    rare += [way for way in ways if len(way.trips) < fewest]
    return [way for way in ways if way not in rare], rare


def _fit(points: Floats, one: _Way, other: _Way) -> float:
    return fit_as_a_pair(points, one.pattern, other.pattern, is_one_route=one.route == other.route)


def _pair(points: Floats, ways: Sequence[_Way]) -> None:
    pairs = []
    for both in neighbours(points, [way.pattern for way in ways]):
        one, other = (ways[at] for at in both)
        uneven = abs(math.log(len(one.trips) / len(other.trips)))
        may_pair = one.route == other.route or uneven <= math.log(_MOST_UNEVEN)
        if may_pair and (fit := _fit(points, one, other)):
            pairs.append((0.1 * uneven - fit, both))
    for _, (first, second) in sorted(pairs):
        if not (ways[first].back or ways[second].back):
            ways[first].back, ways[second].back = ways[second], ways[first]


def _ways_back(points: Floats, ways: Sequence[_Way], rare: Sequence[_Way]) -> list[_Way]:
    """A branch that is left alone takes its way back from trips that another line can spare."""
    alone, found = [way for way in ways if not (way.back or is_ring(points, way.pattern))], []
    donors = [
        (way, own)
        for way in (*ways, *rare)
        for own in _by_pattern(way.trips)
        if len(own.pattern) > 1
    ]
    near = defaultdict[int, list[int]](list)
    for one, other in neighbours(
        points, [*(way.pattern for way in alone), *(own.pattern for _, own in donors)]
    ):
        near[one] += [other - len(alone)] * (other >= len(alone))
    for at, way in enumerate(alone):
        options = []
        for number in near[at]:
            donor, own = donors[number]
            left, spare = [trip for trip in own.trips if trip in donor.trips], len(donor.trips)
            if donor not in rare and own.pattern == donor.pattern:
                spare -= len(donor.back.trips) if donor.back else spare
                spare *= 2 * spare >= len(way.trips)
            elif donor not in rare:
                spare *= own.route == way.route or len(donor.trips) > len(
                    donor.back.trips if donor.back else ()
                )
            if (
                donor is not way
                and (count := min(spare, len(left), len(way.trips))) > 0
                and (fit := _fit(points, way, own))
            ):
                options.append((fit, count, -number, left))
        if options:
            _, count, number, left = max(options)
            donor, own = donors[-number]
            taken = [left[each * len(left) // count] for each in range(count)]
            donor.trips = [trip for trip in donor.trips if trip not in taken]
            way.back = _Way(own.route, own.pattern, taken, way)
            found.append(way.back)
    return found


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
