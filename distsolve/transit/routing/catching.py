"""Which departures can be caught from a stop or from a zone, and by when one must set off.

Such a list is called a profile. Each stop has one, for those who alight there. Where transfers.txt
treats some arrivals differently, those get profiles of their own.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from distsolve.kernels.arrays import Floats, Ints
from distsolve.kernels.compiling import as_index, kernel
from distsolve.transit.routing.system import Connections, TransitSystem, Weights
from distsolve.transit.schedule.transfers import IN_SEAT, TIMED, Rule, Side

Int32s = NDArray[np.int32]

_ROUNDING = 1e-3  # seconds by which a walk may be too long


class Catches(NamedTuple):
    """A catch is a departure that can be reached on foot, as an entry of a profile."""

    profile: Int32s
    connection: Int32s
    deadline: Int32s  # the latest time at which to set off for it
    walk: NDArray[np.float32]  # seconds

    def only(self, positions: Ints | Int32s) -> "Catches":
        return Catches._make(column.take(positions) for column in self)


class Reads(NamedTuple):
    """(connections, margins): where one who alights looks for a departure, and as of when."""

    profile: Int32s
    second: Int32s


class Leeway(NamedTuple):
    """How a timetable may yet change: each leg of a trip may move by itself."""

    leg: Int32s  # of each connection
    seconds: int  # the most, either way


class _WalksTo(NamedTuple):
    """The walks that end at each stop."""

    first: Ints  # (stops + 1,)
    profile: Int32s  # where each starts
    seconds: Floats
    whole_seconds: Int32s


class _Kept(NamedTuple):
    """For each profile, the last catch that was kept."""

    trip: Int32s
    deadline: Int32s
    price: Floats


def catches_on_foot(
    connections: Connections,
    weights: Weights,
    walks: tuple[Int32s, Int32s, Floats],
    sizes: tuple[int, int],
    since: int,
    deadline_of: Int32s,
) -> Catches:
    """The catches of some profiles, profile by profile.

    `walks` has each walk's profile, stop and seconds, and `sizes` the numbers of profiles and of
    stops. `deadline_of` turns each second from `since` on into a deadline. Catches outside it
    aren't wanted.
    """
    profiles, stops = sizes
    by_stop = np.argsort(walks[1], kind="stable")
    profile, stop, seconds = walks[0][by_stop], walks[1][by_stop], walks[2][by_stop]
    first = stop.searchsorted(np.arange(stops + 1))
    walks_to = _WalksTo(first, profile.astype(np.int32), seconds, _whole(seconds))

    def fill(cursor: Ints, count: int) -> Catches:
        catches = Catches(*(np.empty(count, kind) for kind in "iiif"))
        kept = _Kept(np.full(profiles, -1, np.int32), np.empty(profiles, "i"), np.empty(profiles))
        prices = float(weights.walking - weights.waiting), float(weights.waiting - 1)
        _list_catches(connections, walks_to, since, deadline_of, prices, kept, cursor, catches)
        return catches

    fill(counts := np.zeros(profiles, np.int64), 0)
    begins = np.append(0, np.cumsum(counts))
    return fill(begins[:-1].copy(), begins[-1])


@kernel
def _list_catches(
    connections: Connections,
    walks: _WalksTo,
    since: int,
    deadline_of: Int32s,
    prices: tuple[float, float],
    kept: _Kept,
    cursor: Ints,
    catches: Catches,
) -> None:
    """With no room in `catches`, it only counts them.

    A trip passes several stops within a walk. A later one is left out if one could as well set off
    for an earlier one, and ride on from there at no more cost. That halves the catches.
    """
    for at in range(len(connections.trip)):
        if not connections.picks_up[at] or connections.departs[at] < since:
            continue
        stop, trip, departs = connections.tail[at], connections.trip[at], connections.departs[at]
        for walk in range(walks.first[stop], walks.first[stop + 1]):
            second = departs - walks.whole_seconds[walk] - since
            if not 0 <= second < len(deadline_of):
                continue
            profile, deadline = as_index(walks.profile[walk]), deadline_of[second]
            price = prices[0] * walks.seconds[walk] + prices[1] * departs
            is_no_better = deadline <= kept.deadline[profile] and price >= kept.price[profile]
            if kept.trip[profile] == trip and is_no_better:
                continue
            kept.trip[profile], kept.deadline[profile], kept.price[profile] = trip, deadline, price
            if len(catches.profile):
                new = cursor[profile]
                catches.profile[new], catches.connection[new] = profile, at
                catches.deadline[new], catches.walk[new] = deadline, walks.seconds[walk]
            cursor[profile] += 1


def _whole(seconds: Floats) -> Int32s:
    return np.ceil(seconds.clip(max=1e9) - _ROUNDING).astype(np.int32)


def transfer_catches(
    system: TransitSystem, weights: Weights, since: int, leeway: Leeway | None = None
) -> tuple[Catches, Reads]:
    """For those who alight from `since` on. Each deadline is a second of the day."""
    connections, stops = system.connections, len(system.schedule.stops.ids)
    rules, leeway = _Rules(system, weights), leeway or Leeway(connections.trip, 0)
    seconds = np.arange(since, connections.departs.max(initial=since) + 1, dtype=np.int32)
    by_leg, walks = connections._replace(trip=leeway.leg), rules.usual_walks()
    parts = [catches_on_foot(by_leg, weights, walks, (stops, stops), since, seconds)]
    margins = np.array(weights.margins, np.int32)
    reads = Reads(
        np.repeat(connections.head[:, None], len(margins), axis=1),
        connections.arrives[:, None] + margins,
    )
    for arrivals, departures, walk, is_timed in rules.exceptions(since, 2 * leeway.seconds):
        # A timed transfer needs no margin. So each margin has a profile, with it in the deadlines.
        for at, margin in enumerate(margins):
            deadline = connections.departs[departures] - _whole(walk) - margin * ~is_timed
            profile = np.full(len(walk), stops + len(parts) - 1, np.int32)
            reads.profile[arrivals, at] = stops + len(parts) - 1
            reads.second[arrivals, at] = connections.arrives[arrivals]
            parts.append(Catches(profile, departures.astype("i"), deadline, walk.astype("f")))
    return Catches(*map(np.concatenate, zip(*parts, strict=True))), reads


def usual_transfers(system: TransitSystem, weights: Weights) -> tuple[Int32s, Int32s, Floats]:
    """Each one's two stops and seconds, under the rules that name no route or trip."""
    return _Rules(system, weights).usual_walks()


class _Rules:
    """What transfers.txt makes of the walks between stops."""

    def __init__(self, system: TransitSystem, weights: Weights) -> None:
        self._system, rules = system, system.schedule.transfers
        self._longest_wait = 60 * weights.longest / min(weights.waiting, weights.walking)
        self._from: dict[int, dict[Side, list[tuple[int, int, Rule]]]] = defaultdict(dict)
        for start, end in sorted(rules.stop_pairs(*range(IN_SEAT))):
            for rank, rule in enumerate(rules.in_order(start, end)):
                self._from[start].setdefault(rule.arriving, []).append((rank, end, rule))
        walks, each = system.zones.transfers, np.arange(len(system.schedule.stops.ids), dtype="i")
        self._start, self._end = np.append(each, walks.start), np.append(each, walks.end)
        self._seconds = np.append(np.zeros(len(each)), 60 * walks.minutes)
        self._usual: dict[int, dict[int, float]] = {start: {} for start in self._from}
        self._is_ruled = np.isin(self._start, list(self._from))
        for at in np.flatnonzero(self._is_ruled).tolist():
            self._usual[int(self._start[at])][int(self._end[at])] = self._seconds[at]

    def usual_walks(self) -> tuple[Int32s, Int32s, Floats]:
        """Each one's start, end and seconds, under the rules that name no route or trip."""
        ruled = []
        for start, usual in self._usual.items():
            walks = dict(usual)
            for _, end, rule in reversed(self._from[start].get(None, [])):
                if rule.leaving is None:
                    walks[end] = self._system.walk_under(rule, start, end, usual.get(end, np.inf))
            ruled += [(start, end, seconds) for end, seconds in walks.items() if seconds < np.inf]
        starts, ends, seconds = np.reshape(ruled, (-1, 3)).T
        return (
            np.append(self._start[~self._is_ruled], starts).astype(np.int32),
            np.append(self._end[~self._is_ruled], ends).astype(np.int32),
            np.append(self._seconds[~self._is_ruled], seconds),
        )

    def exceptions(
        self, since: int, closer: int
    ) -> Iterator[tuple[Ints, Ints, Floats, NDArray[np.bool_]]]:
        """Arrivals that are treated alike, with their departures, walks, and which are timed.

        An arrival and a departure may yet come so many seconds `closer`.
        """
        connections, trips = self._system.connections, self._system.trips
        named = [stop for stop, sides in self._from.items() if _are_special(sides)]
        if not named:
            return
        alike = defaultdict[tuple[int, tuple[Side, ...]], list[int]](list)
        is_wanted = connections.drops_off & (connections.departs >= since)
        for at in np.flatnonzero(is_wanted & np.isin(connections.head, named)).tolist():
            stop, trip = int(connections.head[at]), trips[connections.trip[at]]
            sides = tuple(own for own in (trip.row, trip.route, None) if own in self._from[stop])
            alike[stop, sides].append(at)
        leaving = _Departures(self._system)
        for (stop, sides), arrivals in alike.items():
            own = {side: self._from[stop][side] for side in sides}
            if not _are_special(own):
                continue
            ruled, usual = (
                sorted(rule for rules in own.values() for rule in rules),
                self._usual[stop],
            )
            times = connections.arrives[arrivals]
            ends = sorted({*usual, *(end for _, end, _ in ruled)})
            latest = times.max() + self._longest_wait
            departures = leaving.at(ends, times.min() - closer, latest + closer)
            tail, trip = connections.tail[departures], connections.trip[departures]
            walk = np.array([usual.get(end, np.inf) for end in ends])[np.searchsorted(ends, tail)]
            is_timed = np.zeros(len(walk), bool)
            for _, end, rule in reversed(ruled):
                hit = (tail == end) & leaving.are_named(trip, rule.leaving)
                walk[hit] = self._system.walk_under(rule, stop, end, usual.get(end, np.inf))
                is_timed[hit] = rule.type == TIMED
            is_open = np.isfinite(walk)
            yield np.array(arrivals), departures[is_open], walk[is_open], is_timed[is_open]


def _are_special(rules: dict[Side, list[tuple[int, int, Rule]]]) -> bool:
    """Whether a walk of some length can't stand for them."""
    each = (rule for own in rules.values() for *_, rule in own)
    return any(rule.type == TIMED or rule.specificity > (0, 0) for rule in each)


class _Departures:
    """Those at which one can board, stop by stop."""

    def __init__(self, system: TransitSystem) -> None:
        connections = system.connections
        order = np.lexsort((connections.departs, connections.tail))
        self._order = order[connections.picks_up[order]]
        self._keys = connections.tail[self._order] * 1e7 + connections.departs[self._order]
        self._rows = np.array([trip.row for trip in system.trips])
        self._routes = np.array([trip.route for trip in system.trips], object)

    def at(self, stops: list[int], first: float, last: float) -> Ints:
        spans = self._keys.searchsorted(np.add.outer(np.multiply(stops, 1e7), [first, last + 1]))
        return np.concatenate([self._order[start:end] for start, end in spans.tolist()])

    def are_named(self, trips: Int32s, side: Side) -> NDArray[np.bool_] | bool:
        names = self._rows if isinstance(side, int) else self._routes
        return side is None or np.asarray(names[trips] == side)
