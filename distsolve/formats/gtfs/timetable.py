"""A feed's day as a timetable instance, whose even timetable is the published one.

A line is a route's pattern of stops. Each trip is a period of its own, centred on its published
departure. That keeps every trip's own running times, so that synchronisations are counted exactly
as they will be in the feed.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

import numpy as np

from distsolve.core.errors import InputError, counted
from distsolve.formats.gtfs.day import Day, read_day
from distsolve.formats.gtfs.feed import Feed
from distsolve.formats.gtfs.shift_limits import shift_limits
from distsolve.formats.gtfs.trips import Trip
from distsolve.formats.options import RetimeOptions
from distsolve.timetable.instance import Line, Period, SourceFeed, Sync, TimetableInstance

_MOST_MEETINGS = 30_000_000  # pairs of calls at one place


@dataclass(frozen=True, eq=False)
class _Pattern:
    route: str
    stops: tuple[int, ...]
    trips: list[Trip]


class _Call(NamedTuple):
    line: int
    at: int  # its place in the pattern


def read_feed_timetable(feed: Feed, options: RetimeOptions) -> TimetableInstance:
    window, day = parse_waits(options.transfer_window), read_day(feed, options)
    patterns, room = _patterns(day), shift_limits(day, options)
    numbers: Counter[str] = Counter()
    lines = []
    for each in patterns:
        numbers[each.route] += 1
        name = f"{day.route_names[each.route]} ({numbers[each.route]})"
        lines.append(Line(name, tuple(_periods(each.trips, room))))
    syncs = tuple(_syncs(day, patterns, room, window, _chosen_places(day, options.transfer_stops)))
    feed.notes.append(
        f"A transfer counts if it waits {window[0]:g} to {window[1]:g} minutes, at the busiest "
        "place "
        f"where its two lines part. {counted(len(syncs), 'pair')} of lines can meet so."
    )
    days = day.calendar.runs[day.listing.cells("service_id").codes[list(room)]].any(axis=0).sum()
    if days > 1:
        feed.notes.append(
            f"Some of these trips run on other days too ({days - 1:,}), and will move on those."
        )
    ids = day.listing.texts("trip_id")
    whole_minutes = not any(trip.start % 60 for trip in day.trips)
    source = SourceFeed(
        feed=feed.zipped({}),
        encoding=feed.encoding,
        trips=tuple(tuple(ids[trip.row] for trip in each.trips) for each in patterns),
        resolution=1.0 if whole_minutes else 1 / 60,
    )
    return TimetableInstance(
        feed.name, tuple(lines), syncs, tuple(dict.fromkeys(feed.notes)), source
    )


def parse_waits(text: str) -> tuple[float, float]:
    found = re.fullmatch(r"\s*(\d{1,3}(?:\.\d+)?)\s*[-,]\s*(\d{1,3}(?:\.\d+)?)\s*", str(text))
    if not found or float(found[1]) > float(found[2]):
        raise InputError(
            "--transfer-window is the least and the most wait in minutes, such as 2-8, "
            f'not "{text}".'
        )
    return float(found[1]), float(found[2])


def _patterns(day: Day) -> list[_Pattern]:
    """Group the trips by route and stops.

    Periods can't overlap, so a second bus that leaves together with the first gets a pattern of its
    own.
    """
    found: dict[object, _Pattern] = {}
    together: Counter[object] = Counter()
    for trip in day.trips:
        route, stops = day.route_of[trip.row], tuple(trip.stops.tolist())
        key = route, stops, trip.picks_up.tobytes(), trip.drops_off.tobytes()
        together[key, trip.start] += 1
        found.setdefault((key, together[key, trip.start]), _Pattern(route, stops, [])).trips.append(
            trip
        )
    return sorted(found.values(), key=lambda each: (len(each.route), each.route, -len(each.trips)))


def _periods(trips: Sequence[Trip], room: dict[int, float]) -> Iterator[Period]:
    starts = np.array([trip.start for trip in trips])
    gaps = np.diff(starts, prepend=-np.inf, append=np.inf)
    for trip, gap in zip(trips, np.minimum(gaps[:-1], gaps[1:]).tolist(), strict=True):
        half = min(gap / 2, room[trip.row] + 60)
        flexibility = min(room[trip.row] / half, 0.99)
        yield Period((trip.start - half) / 60, (trip.start + half) / 60, 1, flexibility)


def _chosen_places(day: Day, given: str | Sequence[str] | None) -> set[int] | None:
    if given is None:
        return None
    ids = [str(each).strip() for each in (given.split(",") if isinstance(given, str) else given)]
    places = dict(zip(day.places.ids, day.places.place.tolist(), strict=True))
    for stop in set(ids) - places.keys():
        raise InputError(f'--transfer-stops: "{stop}" is no stop_id of the feed. Correct it.')
    return {places[stop] for stop in ids}


def _syncs(
    day: Day,
    patterns: Sequence[_Pattern],
    room: dict[int, float],
    window: tuple[float, float],
    only: set[int] | None,
) -> Iterator[Sync]:
    """One for each two lines of different routes, each way, where some of their trips can meet."""
    calls: dict[int, list[_Call]] = defaultdict(list)
    for line, pattern in enumerate(patterns):
        for at, place in enumerate(pattern.stops):
            if only is None or place in only:
                calls[place].append(_Call(line, at))
    if sum(len(each) ** 2 for each in calls.values()) > _MOST_MEETINGS:
        raise InputError(
            "this feed has too many lines that meet. Name the hubs with --transfer-stops, or take "
            "part of the day with --window."
        )
    busy = {
        place: sum(len(patterns[line].trips) for line, _ in own) for place, own in calls.items()
    }
    arrives, departs = (
        [np.array([getattr(trip, times) for trip in each.trips]) for each in patterns]
        for times in ("arrives", "departs")
    )
    rooms = [np.array([room[trip.row] for trip in each.trips]) for each in patterns]
    seen = set()
    for place in sorted(calls, key=lambda each: -busy[each]):
        node = f"{day.places.names[place]} ({day.places.ids[place]})".strip()
        for one, other in permutations(calls[place], 2):
            lines = one.line, other.line
            if lines in seen or not _worth_changing(patterns, one, other):
                continue
            seen.add(lines)
            comes, goes = arrives[one.line][:, one.at], departs[other.line][:, other.at]
            wait, movable = goes - comes[:, None], rooms[other.line] + rooms[one.line][:, None]
            if ((wait + movable >= 60 * window[0]) & (wait - movable <= 60 * window[1])).any():
                after_start = comes - departs[one.line][:, 0], goes - departs[other.line][:, 0]
                from_minutes, to_minutes = (tuple((each / 60).tolist()) for each in after_start)
                yield Sync(node, *lines, from_minutes, to_minutes, window)


def _worth_changing(patterns: Sequence[_Pattern], one: _Call, other: _Call) -> bool:
    """The second bus must go neither where the first is going, nor back where it came from."""
    first, second = patterns[one.line], patterns[other.line]
    return bool(
        first.route != second.route
        and one.at > 0
        and other.at + 1 < len(second.stops)
        and second.stops[other.at + 1] not in first.stops[one.at - 1 : one.at + 2]
        and first.trips[0].drops_off[one.at]
        and second.trips[0].picks_up[other.at]
    )
