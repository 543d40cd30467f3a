"""The lags that keep the connections of transfers.txt, on every day that they are made.

A connection is an arrival, and the first departure that it reaches of some route in some direction.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

from distsolve.problems.retiming.limits.lags import IN_SEAT_TRANSFER, LINK, LagList
from distsolve.transit.schedule.clock import DAY
from distsolve.transit.schedule.day import ServiceDay, with_runs
from distsolve.transit.schedule.transfers import IN_SEAT, LEAST_TIME, TIMED, Rule
from distsolve.transit.schedule.trips import CLOSED, Trip

_LONGEST_TIMED = 3600  # seconds; a rule for a whole route or stop doesn't tie trips further apart


class _Event(NamedTuple):
    """An arrival or a departure."""

    time: int
    trip: Trip
    stop: int


def keep_connections(day: ServiceDay, lags: LagList, most_wait: float) -> None:
    """`most_wait` is that of a good transfer, in minutes."""
    if not day.schedule.rules:
        return
    rules, trips = day.schedule.transfers, _on_the_same_days(day)
    by_row = {trip.row: trip for trip in trips}
    for arriving, leaving, kind in rules.between_trips:
        if kind in (TIMED, IN_SEAT) and (
            ends := [by_row[row] for row in (arriving, leaving) if row in by_row]
        ):
            reason = "a timed transfer" if kind == TIMED else IN_SEAT_TRANSFER
            lags.add(ends[0], ends[1] if len(ends) > 1 else None, reason, less=0, more=0)
        elif kind > IN_SEAT and arriving in by_row and leaving in by_row:
            first, second = by_row[arriving], by_row[leaving]
            lags.add(first, second, LINK, less=max(0, second.start - first.end))

    for first, second, wait, rule in _connections(day, trips, lags, TIMED):
        # The feed doesn't say how long the change takes, so a short wait stays exactly as it is.
        less = max(0, wait - max(60 * most_wait, rule.least))
        lags.add(first, second, "a timed transfer", less=less, more=0)
    for first, second, wait, rule in _connections(day, trips, lags, LEAST_TIME):
        lags.add(first, second, "a least transfer time", less=wait - rule.least)


def _on_the_same_days(day: ServiceDay) -> list[Trip]:
    """The day's trips, and all others that run with any of them on some day.

    One that runs near midnight is also there as the next day sees it, to meet that day's first.
    """
    days = reduce(or_, {day.days(trip) for trip in day.running})
    near = days | days << 1 | days >> 1
    others = (trip for trip in day.schedule.trips if day.days(trip) & near and not day.runs(trip))
    trips = [*day.running, *with_runs(others)]
    return [*(trip.on_the_next_day() for trip in trips if trip.end > DAY - _LONGEST_TIMED), *trips]


def _connections(
    day: ServiceDay, trips: Sequence[Trip], lags: LagList, kind: int
) -> Iterator[tuple[Trip, Trip, int, Rule]]:
    """Those that a rule of one type governs: the two trips, the wait and the rule."""
    rules = day.schedule.transfers
    pairs = sorted(rules.stop_pairs(kind))
    arrivals, departures = _events(trips, {stop for pair in pairs for stop in pair})
    for start, end in pairs:
        least = max(rule.least for each in rules.at_stops(start, end) for rule in each.values())
        longest = least + (_LONGEST_TIMED if kind == TIMED else lags.widest)
        for onward in departures[end].values():
            for arrival in arrivals[start]:
                yield from _first_on_each_day(
                    day, kind, arrival, _within(onward, arrival.time, longest)
                )


def _within(events: list[_Event], time: int, seconds: float) -> list[_Event]:
    first, last = (
        bisect_left(events, at, key=lambda event: event.time) for at in (time, time + seconds + 1)
    )
    return events[first:last]


def _first_on_each_day(
    day: ServiceDay, kind: int, arrival: _Event, departures: list[_Event]
) -> Iterator[tuple[Trip, Trip, int, Rule]]:
    """A rule that names no route and no trip is for changes between two different routes."""
    days, route = day.days(arrival.trip), arrival.trip.route
    for time, trip, stop in departures:
        if trip is arrival.trip or not days & day.days(trip):
            continue
        rule = day.schedule.transfers.between(arrival.trip, arrival.stop, trip, stop)
        wait = time - arrival.time
        if rule is None or rule.type != kind or wait < rule.least:
            continue
        if any(rule.specificity) or trip.route != route:
            yield arrival.trip, trip, wait, rule
            days &= ~day.days(trip)


def _events(
    trips: Sequence[Trip], stops: set[int]
) -> tuple[dict[int, list[_Event]], dict[int, dict[object, list[_Event]]]]:
    """At each of some stops: the arrivals, and the departures by route and next stop, in order."""
    arrivals: dict[int, list[_Event]] = defaultdict(list)
    departures: dict[int, dict[object, list[_Event]]] = defaultdict(lambda: defaultdict(list))
    for trip in (trip for trip in trips if trip.is_exact) if stops else ():
        calls = trip.stops
        for at in (at for at, stop in enumerate(calls) if stop in stops):
            if at > 0 and trip.drop_off[at] != CLOSED:
                arrivals[calls[at]].append(_Event(int(trip.arrives[at]), trip, calls[at]))
            if at + 1 < len(calls) and trip.pickup[at] != CLOSED:
                onward = departures[calls[at]][trip.route, calls[at + 1]]
                onward.append(_Event(int(trip.departs[at]), trip, calls[at]))
    for groups in departures.values():
        for onward in groups.values():
            onward.sort(key=lambda event: event.time)
    return arrivals, departures
