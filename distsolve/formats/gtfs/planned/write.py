"""Writing a feed again, with a planned service in place of its chosen routes' trips.

Other routes keep their trips and their calendars. Rows that name something that is gone are left
out, and every other file is copied.
"""

import datetime
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from distsolve.formats.compressed import zip_of
from distsolve.formats.gtfs.blocks.read import run_suffix
from distsolve.formats.gtfs.calendar import WEEKDAYS
from distsolve.formats.gtfs.day import Day
from distsolve.formats.gtfs.edit import Row, moved_call
from distsolve.formats.gtfs.planned.rows import file_of, rows_in
from distsolve.formats.gtfs.planned.shapes import Pieces, shape_along
from distsolve.formats.gtfs.write import Journey, Publisher
from distsolve.formats.tabular.cells import clock_text
from distsolve.transit.network.network import Network

_MOST_ADDED_DAYS = 1500
_REFERRING = "transfers", "fare_rules", "attributions", "route_networks", "translations"


class LineName(NamedTuple):
    route: str  # its id, which is one of today's if it keeps that route's name
    name: str
    colour: str  # as RRGGBB
    description: str  # its ends; or empty, if today's description still holds


def planned_feed(
    day: Day,
    network: Network,
    journeys: Sequence[Journey],
    names: Sequence[LineName],
    pieces: Pieces,
    publisher: Publisher,
) -> bytes:
    writer = _Writer(day, network, publisher)
    writer.add_routes(names)
    writer.add_journeys(journeys, names, pieces)
    writer.add_calendar()
    writer.describe_feed()
    writer.drop_unused({each.route for each in names})
    return writer.zipped()


def unused_prefix(wanted: str, taken: Collection[str]) -> str:
    """A start for new ids that no id has yet."""
    while any(each.startswith(wanted) for each in taken):
        wanted += "_"
    return wanted


class _Writer:
    def __init__(self, day: Day, network: Network, publisher: Publisher) -> None:
        self._day, self._network, self._publisher = day, network, publisher
        self._tables: dict[str, list[Row]] = {}
        self._old_trips = {row["trip_id"]: row for row in self._rows("trips")}
        self._old_calls = defaultdict(list)
        for row in self._rows("stop_times"):
            self._old_calls[row["trip_id"]].append(row)
        columns = "trip_id", "service_id", "block_id", "shape_id"
        taken = {row.get(name, "") for row in self._old_trips.values() for name in columns}
        self._prefix = unused_prefix("plan", taken)

        # A trip of the day that couldn't be read, such as one wholly on demand, stays too.
        runs = day.calendar.runs[day.listing.cells("service_id").codes, day.calendar.day].copy()
        runs[[trip.row for trip in day.running]] = False
        self._untouched = {
            trip
            for trip, route, is_unread in zip(day.trip_ids, day.route_of, runs, strict=True)
            if is_unread or route not in day.chosen
        }
        for name in ("trips", "stop_times", "frequencies"):
            rows = self._rows(name)
            rows[:] = [row for row in rows if row.get("trip_id") in self._untouched]

    def _rows(self, name: str) -> list[Row]:
        """A table that has been asked for is written anew."""
        if name not in self._tables:
            self._tables[name] = rows_in(self._day.feed, f"{name}.txt")
        return self._tables[name]

    def add_routes(self, names: Sequence[LineName]) -> None:
        day, rows = self._day, self._rows("routes")
        known = {row["route_id"]: row for row in rows}
        for route in sorted(day.routes.keys() - known.keys()):
            known[route] = {"route_id": route, "route_short_name": route, "route_type": "3"}
            rows.append(known[route])
        trips = Counter(day.route_of[trip.row] for trip in day.running if day.is_chosen(trip))
        usual = known[trips.most_common(1)[0][0]]
        for route, name, colour, description in names:
            if route not in known:
                red, green, blue = bytes.fromhex(colour)
                is_light = 0.3 * red + 0.59 * green + 0.11 * blue > 140
                known[route] = {
                    "route_id": route,
                    "agency_id": self._network.source["agency"].get("id", ""),
                    "route_short_name": name,
                    "route_type": usual.get("route_type") or "3",
                    "route_color": colour,
                    "route_text_color": "000000" if is_light else "FFFFFF",
                }
                rows.append(known[route])
            if description and known[route].get("route_short_name"):
                known[route] |= {"route_long_name": description, "route_desc": ""}

    def add_journeys(
        self, journeys: Sequence[Journey], names: Sequence[LineName], pieces: Pieces
    ) -> None:
        network, trips, calls = self._network, self._rows("trips"), self._rows("stop_times")
        shapes: dict[Sequence[int], str] = {}
        for number, journey in enumerate(journeys, 1):
            own = {"service_id": self._prefix, "block_id": f"{self._prefix}-{journey.bus}"}
            if source := journey.source:
                old = self._day.trip_ids[source.row]
                renamed = {"trip_id": old + run_suffix(source)}
                trips.append(self._old_trips[old] | own | renamed)
                calls += [
                    (moved_call(call, source.shift) if source.shift else call) | renamed
                    for call in self._old_calls[old]
                ]
                continue
            trip, is_loop = f"{self._prefix}-{number}", journey.stops[0] == journey.stops[-1]
            towards = journey.stops[len(journey.stops) // 2 if is_loop else -1]
            own |= {
                "route_id": names[int(journey.route) - 1].route,
                "trip_id": trip,
                "trip_headsign": network.name_of(towards),
                "direction_id": str(journey.direction),
            }
            if pieces:
                own["shape_id"] = shapes.setdefault(journey.stops, trip)
            trips.append(own)
            calls += [
                {
                    "trip_id": trip,
                    "arrival_time": (clock := clock_text(second / 60)),
                    "departure_time": clock,
                    "stop_id": str(network.stops[stop]),
                    "stop_sequence": str(at),
                }
                for at, (stop, second) in enumerate(zip(*journey[3:5], strict=True), 1)
            ]
        assert network.position is not None
        for stops, shape in shapes.items():
            self._rows("shapes").extend(
                {
                    "shape_id": shape,
                    "shape_pt_lat": f"{lat:.6f}",
                    "shape_pt_lon": f"{lon:.6f}",
                    "shape_pt_sequence": str(at),
                }
                for at, (lat, lon) in enumerate(shape_along(pieces, stops, network.position), 1)
            )

    def add_calendar(self) -> None:
        """The plan runs every day. Outside the feed's days, other routes run as on this one."""
        day, (*_, first, last) = self._day, self._publisher
        self._rows("calendar").append(
            {"service_id": self._prefix}
            | dict.fromkeys(WEEKDAYS, "1")
            | {"start_date": f"{first:%Y%m%d}", "end_date": f"{last:%Y%m%d}"}
        )
        opens, closes = (each.toordinal() for each in day.calendar.span)
        days = np.arange(first.toordinal(), last.toordinal() + 1)[:_MOST_ADDED_DAYS]
        others = {day.trip_ids[trip.row] for trip in day.running} & self._untouched
        dates = self._rows("calendar_dates")
        listed = {(row.get("service_id"), row.get("date")) for row in dates}
        for service in sorted({self._old_trips[trip]["service_id"] for trip in others}):
            for each in days[(days < opens) | (days > closes)].tolist():
                if (service, date := f"{datetime.date.fromordinal(each):%Y%m%d}") not in listed:
                    dates.append({"service_id": service, "date": date, "exception_type": "1"})

    def describe_feed(self) -> None:
        (name, url, timezone, *_), main = self._publisher, self._network.source["agency"]
        agencies = self._rows("agency")
        agencies += [{}] * (not agencies)
        for row in agencies:
            row["agency_timezone"] = timezone  # GTFS allows a feed only one
            if row.get("agency_id", "") == main.get("id", ""):
                row |= {"agency_name": name, "agency_url": url}
        about = self._rows("feed_info")
        about[:] = [
            {"feed_publisher_name": name, "feed_publisher_url": url}
            | {"feed_lang": main.get("lang") or "mul"}
            | {key: text for row in about[:1] for key, text in row.items() if "_date" not in key}
            | {"feed_version": " ".join(f"Plan of {self._network.label}".split())}
        ]

    def drop_unused(self, planned: Collection[str]) -> None:
        trips = self._rows("trips")
        used = {
            noun: {row.get(f"{noun}_id") for row in trips} | {""}
            for noun in ("trip", "route", "shape")
        }
        tables = "routes", "shapes", *_REFERRING
        for name in tables:
            rows = self._rows(name)
            rows[:] = [row for row in rows if self._still_holds(row, used, planned)]

    def _still_holds(
        self, row: Row, used: Mapping[str, Collection[str | None]], planned: Collection[str]
    ) -> bool:
        translated = {"trips": "trip", "stop_times": "trip", "routes": "route"}
        if noun := translated.get(row.get("table_name", "")):
            return row.get("record_id", "") in used[noun]
        if row.get("transfer_type") == "1" and planned:  # the new lines aren't timed for it
            for side in ("from", "to"):
                if not row.get(f"{side}_trip_id") and row.get(f"{side}_route_id", "") in {
                    "",
                    *planned,
                }:
                    return False
        return all(
            row.get(f"{side}{noun}_id", "") in ids
            for noun, ids in used.items()
            for side in ("", "from_", "to_")
        )

    def zipped(self) -> bytes:
        written = {f"{name}.txt": rows for name, rows in self._tables.items()}
        files = self._day.feed.files
        copied = {name: read() for name, read in files.items() if name.lower() not in written}
        return zip_of(copied | {name: file_of(rows) for name, rows in written.items() if rows})
