"""What a feed says of itself and its operator, and a new feed that has nothing else but stops."""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

from distsolve.formats.gtfs.edit import FeedFiles, Row
from distsolve.formats.gtfs.feed import Feed
from distsolve.formats.gtfs.write import date_text
from distsolve.transit.schedule.stops import Stops

NEW_AGENCY = "1"
"""The `agency_id` of a new feed."""

_HEADERS = {
    "trips.txt": b"route_id,service_id,trip_id,trip_headsign,direction_id,block_id",
    "stop_times.txt": b"trip_id,arrival_time,departure_time,stop_id,stop_sequence,timepoint",
}


class Publisher(NamedTuple):
    name: str
    url: str
    timezone: str
    first_day: int  # as an ordinal
    last_day: int


def new_feed(stops: Stops, served: Iterable[int], publisher: Publisher, version: str) -> FeedFiles:
    """Programs read it, so its text gets no apostrophes against a spreadsheet's formulas."""
    headers = {name: partial(bytes, header) for name, header in _HEADERS.items()}
    files = FeedFiles(Feed("", "", headers, None, []))
    name, url, timezone, first, last = publisher
    agency = {"agency_id": NEW_AGENCY, "agency_name": name, "agency_url": url}
    files["agency"].add([agency | {"agency_timezone": timezone}])
    for stop in sorted(served):
        lat, lon = (f"{degrees:.6f}" for degrees in stops.position[stop])
        row = {"stop_id": stops.ids[stop], "stop_name": stops.name_of(stop)}
        files["stops"].add([row | {"stop_lat": lat, "stop_lon": lon}])
    about = {"feed_publisher_name": name, "feed_publisher_url": url, "feed_lang": "mul"}
    about |= {"feed_start_date": date_text(first), "feed_end_date": date_text(last)}
    files["feed_info"].add([about | {"feed_version": version}])
    return files


def describe_feed(
    files: FeedFiles,
    publisher: Publisher,
    main_agency: dict[str, str],
    version: str,
    *,
    has_new_days: bool,
) -> None:
    """Give a source feed the publisher's details where they differ, and any new version."""
    name, url, timezone, first, last = publisher
    agencies, own = files["agency"], {"agency_name": name, "agency_url": url}
    if not any(agencies.rows()):
        agencies.add([own])
    if (name, url) != (" ".join(main_agency.get("name", "").split()), main_agency.get("url")):
        agencies.edit("agency_id", [main_agency.get("id", "")], lambda _: own)
    agencies.edit_all(lambda _: {"agency_timezone": timezone})  # GTFS allows a feed only one
    if not any((about := files["feed_info"]).rows()) and version:
        language = main_agency.get("lang") or "mul"
        row = {"feed_publisher_name": name, "feed_publisher_url": url, "feed_lang": language}
        about.add([row | {"feed_contact_url": url}])

    def versioned(row: Row) -> Row:
        start, end = row.get("feed_start_date", ""), row.get("feed_end_date", "")
        if has_new_days:
            start, end = min(start, date_text(first)), end and max(end, date_text(last))
        return {"feed_start_date": start, "feed_end_date": end} | (
            {"feed_version": version} if version else {}
        )

    about.edit_all(versioned)
