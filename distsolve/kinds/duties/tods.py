"""Writing duties in the Transit Operational Data Standard, version 2.1.

Its files are laid over the GTFS feed. TODS calls a duty a run. The runs get a service of their own,
which has the dates with just the same trips, and each empty run of a bus becomes a trip.
"""

import csv
import io
from collections.abc import Iterator, Sequence

from distsolve.formats.compressed import zip_of
from distsolve.kinds.duties.events import TRAVEL, Event, events_of
from distsolve.problems.duties.check import Duty
from distsolve.problems.duties.instance import Source, Task
from distsolve.transit.schedule.clock import clock_text

Row = dict[str, object]


def tods_files(source: Source, duties: Sequence[Duty]) -> bytes:
    service, events, trips, calls = source.prefix, list[Row](), list[Row](), list[Row]()
    for run, duty in enumerate(duties, 1):
        for sequence, (task, bus, piece, _) in enumerate(_joined_up(duty), 1):
            # GTFS has no time before a service day's midnight.
            start, end = (clock_text(max(0, own) / 60) for own in (task.start, task.end))
            trip, midway = (
                task.trip,
                [1 if own else 2 for own in (task.starts_midway, task.ends_midway)],
            )
            if bus and not trip:
                trip = f"{source.prefix}-{len(trips) + 1}"
                about: Row = {"route_id": source.prefix, "service_id": service, "trip_id": trip}
                trips.append(about | {"block_id": bus, "TODS_trip_type": task.kind})
                for at, (stop, time) in enumerate(
                    [(task.origin, start), (task.destination, end)], 1
                ):
                    times = {"arrival_time": time, "departure_time": time}
                    calls.append(
                        {"trip_id": trip, **times, "stop_id": stop.id, "stop_sequence": at}
                    )
            events.append(
                {
                    "service_id": service,
                    "run_id": run,
                    "event_sequence": sequence,
                    "piece_id": f"{run}-{piece}" if bus else "",
                    "block_id": bus,
                    "job_type": "Driver",
                    "event_type": task.kind,
                    "trip_id": trip,
                    "start_location": task.origin.id,
                    "start_time": start,
                    "start_mid_trip": midway[0] if trip else "",
                    "end_location": task.destination.id,
                    "end_time": end,
                    "end_mid_trip": midway[1] if trip else "",
                }
            )
    route: Row = {"route_id": source.prefix, "agency_id": source.agency}
    tables = {
        "run_events": events,
        "trips_supplement": trips,
        "stop_times_supplement": calls,
        "routes_supplement": [route | {"route_long_name": "Not in service", "route_type": 3}]
        * bool(trips),
        "stops_supplement": _garage(source),
        "calendar_dates_supplement": [
            {"service_id": service, "date": date, "exception_type": 1} for date in source.dates
        ],
    }
    return zip_of({f"{name}.txt": _text(rows) for name, rows in tables.items() if rows})


def _joined_up(duty: Duty) -> Iterator[Event]:
    """Two bays of one terminus are different stops, and each event must begin where one ended."""
    before = None
    for event in events_of(duty):
        task = event.task
        if before and before.destination.id != task.origin.id:
            yield Event(
                Task(TRAVEL, "", "", before.destination, task.origin, task.start, task.start)
            )
        yield event
        before = task


def _garage(source: Source) -> list[Row]:
    if not (source.garage and source.new_garage):
        return []
    position = dict(zip(("stop_lat", "stop_lon"), source.new_garage, strict=True))
    named = {"stop_id": source.garage.id, "stop_name": source.garage.name}
    return [{**named, **position, "TODS_location_type": "garage"}]


def _text(rows: Sequence[Row]) -> bytes:
    """Ids are written as the feed has them, since programs read these files."""
    writer = csv.DictWriter(buffer := io.StringIO(), list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return buffer.getvalue().encode()
