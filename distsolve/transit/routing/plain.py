"""A plain router, which checks the fast one and shares none of its code.

It takes one destination at a time, in double precision. For each arrival it looks at every
departure nearby, and applies the definition as it stands in docs/assessing.md.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from distsolve.kernels.arrays import Floats, Ints
from distsolve.kernels.compiling import kernel, routine
from distsolve.transit.network.zones import walking_minutes
from distsolve.transit.routing.system import TransitSystem, Weights
from distsolve.transit.schedule.transfers import IN_SEAT, TIMED, Side
from distsolve.transit.schedule.trips import CLOSED
from distsolve.transit.streets.earth import in_space

_ANY = -1
_ROUNDING = 1e-3  # seconds by which a walk may be too long


class Tolls(NamedTuple):
    """For each trip, in minutes. With these, a check can find out who rides what."""

    riding: Floats  # what a minute on its way counts as
    standing: Floats  # and a minute at its stops
    boarding: Floats  # infinite for a trip that doesn't run


class _Hops(NamedTuple):
    trip: Ints
    tail: Ints
    head: Ints
    departs: Ints
    arrives: Ints
    drops_off: NDArray[np.bool_]
    onward: Ints  # the hop for one who stays aboard, or -1
    latest_first: Ints
    boardable: Ints  # stop by stop, and the earliest first
    first_boardable: Ints  # of each stop


class _Links(NamedTuple):
    """The pairs of stops between which one may transfer, and their rules in order of rank."""

    first: Ints  # of each stop
    end: Ints
    walk: Floats  # seconds, where no rule applies
    first_rule: Ints  # of each link
    sides: Ints  # (rules, 2) what each names, as in `names`
    ruled_walk: Floats
    is_timed: NDArray[np.bool_]
    names: Ints  # (trips, 2) a number for its row, and one for its route


class _Prices(NamedTuple):
    """As `Weights`, in seconds."""

    walking: float
    waiting: float
    transfer: float
    longest: float
    margins: Ints


class PlainRouter:
    def __init__(self, system: TransitSystem) -> None:
        self._system, self._hops, self._links = system, _hops_of(system), _links_of(system)

    @property
    def no_tolls(self) -> Tolls:
        trips = len(self._system.trips)
        return Tolls(np.ones(trips), np.ones(trips), np.zeros(trips))

    def minutes(
        self, destination: int, weights: Weights, seconds: Ints, tolls: Tolls | None = None
    ) -> Floats:
        """(zones, moments): the cost for one who is ready at each of some seconds.

        It is infinite if the journey is unserved.
        """
        zones, stops = self._system.zones, len(self._system.schedule.stops.ids)
        zone, stop, minutes = zones.access
        egress, on_foot = np.full(stops, np.inf), np.full(len(zones.ids), np.inf)
        egress[stop[zone == destination]] = 60 * minutes[zone == destination]
        if zones.on_foot is not None:
            on_foot = 60 * zones.on_foot[:, destination].astype(float)
        elif zones.position is not None:
            points = in_space(zones.position)
            metres = np.linalg.norm(points - points[destination], axis=1)
            on_foot = 60 * walking_minutes(metres, zones.speed)
        np.minimum.at(on_foot, zone, 60 * minutes + egress[stop])
        on_foot[destination] = 0

        walking, waiting, transfer, longest = map(float, weights[:4])
        prices = _Prices(walking, waiting, 60 * transfer, 60 * longest, np.array(weights.margins))
        tolls, aboard = tolls or self.no_tolls, np.full(len(self._hops.trip), np.inf)
        _ride(
            self._hops, self._links, prices, tolls, egress, np.empty(len(weights.margins)), aboard
        )
        costs = np.repeat(walking * on_foot[:, None], len(seconds), axis=1)
        access = zone.astype(np.int64), stop.astype(np.int64), 60 * minutes
        _set_off(
            self._hops,
            access,
            prices,
            aboard + 60 * tolls.boarding[self._hops.trip],
            seconds,
            costs,
        )
        return np.where(costs <= prices.longest, costs / 60, np.inf)


def _hops_of(system: TransitSystem) -> _Hops:
    trips, first, columns = system.trips, [0], [np.zeros((0, 8), np.int64)]
    for number, trip in enumerate(trips):
        first.append(first[-1] + len(trip.stops) - 1)
        onward = np.append(np.arange(first[-2] + 1, first[-1]), -1)
        rules = np.not_equal([list(trip.pickup[:-1]), list(trip.drop_off[1:])], CLOSED)
        ends = trip.stops[:-1], trip.stops[1:], trip.departs[:-1], trip.arrives[1:]
        columns.append(np.column_stack([np.full(len(onward), number), *ends, *rules, onward]))
    trip_of, tail, head, departs, arrives, picks_up, drops_off, onward = np.vstack(columns).T.copy()
    at_row, may_follow = defaultdict(list), defaultdict[int, list[int]](list)
    for number, trip in enumerate(trips):
        at_row[trip.row].append(number)
    for before, after, kind in system.schedule.transfers.between_trips:
        may_follow[before] += at_row[after] * (kind == IN_SEAT)
    for number, trip in enumerate(trips):
        earliest = max(trip.end, trip.departs[-2] + 1)
        if later := [own for own in may_follow[trip.row] if trips[own].start >= earliest]:
            onward[first[number + 1] - 1] = first[min(later, key=lambda own: trips[own].start)]
    boardable = np.lexsort((departs, tail))
    boardable = boardable[picks_up[boardable] > 0]
    by_stop = tail[boardable].searchsorted(np.arange(len(system.schedule.stops.ids) + 1))
    latest_first = np.argsort(departs, kind="stable")[::-1].copy()
    return _Hops(
        trip_of,
        tail,
        head,
        departs,
        arrives,
        drops_off > 0,
        onward,
        latest_first,
        boardable,
        by_stop,
    )


def _links_of(system: TransitSystem) -> _Links:
    rules, stops = system.schedule.transfers, len(system.schedule.stops.ids)
    ruled, numbers = rules.stop_pairs(*range(IN_SEAT)), dict[Side, int]({None: _ANY})
    walks = dict.fromkeys(ruled, np.inf) | {(stop, stop): 0.0 for stop in range(stops)}
    for start, end, minutes in zip(*(own.tolist() for own in system.zones.transfers), strict=True):
        walks[start, end] = 60 * minutes

    def number(side: Side) -> int:
        return numbers.setdefault(side, len(numbers))

    pairs, first_rule, sides, ruled_walks, timed = sorted(walks), [0], [], [], []
    for pair in pairs:
        for rule in rules.in_order(*pair) if pair in ruled else ():
            sides.append((number(rule.arriving), number(rule.leaving)))
            ruled_walks.append(system.walk_under(rule, *pair, walks[pair]))
            timed.append(rule.type == TIMED)
        first_rule.append(len(sides))
    starts, ends = np.array(pairs).T.copy()
    names = [(number(trip.row), number(trip.route)) for trip in system.trips]
    return _Links(
        first=starts.searchsorted(np.arange(stops + 1)),
        end=ends,
        walk=np.array([walks[pair] for pair in pairs]),
        first_rule=np.array(first_rule),
        sides=np.array(sides, np.int64).reshape(-1, 2),
        ruled_walk=np.array(ruled_walks, float),
        is_timed=np.array(timed, bool),
        names=np.array(names, np.int64).reshape(-1, 2),
    )


@kernel
def _ride(
    hops: _Hops,
    links: _Links,
    prices: _Prices,
    tolls: Tolls,
    egress: Floats,
    best: Floats,
    aboard: Floats,
) -> None:
    """Find the cost for one who is aboard at the start of each hop."""
    order, first = hops.latest_first, 0
    while first < len(order):
        # Hops that leave together and take no time may lead to each other, so they get more rounds,
        # until nothing changes.
        last, rounds = first, 1
        while last < len(order) and hops.departs[order[last]] == hops.departs[order[first]]:
            rounds += hops.arrives[order[last]] == hops.departs[order[last]]
            last += 1
        for turn in range(1 + (rounds - 1) * 20 * len(best)):
            is_changed = False
            for at in range(first, last):
                hop = order[at]
                trip, onward, cost = hops.trip[hop], hops.onward[hop], np.inf
                if (turn and hops.arrives[hop] > hops.departs[hop]) or tolls.boarding[
                    trip
                ] == np.inf:
                    continue
                if hops.drops_off[hop]:
                    cost = _alight(hop, hops, links, prices, tolls, egress, best, aboard)
                if onward >= 0:
                    dwell = tolls.standing[trip] * (hops.departs[onward] - hops.arrives[hop])
                    if hops.trip[onward] != trip:
                        dwell += 60 * tolls.boarding[hops.trip[onward]]
                    cost = min(cost, dwell + aboard[onward])
                cost += tolls.riding[trip] * (hops.arrives[hop] - hops.departs[hop])
                if cost < aboard[hop] - 1e-7:
                    aboard[hop], is_changed = cost, True
            if not is_changed:
                break
        first = last


@routine
def _alight(
    hop: int,
    hops: _Hops,
    links: _Links,
    prices: _Prices,
    tolls: Tolls,
    egress: Floats,
    best: Floats,
    aboard: Floats,
) -> float:
    """The mean over the margins of the best that is left."""
    stop, arrives = hops.head[hop], hops.arrives[hop]
    for at in range(len(best)):
        best[at] = min(prices.walking * egress[stop], prices.longest)
    for link in range(links.first[stop], links.first[stop + 1]):
        end = links.end[link]
        for position in range(_first_from(hops, end, arrives), hops.first_boardable[end + 1]):
            leaving = hops.boardable[position]
            gap, trip = hops.departs[leaving] - arrives, hops.trip[leaving]
            if gap * min(prices.walking, prices.waiting) > best[-1] + 60:  # a toll may be negative
                break
            walk, is_timed = _walk(links, link, hops.trip[hop], trip)
            cost = prices.transfer + prices.walking * walk + prices.waiting * (gap - walk)
            cost += 60 * tolls.boarding[trip] + aboard[leaving]
            for at, margin in enumerate(prices.margins):
                if gap + _ROUNDING >= walk + (0 if is_timed else margin):
                    best[at] = min(best[at], cost)
    total = 0.0
    for cost in best:
        total += cost
    return total / len(best)


@routine
def _first_from(hops: _Hops, stop: int, second: int) -> int:
    low, high = hops.first_boardable[stop], hops.first_boardable[stop + 1]
    while low < high:
        middle = (low + high) // 2
        if hops.departs[hops.boardable[middle]] < second:
            low = middle + 1
        else:
            high = middle
    return int(low)


@routine
def _walk(links: _Links, link: int, arriving: int, leaving: int) -> tuple[float, bool]:
    """The seconds that a transfer between two trips takes, and whether it is timed."""
    names = links.names
    for rule in range(links.first_rule[link], links.first_rule[link + 1]):
        one, other = links.sides[rule, 0], links.sides[rule, 1]
        if one in (_ANY, names[arriving, 0], names[arriving, 1]) and other in (
            _ANY,
            names[leaving, 0],
            names[leaving, 1],
        ):
            return links.ruled_walk[rule], links.is_timed[rule]
    return links.walk[link], False


@kernel
def _set_off(
    hops: _Hops,
    access: tuple[Ints, Ints, Floats],
    prices: _Prices,
    boarding: Floats,
    seconds: Ints,
    costs: Floats,
) -> None:
    """Lower each zone's cost at each moment to that of the best departure that can be caught."""
    zones, stops, walks = access
    for at in range(len(zones)):
        stop, walk = stops[at], walks[at]
        position, best = hops.first_boardable[stop + 1] - 1, np.inf
        for moment in range(len(seconds) - 1, -1, -1):
            ready = seconds[moment] + walk
            while position >= hops.first_boardable[stop]:
                leaving = hops.boardable[position]
                if hops.departs[leaving] + _ROUNDING < ready:
                    break
                best = min(best, prices.waiting * hops.departs[leaving] + boarding[leaving])
                position -= 1
            cost = prices.walking * walk + best - prices.waiting * ready
            costs[zones[at], moment] = min(costs[zones[at], moment], cost)
