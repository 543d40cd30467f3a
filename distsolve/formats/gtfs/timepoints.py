"""The `timepoint` column of new trips. Where a feed has none, GTFS takes every time for exact."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence

from distsolve.formats.gtfs.edit import FeedFiles, Row
from distsolve.formats.gtfs.feed import Feed
from distsolve.transit.schedule.timepoints import interchanges, spaced_calls
from distsolve.transit.schedule.trips import Trip


def timepoints_of(feed: Feed, trips: Collection[str] | None = None) -> dict[str, bool]:
    """For each stop of some trips, or of all, whether it mostly is one. Empty if none is marked."""
    table, marks = FeedFiles(feed)["stop_times"], defaultdict[str, Counter[bool]](Counter)
    if "timepoint" in table.columns:
        for trip, stop, mark in zip(
            *map(table.cells, ("trip_id", "stop_id", "timepoint")), strict=True
        ):
            if trips is None or trip.strip() in trips:
                marks[stop.strip()][mark.strip() != "0"] += 1
    return {stop: own[True] >= own[False] for stop, own in marks.items()}


def mark_timepoints(files: FeedFiles, trips: Sequence[Trip], today: dict[str, bool]) -> None:
    """A trip's ends are timepoints, and so are today's. Without any, they are evenly spaced.

    The column is added only if every trip is new, as the others' rows would need a value too.
    """
    by_id = {trip.id: trip for trip in trips}
    if not today and files["trips"].ids("trip_id") - by_id.keys():
        return
    patterns, worth = {trip.stops: trip for trip in reversed(trips)}, interchanges(trips)
    spaced = {} if today else {stops: spaced_calls(trip, worth) for stops, trip in patterns.items()}

    def mark(call: Row) -> Row:
        stops, at = by_id[call["trip_id"]].stops, int(call["stop_sequence"]) - 1
        is_marked = today.get(call["stop_id"], True) if today else at in spaced[stops]
        return {"timepoint": str(int(is_marked or at in (0, len(stops) - 1)))}

    files["stop_times"].edit("trip_id", by_id, mark)
