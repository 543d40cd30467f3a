"""Writing a changed `Schedule` into the feed that it was read from.

Each trip knows its row, so only what has changed is written anew.
"""

import datetime
import math
from bisect import insort
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from distsolve.formats.gtfs.edit import FeedFiles, Row
from distsolve.formats.gtfs.references import OF_A_TRIP, copy_references
from distsolve.formats.gtfs.trips import FLEX_WINDOW
from distsolve.transit.schedule.calendar import WEEKDAYS, Service
from distsolve.transit.schedule.clock import DAY, clock_seconds, clock_text
from distsolve.transit.schedule.schedule import Route, Schedule
from distsolve.transit.schedule.trips import Trip, farthest_stop

_TIMES = "arrival_time", "departure_time", *FLEX_WINDOW


def write_schedule(files: FeedFiles, before: Schedule, after: Schedule) -> None:
    """Trips may have been moved, held, copied, added or taken out, and routes and days added.

    Afterwards, `drop_what_is_gone` takes out the rows that name a trip or a block that has gone.
    """
    _change_trips(files, before, after)
    wanted = {trip.route for trip in after.trips if trip.is_new} - files["routes"].ids("route_id")
    files["routes"].add(_route_row(route) for route in after.routes.values() if route.id in wanted)
    _add_trips(files, after)
    for name, service in after.calendar.items():
        _add_days(files, name, before.calendar.get(name, Service()), service)


def _change_trips(files: FeedFiles, before: Schedule, after: Schedule) -> None:
    """A trip that keeps its id is changed in place. One with another id is a copy."""
    source = {trip.row: trip for trip in before.trips}
    kept, copies = dict[str, Trip](), defaultdict[str, list[Trip]](list)
    for trip in (trip for trip in after.trips if not trip.is_new):
        if trip.id == source[trip.row].id:
            kept[trip.id] = trip
        else:
            copies[source[trip.row].id].append(trip)
    if copies:
        _copy_trips(files, copies)
    files["trips"].edit("trip_id", kept, lambda row: _days_and_block(kept[row["trip_id"]]))
    if moved := {name: trip for name, trip in kept.items() if trip.shift}:
        files["stop_times"].edit("trip_id", moved, lambda row: _moved(row, moved[row["trip_id"]]))
    if held := {name: trip for name, trip in kept.items() if trip.holds}:
        _hold_trips(files, held)
    if gone := {trip.id for trip in before.trips} - kept.keys():
        files["trips"].edit("trip_id", gone, lambda _: None)


def _hold_trips(files: FeedFiles, held: Mapping[str, Trip]) -> None:
    """Such a trip has one row for each call."""
    sequences = defaultdict[str, list[float]](list)
    for row in files["stop_times"].rows("trip_id", held):
        insort(sequences[row["trip_id"]], float(row["stop_sequence"]))

    def later(row: Row) -> Row:
        trip = held[row["trip_id"]]
        call = sequences[trip.id].index(float(row["stop_sequence"]))
        before = sum(seconds for at, seconds in trip.holds if at < call)
        here = sum(seconds for at, seconds in trip.holds if at == call)
        arrives, departs = (row.get(column, "") for column in _TIMES[:2])
        if here:
            arrives, departs = sorted([arrives or departs, departs or arrives], key=clock_seconds)
        times = zip(_TIMES, (arrives, departs), (before, before + here), strict=False)
        return {
            column: clock_text((clock_seconds(time) + seconds) / 60) if seconds and time else time
            for column, time, seconds in times
        }

    files["stop_times"].edit("trip_id", held, later)


def _copy_trips(files: FeedFiles, copies: Mapping[str, Sequence[Trip]]) -> None:
    spelling = files.spelling("stops", "stop_id"), files.spelling("routes", "route_id")

    def copied(table: str, row: Row, trip: Trip) -> Row:
        if table == "trips":
            row = row | _days_and_block(trip) | _spelt(row, "route_id", spelling[1])
        elif table == "stop_times":
            row = row | _moved(row, trip) | _spelt(row, "stop_id", spelling[0])
        return row | {"trip_id": trip.id}

    for table in OF_A_TRIP:
        rows = defaultdict(list)
        for row in files[table].rows("trip_id", copies):
            rows[row["trip_id"]].append(row)
        trips = [(trip, own) for name, own in rows.items() for trip in copies[name]]
        wanted = (pair for pair in trips if table != "frequencies" or pair[0].frequencies)
        files[table].add(copied(table, row, trip) for trip, own in wanted for row in own)
    ids = {name: [trip.id for trip in own] for name, own in copies.items()}
    copy_references(files, "trip", ids, [name for name in files.names if name not in OF_A_TRIP])


def _spelt(row: Row, column: str, spelling: Mapping[str, str]) -> Row:
    return {column: spelling.get(row[column], row[column])}


def _days_and_block(trip: Trip) -> Row:
    return {"service_id": trip.service, "block_id": trip.block}


def _moved(call: Row, trip: Trip) -> Row:
    """The times of a row of stop_times.txt, once its trip has moved."""
    times = {column: clock_seconds(call.get(column, "")) + trip.shift for column in _TIMES}
    return {
        # A time is so far before the trip's start only in a feed that writes 00:02 for 24:02.
        column: clock_text(max(0, time + DAY * (time < min(0, trip.start - DAY / 2))) / 60)
        for column, time in times.items()
        if trip.shift and not math.isnan(time)
    }


def _route_row(route: Route) -> Row:
    red, green, blue = bytes.fromhex(route.colour or "FFFFFF")
    is_light = 0.3 * red + 0.59 * green + 0.11 * blue > 140
    return {
        "route_id": route.id,
        "agency_id": route.agency,
        "route_short_name": route.name,
        "route_long_name": route.long_name,
        "route_type": route.type,
        "route_color": route.colour,
        "route_text_color": route.colour and ("000000" if is_light else "FFFFFF"),
    }


def _add_trips(files: FeedFiles, schedule: Schedule) -> None:
    if not (trips := [trip for trip in schedule.trips if trip.is_new]):
        return
    stops, routes = files.spelling("stops", "stop_id"), files.spelling("routes", "route_id")
    ids, columns = schedule.stops.ids, files["stop_times"].columns
    has_rules = "pickup_type" in columns, "drop_off_type" in columns

    def calls(trip: Trip) -> Iterator[Row]:
        for at, stop in enumerate(trip.stops):
            rules = zip((trip.pickup[at], trip.drop_off[at]), has_rules, strict=True)
            pickup, drop_off = (str(rule) if rule or is_there else "" for rule, is_there in rules)
            yield {
                "trip_id": trip.id,
                "arrival_time": clock_text(trip.arrives[at] / 60),
                "departure_time": clock_text(trip.departs[at] / 60),
                "stop_id": stops.get(ids[stop], ids[stop]),
                "stop_sequence": str(at + 1),
                "pickup_type": pickup,
                "drop_off_type": drop_off,
                "timepoint": "1" * ("timepoint" in columns),
            }

    files["stop_times"].add(call for trip in trips for call in calls(trip))
    files["trips"].add(
        {
            "route_id": routes.get(trip.route, trip.route),
            "trip_id": trip.id,
            "trip_headsign": schedule.stops.name_of(farthest_stop(trip.stops)),
            "direction_id": "" if trip.direction is None else str(trip.direction),
        }
        | _days_and_block(trip)
        for trip in trips
    )


def date_text(day: int) -> str:
    return datetime.date.fromordinal(day).isoformat().replace("-", "")


def _add_days(files: FeedFiles, name: str, old: Service, new: Service) -> None:
    if new == old:
        return
    files["calendar"].add(
        {"service_id": name}
        | {weekday: str(int(runs)) for weekday, runs in zip(WEEKDAYS, weekdays, strict=True)}
        | {"start_date": date_text(first), "end_date": date_text(last)}
        for weekdays, first, last in new.weekly[len(old.weekly) :]
    )
    for kind, days, known in ("1", new.added, old.added), ("2", new.removed, old.removed):
        files["calendar_dates"].add(
            {"service_id": name, "date": date_text(day), "exception_type": kind}
            for day in sorted(set(days) - set(known))
        )
