"""How many passengers make each transfer of a feed, from an assignment of the demand.

Service changes through the day, so the day is cut into parts. In each, the lines that run then get
their mean headways, and passengers follow their optimal strategies. So they choose their ways by
frequencies, and not by the connections that happen to work today.
"""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import fields
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from distsolve.formats.gtfs.day import Day
from distsolve.formats.gtfs.network import places_with_demand
from distsolve.formats.gtfs.places import Places
from distsolve.formats.options import ReadOptions, RetimeOptions
from distsolve.kernels.arrays import Floats
from distsolve.problems.retiming.patterns import Call, PatternTrips
from distsolve.problems.retiming.syncs import Transfer
from distsolve.transit.assignment.behaviour import Behaviour
from distsolve.transit.assignment.loads import compile_label_setting
from distsolve.transit.assignment.transfers import transfer_flows
from distsolve.transit.network.lines import Line
from distsolve.transit.network.network import Network

_PART_SECONDS = 3 * 3600
_BEHAVIOUR = Behaviour(wait_factor=0.5, transfer_penalty=5, walk_weight=2)
_SHARE_KEPT = 0.99  # of the passengers; the rest are spread over very many transfers

Onward = tuple[str, int, int]
"""A route in one direction from a place: the route's id, the place and the next place."""


def find_transfers(
    day: Day, places: Places, patterns: Sequence[PatternTrips], options: RetimeOptions
) -> list[Transfer]:
    network = _network(day, places, options)
    stop_of = {day.stops.row_of[str(stop)]: at for at, stop in enumerate(network.stops)}
    passengers: dict[tuple[Call, Onward], Floats] = {}
    for arrival, departure, on_each_trip in _flows(day, network, patterns, stop_of):
        key = arrival, _onward(patterns[departure.line], departure.at)
        passengers[key] = passengers.get(key, 0) + on_each_trip

    calls: dict[Onward, list[Call]] = defaultdict(list)
    for line, pattern in enumerate(patterns):
        for at in np.flatnonzero(pattern.picks_up[:-1]).tolist():
            calls[_onward(pattern, at)].append(Call(line, at))
    walks = network.zones_or_stops.transfers
    minutes = {
        (start, end): time
        for start, end, time in zip(*(each.tolist() for each in walks), strict=True)
    }
    transfers = []
    for (arrival, onward), each in passengers.items():
        pattern = patterns[arrival.line]
        others = [call for call in calls[onward] if call.line != arrival.line]
        walk = minutes.get((stop_of[pattern.places[arrival.at]], stop_of[onward[1]]), 0)
        if others and pattern.drops_off[arrival.at]:
            transfers.append(Transfer(arrival, others, round(60 * walk), each.round(3)))
    transfers.sort(key=lambda transfer: -transfer.passengers.sum())
    sums = np.cumsum([0, *(transfer.passengers.sum() for transfer in transfers)])
    kept = transfers[: sums.searchsorted(_SHARE_KEPT * sums[-1])]
    day.feed.notes.append(
        f"Passengers change {sums[-1]:,.0f} times, if the demand is the same in every hour. The "
        f"{len(kept):,} busiest of {len(transfers):,} transfers count, with {100 * _SHARE_KEPT:g} "
        "% or more of them."
    )
    return kept


def _network(day: Day, places: Places, options: RetimeOptions) -> Network:
    shared = {each.name for each in fields(ReadOptions)} & {each.name for each in fields(options)}
    reading = ReadOptions(**{name: getattr(options, name) for name in shared})
    return places_with_demand(day, places, reading)


def _onward(pattern: PatternTrips, at: int) -> Onward:
    return pattern.route, pattern.places[at], pattern.places[at + 1]


def _flows(
    day: Day, network: Network, patterns: Sequence[PatternTrips], stop_of: dict[int, int]
) -> Iterator[tuple[Call, Call, Floats]]:
    """In each part of the day: two calls, and the passengers between them from each arrival."""
    compile_label_setting(logging.getLogger("distsolve").warning)
    starts = [pattern.departs[:, 0] for pattern in patterns]
    first, last = min(each[0] for each in starts), max(each[-1] for each in starts)
    last = min(max(last + 60, first + 3600), day.window[1])
    edges = np.linspace(first, last, 1 + max(1, round((last - first) / _PART_SECONDS)))
    for start, end in pairwise(edges.tolist()):
        within = [(start <= each) & (each < end) for each in starts]
        running = [line for line, trips in enumerate(within) if trips.any()]
        if not running:
            continue
        lines = [_line(patterns[line], within[line], stop_of) for line in running]
        headways = np.array([(end - start) / 60 / within[line].sum() for line in running])
        calls = [
            Call(line, at)
            for line, own in zip(running, lines, strict=True)
            for at in range(len(own.patterns[0]) - own.is_loop)
        ]
        headway_of = dict(zip(running, headways.tolist(), strict=True))
        for ends, an_hour in transfer_flows(network, lines, headways, _BEHAVIOUR).items():
            (line, at), departure = calls[ends[0]], calls[ends[1]]
            arrival = Call(line, at or len(patterns[line].places) - 1)  # a loop's end is its start
            yield arrival, departure, within[line] * (an_hour * headway_of[line] / 60)


def _line(pattern: PatternTrips, chosen: NDArray[np.bool_], stop_of: dict[int, int]) -> Line:
    """A pattern by itself, with the mean times of some of its trips."""
    times = np.column_stack([pattern.departs[chosen, :-1], pattern.arrives[chosen, -1]])
    minutes = np.diff(times).mean(axis=0) / 60
    return Line((tuple(stop_of[place] for place in pattern.places),), (tuple(minutes.tolist()),))
