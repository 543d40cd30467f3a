"""A plain reading of a feed, with its own calendar and its own clock."""

import datetime
import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, cached_property

from distsolve.formats.gtfs.edit import FeedFiles, Row
from distsolve.formats.gtfs.feed import Feed
from distsolve.formats.tabular.cells import parse_numbers

_WEEKDAYS = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"

Call = tuple[str, float, float]
"""A stop, and the seconds of the arrival and the departure. Those may be NaN."""


class PlainFeed:
    def __init__(self, feed: Feed) -> None:
        self.files = FeedFiles(feed)
        self.trips = {row["trip_id"]: row for row in self.files["trips"].rows()}
        self.stop_times, self.frequencies = map(self._by_trip, ("stop_times", "frequencies"))
        self.calls = cache(self._calls)
        self._weekly = list(self.files["calendar"].rows())
        self._exceptions: dict[str, dict[str, bool]] = defaultdict(dict)
        for row in self.files["calendar_dates"].rows():
            self._exceptions[_digits(row["date"])][row["service_id"]] = says_1(
                row, "exception_type"
            )

    def _by_trip(self, table: str) -> dict[str, list[Row]]:
        rows = defaultdict(list)
        for row in self.files[table].rows():
            rows[row.pop("trip_id")].append({name: cell for name, cell in row.items() if cell})
        return rows

    @cached_property
    def span(self) -> tuple[datetime.date, datetime.date]:
        """Of the services that have trips."""
        used = {row["service_id"] for row in self.trips.values()}
        weekly = (
            row
            for row in self._weekly
            if row["service_id"] in used and any(says_1(row, day) for day in _WEEKDAYS)
        )
        days = [_digits(row[end]) for row in weekly for end in ("start_date", "end_date")]
        days += [day for day, own in self._exceptions.items() if any(map(own.get, used))]
        return datetime.date.fromisoformat(min(days)), datetime.date.fromisoformat(max(days))

    def services_on(self, date: datetime.date) -> frozenset[str]:
        day, weekday = _digits(date.isoformat()), _WEEKDAYS[date.weekday()]
        runs = {
            row["service_id"]: True
            for row in self._weekly
            if says_1(row, weekday)
            and _digits(row["start_date"]) <= day <= _digits(row["end_date"])
        }
        return frozenset(name for name, does in (runs | self._exceptions[day]).items() if does)

    def trips_of(self, services: frozenset[str]) -> set[str]:
        return {trip for trip, row in self.trips.items() if row["service_id"] in services}

    def _calls(self, trip: str) -> list[Call]:
        """Those at stops, in order."""
        calls: list[Call] = []
        for row in self.in_order(trip):
            arrives, departs = row.get("arrival_time", ""), row.get("departure_time", "")
            times = [_seconds(clock) for clock in (arrives or departs, departs or arrives)]
            if calls and times[0] < calls[0][1] - 43_200:  # 00:10 written for 24:10
                times = [time + 86_400 for time in times]
            if "stop_id" in row:
                calls.append((row["stop_id"], min(times), max(times)))
        return calls

    def in_order(self, trip: str) -> list[Row]:
        return sorted(self.stop_times[trip], key=lambda row: _number(row.get("stop_sequence", "")))

    def runs(self, trip: str) -> Iterator[tuple[Call, ...]]:
        """The timed calls of each of its runs, leaving out when it comes to its first stop."""
        if not (timed := [call for call in self.calls(trip) if not math.isnan(call[1])]):
            return
        first, starts = timed[0][2], list[float]()
        for row in self.frequencies[trip]:
            start, end = (int(_seconds(row[end])) for end in ("start_time", "end_time"))
            starts += range(start, end, int(_number(row["headway_secs"])))
        for shift in [start - first for start in starts] if self.frequencies[trip] else [0]:
            yield tuple(
                (stop, max(first, comes) + shift, leaves + shift) for stop, comes, leaves in timed
            )


def says_1(row: Row, column: str) -> bool:
    return row.get(column) in ("1", "1.0")


def _number(text: str) -> float:
    return float(text if text.isdecimal() else parse_numbers([text], ".", False)[0])


def _digits(date: str) -> str:
    return date.replace("-", "")


def _seconds(clock: str) -> float:
    """NaN if it is blank."""
    parts = zip(clock.split(":"), (3600, 60, 1), strict=False)
    return sum(_number(part) * unit for part, unit in parts) if clock else math.nan
