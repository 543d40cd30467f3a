"""Both routers against an enumeration of all journeys, on tiny random timetables."""

import math
from collections import Counter
from functools import cache
from random import Random
from typing import NamedTuple

import numpy as np
import pytest

from distsolve.assessment import check
from distsolve.assessment.cuts import as_groups, cuts_of, losses_of
from distsolve.assessment.passengers import route_passengers
from distsolve.transit.network.zones import Zones, sorted_walks, walking_minutes
from distsolve.transit.routing.plain import PlainRouter
from distsolve.transit.routing.router import Parts, Router
from distsolve.transit.routing.system import Moments, TransitSystem, Weights
from distsolve.transit.schedule.day_parts import DayPart
from distsolve.transit.schedule.schedule import Schedule
from distsolve.transit.schedule.stops import Stops
from distsolve.transit.schedule.transfers import FORBIDDEN, IN_SEAT, LEAST_TIME, TIMED, Rule
from distsolve.transit.schedule.trips import CLOSED, Trip

STOPS, ZONES = 6, 4


def random_case(seed):
    """It has loops, dwells, hops of no time, boarding rules and transfer rules, near midnight."""
    random = Random(seed)
    step, start = random.choice([60, 60, 1]), random.choice([0, 8 * 3600, 24 * 3600 - 600])
    hops = random.choice([[0, 0, 0, 60], [0, 60, 120, 300], [120, 180, 420]])
    position = [(50 + random.random() / 100, 10) for _ in range(STOPS + ZONES)]
    ids, station = list("abcdef"), np.array([0, 1, 2, 3, 4, 4])
    stops = Stops("stops.txt", ids, ids, np.array(position[:STOPS]), station)

    def trip(row):
        calls = [random.randrange(STOPS) for _ in range(random.randint(2, 5))]
        gaps = [own for _ in calls for own in (random.choice(hops), random.choice([0, 0, 0, 120]))]
        gaps = [own + random.randrange(60 // step) * bool(own) for own in gaps]
        times = start + random.randrange(0, 4 * max(hops), step) + np.cumsum(gaps)
        rules = (bytes(random.choice([0, 0, 0, 0, CLOSED, 3]) for _ in calls) for _ in range(2))
        route = random.choice("XYZ")
        return Trip(f"t{row}", route, tuple(calls), times[::2], times[1::2], *rules, row=row)

    def rule():
        sides = (random.choice([None, None, None, "X", "Y", random.randrange(6)]) for _ in "ab")
        here = random.choice(ids)
        ends = here, random.choice([here, random.choice(ids)])
        return Rule(random.choice([0, 1, 1, 2, 3]), random.choice([0, 90, 300]), *sides, ends)

    def walks(starts, count):
        pairs = [(random.randrange(starts), random.randrange(STOPS)) for _ in range(count)]
        pairs = [(a, b) for a, b in pairs if a != b or starts == ZONES]
        minutes = [random.choice([0, 1, 2, 4 * random.random()]) for _ in pairs]
        return sorted_walks(*np.array(pairs, int).reshape(-1, 2).T, np.array(minutes, float))

    trips = [trip(row) for row in range(random.randint(6, 9))]
    rules = [rule() for _ in range(random.choice([0, 4, 14]))]
    rules += [Rule(IN_SEAT, 0, *random.sample(range(6), 2), ("", "")) for _ in range(seed % 4)]
    demand = np.array([[random.random() * (a != b) for b in range(ZONES)] for a in range(ZONES)])
    zones = Zones(
        tuple("ABCD"),
        np.arange(ZONES),
        demand,
        walks(ZONES, 5),
        walks(STOPS, 5),
        random.choice([None, np.array(position[STOPS:])]),
        speed=1.5,
    )
    margins = random.choice(
        [(60, 120, 180, 240), (60, 120, 180, 240), (0,), (0, 150), (30, 90, 90)]
    )
    weights = random.choice(
        [(2, 2, 5, 180), (1, 1, 0, 180), (2.31, 1.73, 1.1, 25), (0.7, 0.9, 3, 40)]
    )
    seconds = np.arange(max(start - 270, 30), start + 900, 120)
    period = (seconds > start + 200).astype(int)
    system = TransitSystem(Schedule("random", stops, {}, trips, {}, rules), trips, zones)
    return system, Weights(*weights, margins), Moments(seconds, period, 1 - 0.6 * period)


class Way(NamedTuple):
    cost: float  # minutes
    amounts: dict  # of each part, of each hop, and of boarding each trip
    is_tied: bool = False  # another way costs the same, so the amounts could be others

    def plus(self, cost, amounts):
        both = {
            key: self.amounts.get(key, 0) + amounts.get(key, 0) for key in {*self.amounts, *amounts}
        }
        return Way(self.cost + cost, both, self.is_tied)


def best(ways):
    least, *others = sorted(ways, key=lambda way: way.cost)
    is_tied = bool(others) and others[0].cost < least.cost + 0.005
    return least._replace(is_tied=least.is_tied or is_tied)


def enumerated(system, weights, destination):
    """A function from a zone and a second to the best way, which follows the definition."""
    trips, zones, stops = system.trips, system.zones, system.schedule.stops
    access = {(zone, stop): minutes for zone, stop, minutes in zip(*zones.access, strict=True)}
    walks = {(a, b): minutes for a, b, minutes in zip(*zones.transfers, strict=True)}
    boardable = [
        (trip, at)
        for trip in trips
        for at in range(len(trip.stops) - 1)
        if trip.pickup[at] != CLOSED
    ]

    def on_foot(minutes):
        return Way(weights.walking * minutes, {"walking": minutes})

    def boarding(trip, at, ready, walk, seen):
        wait = (trip.departs[at] - ready) / 60 - walk
        amounts = {"walking": walk, "waiting": wait, trip.id: 1}
        return aboard(trip, at, seen).plus(weights.walking * walk + weights.waiting * wait, amounts)

    @cache
    def aboard(trip, at, seen):
        """`seen` has the hops that were ridden in this same second, so that no circle is."""
        if (trip, at) in seen:
            return Way(math.inf, {})
        left, arrives, ways = trip.departs[at], trip.arrives[at + 1], [Way(math.inf, {})]
        seen = seen | {(trip, at)} if arrives == left else frozenset()
        if trip.drop_off[at + 1] != CLOSED:
            ways.append(alighting(trip, trip.stops[at + 1], arrives, seen))
        onward = [(trip, at + 1)] * (at + 2 < len(trip.stops)) or [
            (trips[rule.leaving], 0)
            for rule in system.schedule.rules
            if (rule.type, rule.arriving) == (IN_SEAT, trip.row)
            and trips[rule.leaving].start >= max(arrives, left + 1)
        ]
        for other, call in sorted(onward, key=lambda own: own[0].start)[:1]:
            dwell = (other.departs[call] - arrives) / 60
            amounts = {"riding": dwell, other.id: other is not trip}
            ways.append(aboard(other, call, seen).plus(dwell, amounts))
        minutes = (arrives - left) / 60
        return best(ways).plus(minutes, {"riding": minutes, (trip.id, at): 1})

    def alighting(trip, stop, arrives, seen):
        total, is_tied, chance = Way(0, {}), False, 1 / len(weights.margins)
        for margin in weights.margins:
            ways = [Way(weights.longest, {"stranded": 1})]
            ways += [on_foot(access[destination, stop])] if (destination, stop) in access else []
            for other, at in boardable:
                end, rule = (
                    other.stops[at],
                    system.schedule.transfers.between(trip, stop, other, other.stops[at]),
                )
                walk, kind = (
                    walks.get((stop, end), 0 if end == stop else math.inf),
                    rule and rule.type,
                )
                if kind == TIMED and walk == math.inf:
                    walk = walking_minutes(stops.metres_apart(stop, end), zones.speed)
                walk = {FORBIDDEN: math.inf, LEAST_TIME: rule and rule.least / 60}.get(kind, walk)
                if other.departs[at] + 1e-3 >= arrives + 60 * walk + margin * (kind != TIMED):
                    way = boarding(other, at, arrives, walk, seen)
                    ways.append(way.plus(weights.transfer, {"transfers": 1}))
            way = best(ways)
            total = total.plus(
                chance * way.cost, {key: chance * own for key, own in way.amounts.items()}
            )
            is_tied |= way.is_tied
        return total._replace(is_tied=is_tied)

    def journey(zone, second):
        direct = 0 if zone == destination else zones.all_the_way[zone, destination]
        ways = [Way(weights.longest, {"unserved": 1}), on_foot(direct)]
        for trip, at in boardable:
            walk = access.get((zone, trip.stops[at]), math.inf)
            if trip.departs[at] + 1e-3 >= second + 60 * walk:
                ways.append(boarding(trip, at, second, walk, frozenset()))
        return best(ways)

    return journey


def test_both_routers_agree_with_enumeration(seeds=range(200)):
    met = Counter()
    for seed in seeds:
        system, weights, moments = random_case(seed)
        each_alone = moments._replace(period=np.arange(len(moments.second)))
        router, plain = Router(system, weights, each_alone), PlainRouter(system)
        parts, zones = router.journeys(np.arange(ZONES)).parts, range(ZONES)
        for destination in zones:
            journey = enumerated(system, weights, destination)
            ways = [[journey(zone, second) for zone in zones] for second in moments.second]
            costs = np.array([[way.cost for way in row] for row in ways])
            found = plain.minutes(destination, weights, moments.second).clip(max=weights.longest)
            assert np.transpose(found) == pytest.approx(costs, abs=1e-5), seed
            assert parts.minutes[..., destination] == pytest.approx(costs, abs=1e-3), seed
            expected, is_tied = Counter(), False
            for (moment, zone), _ in np.ndenumerate(costs):
                way, passengers = ways[moment][zone], system.zones.demand[zone, destination] / 60
                # Where transfers are free, so may be a ride in a circle that takes no time.
                way = way._replace(is_tied=way.is_tied or not weights.transfer)
                is_tied |= way.is_tied and zone != destination
                for key, amount in way.amounts.items():
                    expected[key] += amount * passengers * moments.share[moment]
                for name in () if way.is_tied else Parts._fields[1:]:
                    amount = way.amounts.get(name, 0)
                    met[name] += amount > 0
                    own = getattr(parts, name)[moment, zone, destination]
                    assert own == pytest.approx(amount, abs=2e-3), (seed, name)
            if not is_tied:
                _, loads, riders = router.journeys(np.array([destination]))
                hops = [(trip.id, at) for trip in system.trips for at in range(len(trip.stops) - 1)]
                assert loads == pytest.approx([expected[hop] for hop in hops], abs=1e-6), seed
                boarded = [expected[trip.id] for trip in system.trips]
                assert riders[:, 0] == pytest.approx(boarded, abs=1e-6), seed
                met["loads"] += loads.any()
    assert met["stranded"] and met["transfers"] > 100 and met["loads"] > 100, met


@pytest.mark.parametrize("seed", range(0, 60, 3))
def test_medians_and_cuts_agree_with_enumeration(seed):
    system, weights, moments = random_case(seed)
    router, everyone = Router(system, weights, moments), np.arange(ZONES)
    cuts = cuts_of(system.trips, [True] * len(system.trips), [DayPart(0, 2880, 1)])
    passengers = route_passengers(router, as_groups(cuts, len(system.trips)), everyone)
    losses = losses_of(cuts, router, passengers)

    def costs(system, weights):
        journeys = [enumerated(system, weights, zone) for zone in everyone]
        return np.array(
            [[[to(zone, s).cost for s in moments.second] for to in journeys] for zone in everyone]
        )

    medians = np.quantile(
        costs(system, weights.by_the_clock),
        0.5,
        axis=2,
        method="inverted_cdf",
        weights=np.rint(10 * moments.share),
    )
    medians = np.ceil(medians - 1e-3)
    assert passengers.clock_minutes == pytest.approx(
        np.where(medians < weights.longest, medians, np.inf)
    )
    if not system.schedule.transfers.between_trips:  # whose rows would have to be numbered anew
        for cut, loss in zip(cuts, losses, strict=True):
            left = [trip for trip in system.trips if trip.route != cut.route]
            more = costs(TransitSystem(system.schedule, left, system.zones), weights) - costs(
                system, weights
            )
            assert loss.minutes == pytest.approx(
                np.vdot(more @ moments.share / 60, system.zones.demand), abs=1e-3
            )


def test_the_check_passes_what_is_right():
    """In the first two, timed transfers close a circle that takes no time."""
    for seed in [955, 2872, *range(300, 360)]:
        system, weights, moments = random_case(seed)
        router = Router(system, weights, moments)
        cuts = cuts_of(system.trips, [True] * len(system.trips), [DayPart(0, 2880, 1)])
        passengers = route_passengers(router, as_groups(cuts, len(system.trips)), np.arange(ZONES))
        assert check.faults(router, passengers, cuts, losses_of(cuts, router, passengers)) == [], (
            seed
        )
