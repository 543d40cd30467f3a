"""How many passengers make each transfer of a feed, from an assignment of the demand.

Service changes through the day, so the day is cut into parts. In each, the lines that run then get
their mean headways, and passengers follow their optimal strategies. So they choose their ways by
frequencies, and not by the connections that happen to work today.
"""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from itertools import pairwise

import numpy as np

from distsolve.formats.gtfs.network import places_with_demand
from distsolve.formats.options import ReadOptions, SyncOptions
from distsolve.kernels.arrays import Floats
from distsolve.problems.retiming.synchronising.syncs import Transfer
from distsolve.transit.assignment.behaviour import Behaviour
from distsolve.transit.assignment.loads import compile_label_setting
from distsolve.transit.assignment.transfers import Meeting, transfers_of
from distsolve.transit.network.network import Network
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.headways import running_in
from distsolve.transit.schedule.places import Places
from distsolve.transit.schedule.trips import CLOSED, Call, TripPattern

_PART_SECONDS = 3 * 3600
_BEHAVIOUR = Behaviour(wait_factor=0.5, transfer_penalty=5, walk_weight=2)
_SHARE_KEPT = 0.99  # of the passengers; the rest are spread over very many transfers

Onward = tuple[str, int, int]
"""A route in one direction from a place: the route's id, the place and the next place."""


def find_transfers(
    day: ServiceDay, places: Places, patterns: Sequence[TripPattern], options: SyncOptions
) -> list[Transfer]:
    passengers: dict[tuple[Call, Onward, float], Floats] = {}
    for (arrival, goes, walk, _), by_trip in _flows(day, _network(day, places, options), patterns):
        key = arrival, _onward(patterns[goes.pattern], goes.at), walk
        passengers[key] = passengers.get(key, 0) + by_trip
    calls: dict[Onward, list[Call]] = defaultdict(list)
    for number, pattern in enumerate(patterns):
        for at, rule in enumerate(pattern.pickup[:-1] if pattern.is_exact else ()):
            if rule != CLOSED:
                calls[_onward(pattern, at)].append(Call(number, at))
    transfers = []
    for (arrival, onward, walk), own in passengers.items():
        others = [call for call in calls[onward] if call.pattern != arrival.pattern]
        if others and patterns[arrival.pattern].is_exact:
            transfers.append(Transfer(arrival, others, round(60 * walk), own.round(3)))
    transfers.sort(key=lambda transfer: -transfer.passengers.sum())
    sums = np.cumsum([0, *(transfer.passengers.sum() for transfer in transfers)])
    kept = transfers[: sums.searchsorted(_SHARE_KEPT * sums[-1])]
    day.notes.append(
        f"Passengers change {sums[-1]:,.0f} times, if the demand is the same in every hour. The "
        f"{len(kept):,} busiest of {len(transfers):,} transfers count, with {100 * _SHARE_KEPT:g} "
        "% or more of them."
    )
    return kept


def _network(day: ServiceDay, places: Places, options: SyncOptions) -> Network:
    shared = {each.name for each in fields(ReadOptions)} & {each.name for each in fields(options)}
    reading = ReadOptions(**{name: getattr(options, name) for name in shared})
    return places_with_demand(day, places, reading)


def _onward(pattern: TripPattern, at: int) -> Onward:
    return pattern.route, pattern.stops[at], pattern.stops[at + 1]


def _flows(
    day: ServiceDay, network: Network, patterns: Sequence[TripPattern]
) -> Iterator[tuple[Meeting, Floats]]:
    """In each part of the day: each transfer, and its passengers from each arrival."""
    compile_label_setting(logging.getLogger("distsolve").warning)
    stop_of = {day.stops.by_id[str(stop)]: at for at, stop in enumerate(network.stops)}
    patterns = [replace(own, stops=tuple(stop_of[at] for at in own.stops)) for own in patterns]
    starts = [trip.start for pattern in patterns for trip in pattern.trips]
    first, last = min(starts), min(max(max(starts) + 60, min(starts) + 3600), day.window[1])
    edges = np.linspace(first, last, 1 + max(1, round((last - first) / _PART_SECONDS)))
    for start, end in pairwise(edges.tolist()):
        running = {own.number: own for own in running_in(patterns, start, end)}
        for meeting in transfers_of(network, list(running.values()), _BEHAVIOUR):
            feeder = running[meeting.first.pattern]
            passengers = np.zeros(len(patterns[feeder.number].trips))
            passengers[feeder.trips] = meeting.passengers * (end - start) / 3600 / feeder.departures
            yield meeting, passengers
