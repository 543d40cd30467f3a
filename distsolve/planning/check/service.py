"""Whether the plan's trips can be driven, with the fleet and within the hours."""

import datetime
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from operator import itemgetter
from types import MappingProxyType
from typing import NamedTuple

from distsolve.planning.check.plain_feed import Call, PlainFeed, says_1
from distsolve.transit.streets import DEADHEAD_SPEED
from distsolve.transit.streets.deadheads import DrivingTimes

_FASTEST = 130 / 3.6  # metres a second
_ROUNDING = 60.01  # seconds, as times are whole minutes
_SAME_PLACE = 201  # metres
_METRES_A_DEGREE = 111_100  # a little less than it is
_RULES = "pickup_type", "drop_off_type"

Hop = tuple[str, str]


class Limits(NamedTuple):
    fleet: int
    hours: float
    layover: float  # seconds after a new trip
    date: datetime.date  # one of the plan's days
    position: Mapping[str, Sequence[float]]  # of the stops, as the feed may have some astray
    today: Collection[str] = ()  # the source's trips that count towards the fleet and the hours
    driven: Collection[str] = ()  # the source's trips along which new ones may go
    links: Mapping[Hop, float] = MappingProxyType({})  # seconds, if there is no source feed
    untried: Mapping[Hop, float] = MappingProxyType({})  # seconds, of those that a map gives
    roads: DrivingTimes | None = None


def service_faults(written: PlainFeed, source: PlainFeed | None, limits: Limits) -> Iterator[str]:
    """A sentence for each thing that is wrong."""
    today = {run for trip in limits.today for run in source.runs(trip)} if source else set()
    slowest = _slowest(map(source.calls, limits.driven)) if source else {}
    open_calls = _open_calls(source, limits.driven) if source else set()
    slowest |= limits.untried
    new = {stop for hop in limits.untried for stop in hop} - {stop for stop, _ in open_calls}
    open_calls |= {(stop, rule) for stop in new for rule in _RULES}
    routes = {source.trips[trip]["route_id"] for trip in limits.today} if source else set()
    blocks, seconds = defaultdict(list), 0.0
    for trip in sorted(written.trips_of(written.services_on(limits.date))):
        runs, block = list(written.runs(trip)), written.trips[trip].get("block_id")
        is_old, before = today.issuperset(runs), source.trips.get(trip) if source else None
        if before and not (is_old and before["route_id"] in routes):
            continue
        seconds += sum(run[-1][1] - run[0][2] for run in runs)
        if not is_old:
            yield from (f"trip {trip} {fault}" for fault in _of_hops(runs[0], slowest, limits))
            yield from (f"trip {trip} {fault}" for fault in _of_boarding(trip, written, open_calls))
        if before and (block or "") == before.get("block_id", ""):
            continue  # it keeps the operator's own bus
        if not block:
            yield f"trip {trip} has no bus"
        (here, _, start), *_, (there, end, _) = runs[0]
        blocks[block].append((start, end, here, there, trip, is_old))
    for block, trips in blocks.items():
        for (_, end, _, here, trip, is_old), (start, _, there, *_) in pairwise(sorted(trips)):
            needed = _deadhead(here, there, limits) + limits.layover * (not is_old)
            if start - end < needed - 1:
                yield f"after trip {trip}, bus {block} has {start - end:.0f} s of {needed:.0f}"
    if len(blocks) > limits.fleet:
        yield f"it needs {len(blocks)} buses, and the fleet is {limits.fleet}"
    if seconds / 3600 > limits.hours + 1e-3:
        yield f"it has {seconds / 3600:.2f} revenue hours, and the most is {limits.hours:g}"


def _deadhead(here: str, there: str, limits: Limits) -> float:
    metres, roads = _metres(limits.position[here], limits.position[there]), limits.roads
    if metres <= _SAME_PLACE:
        return 0
    if roads and here in roads.stops and there in roads.stops:
        return float(roads.seconds[roads.stops.index(here), roads.stops.index(there)])
    return metres * 3.6 / DEADHEAD_SPEED


def _of_hops(calls: Iterable[Call], slowest: Mapping[Hop, float], limits: Limits) -> Iterator[str]:
    place = limits.position
    for (tail, _, leaves), (head, comes, _) in pairwise(calls):
        hop = tail, head
        if hop in limits.links:
            least, most = limits.links[hop] - _ROUNDING, limits.links[hop] + _ROUNDING
        elif hop in slowest:
            quickest = _metres(place[tail], place[head]) / _FASTEST
            least, most = quickest - _ROUNDING, max(2 * slowest[hop] + 120, 3 * quickest)
        else:
            yield f"goes from {tail} to {head}, where no bus can"
            continue
        if not least <= comes - leaves <= most:
            yield (
                f"takes {comes - leaves:.0f} s from {tail} to {head}, outside {max(0, least):.0f} "
                f"to {most:.0f}"
            )


def _open_calls(source: PlainFeed, trips: Iterable[str]) -> set[tuple[str, str]]:
    """Each stop with "pickup_type" if one of the trips picks up there, and so for drop-offs."""
    calls = (row for trip in trips for row in source.stop_times[trip])
    return {
        (row.get("stop_id", ""), rule) for row in calls for rule in _RULES if not says_1(row, rule)
    }


def _of_boarding(
    trip: str, written: PlainFeed, allowed: Collection[tuple[str, str]]
) -> Iterator[str]:
    calls = written.in_order(trip)
    for rule, rows in zip(_RULES, (calls[:-1], calls[1:]), strict=True):
        for row in rows if allowed else ():
            if not says_1(row, rule) and (row["stop_id"], rule) not in allowed:
                yield f"serves {row['stop_id']}, where today's {rule} forbids it"


def _slowest(trips: Iterable[list[Call]]) -> dict[Hop, float]:
    """For each hop that a bus drives, the longest time between the timed stops around it."""
    slowest: dict[Hop, float] = {}
    for rows in trips:
        # A feed may list a stop twice, for when the bus comes and for when it leaves.
        calls = [list(same)[-1] for _, same in groupby(rows, key=itemgetter(0))]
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


def _metres(one: Sequence[float], other: Sequence[float]) -> float:
    east = ((other[1] - one[1] + 180) % 360 - 180) * math.cos(math.radians((one[0] + other[0]) / 2))
    return _METRES_A_DEGREE * math.hypot(other[0] - one[0], east)
