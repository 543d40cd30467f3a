"""The independent check of a plan's feed, which reads the file that was written.

It shares no code with what made the plan, except for reading CSV.
"""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from distsolve.formats.gtfs.edit import FeedFiles
from distsolve.formats.gtfs.feed import Feed

_FASTEST = 130 / 3.6  # metres a second
_EMPTY_SPEED, _SAME_PLACE = 25 / 3.6, 201  # and metres
_METRES_A_DEGREE = 111_100  # a little less than it is

Hop = tuple[str, str]
Call = tuple[str, float, float]
"""A stop, and the seconds of the arrival and the departure. Those may be NaN."""


class Limits(NamedTuple):
    fleet: int
    hours: float
    layover: float  # seconds after a new trip
    routes: Collection[str] | None  # those that weren't planned; None if there is no source feed
    links: Mapping[Hop, float]  # seconds, if there is no source feed


def faults(written: Feed, source: Feed | None, limits: Limits) -> Iterator[str]:
    """A sentence for each thing that is wrong."""
    calls, old = _calls(written), _calls(source) if source else {}
    place = {
        row["stop_id"]: (float(row["stop_lat"]), float(row["stop_lon"]))
        for row in FeedFiles(written)["stops"].rows()
        if row["stop_lat"] and row["stop_lon"]
    }
    old_trips = list(FeedFiles(source)["trips"].rows()) if source else []
    others = {row["trip_id"] for row in old_trips if row["route_id"] in (limits.routes or ())}
    old_services = {row["service_id"] for row in old_trips}
    for trip in sorted(others & old.keys()):
        if repr(calls.get(trip)) != repr(old[trip]):
            yield f"trip {trip} of another route is missing or changed"
    slowest = _slowest({trip: own for trip, own in old.items() if trip not in others})

    blocks, seconds = defaultdict(list), 0.0
    for row in FeedFiles(written)["trips"].rows():
        trip, own = row["trip_id"], calls.get(row["trip_id"], [])
        is_old = trip in old or re.sub(r"_\d{6,7}$", "", trip) in old
        if row["service_id"] in old_services:
            continue
        if not is_old:
            yield from (f"trip {trip} {each}" for each in _of_hops(own, place, slowest, limits))
        if not row.get("block_id"):
            yield f"trip {trip} has no bus"
        timed = [call for call in own if call[0] and not math.isnan(call[1])]
        blocks[row["block_id"]].append(
            (timed[0][2], timed[-1][1], timed[0][0], timed[-1][0], trip, is_old)
        )
        seconds += timed[-1][1] - timed[0][2]

    for block, trips in blocks.items():
        for (_, end, _, here, trip, is_old), (start, _, there, *_) in pairwise(sorted(trips)):
            metres = _metres(place[here], place[there])
            needed = (metres > _SAME_PLACE) * metres / _EMPTY_SPEED + limits.layover * (not is_old)
            if start - end < needed - 1:
                yield f"after trip {trip}, bus {block} has {start - end:.0f} s of {needed:.0f}"
    if len(blocks) > limits.fleet:
        yield f"it needs {len(blocks)} buses, and the fleet is {limits.fleet}"
    if seconds / 3600 > limits.hours + 1e-3:
        yield f"it has {seconds / 3600:.2f} hours in service, and the most is {limits.hours:g}"


def _of_hops(
    calls: list[Call],
    place: Mapping[str, tuple[float, float]],
    slowest: Mapping[Hop, float],
    limits: Limits,
) -> Iterator[str]:
    for (tail, _, leaves), (head, comes, _) in pairwise(calls):
        hop = tail, head
        if hop in limits.links:
            least, most = limits.links[hop] - 1.01, limits.links[hop] + 1.01
        elif hop in slowest:
            least, most = _metres(place[tail], place[head]) / _FASTEST - 1, 2 * slowest[hop] + 120
            most = max(most, 3 * least)
        else:
            yield f"goes from {tail} to {head}, where no bus can"
            continue
        if not least <= comes - leaves <= most:
            yield (
                f"takes {comes - leaves:.0f} s from {tail} to {head}, outside {max(0, least):.0f} "
                f"to {most:.0f}"
            )


def _calls(feed: Feed) -> dict[str, list[Call]]:
    trips: dict[str, list[Call]] = defaultdict(list)
    rows = FeedFiles(feed)["stop_times"].rows()
    for row in sorted(rows, key=lambda row: float(row["stop_sequence"])):
        arrives, departs = row["arrival_time"], row["departure_time"]
        times = [_seconds(each) for each in (arrives or departs, departs or arrives)]
        own = trips[row["trip_id"]]
        if own and times[0] < own[0][1] - 43_200:  # 00:10 written for 24:10
            times = [each + 86_400 for each in times]
        own.append((row["stop_id"], min(times), max(times)))
    return dict(trips)


def _seconds(clock: str) -> float:
    if not clock:
        return math.nan
    return float(
        sum(int(each) * unit for each, unit in zip(clock.split(":"), (3600, 60, 1), strict=False))
    )


def _slowest(trips: Mapping[str, list[Call]]) -> dict[Hop, float]:
    """For each hop that a bus drives, the longest time between the timed stops around it."""
    slowest: dict[Hop, float] = {}
    for calls in trips.values():
        calls = [call for call in calls if call[0]]
        timed = [at for at, call in enumerate(calls) if not math.isnan(call[1])]
        # Stops that share a rounded time share that of the hop after them.
        timed = [
            at
            for before, at in pairwise([-1, *timed])
            if before < 0 or calls[at][2] != calls[before][2] or at == timed[-1]
        ]
        if len(timed) > 2 and calls[timed[-1]][2] == calls[timed[-2]][2]:
            del timed[-2]
        for first, last in pairwise(timed):
            seconds = calls[last][2] - calls[first][2]
            for (tail, *_), (head, *_) in pairwise(calls[first : last + 1]):
                slowest[tail, head] = max(seconds, slowest.get((tail, head), 0))
    return slowest


def _metres(one: tuple[float, float], other: tuple[float, float]) -> float:
    east = ((other[1] - one[1] + 180) % 360 - 180) * math.cos(math.radians((one[0] + other[0]) / 2))
    return _METRES_A_DEGREE * math.hypot(other[0] - one[0], east)
