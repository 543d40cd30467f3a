"""Writing a feed again with some trips moved."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from distsolve.formats.gtfs.blocks.write import trips_with_blocks
from distsolve.formats.gtfs.edit import TIMES, edited_file, moved_call
from distsolve.formats.gtfs.feed import STOP_TIMES, Feed, feed_in_zip
from distsolve.problems.timetable.instance import SourceFeed, TimetableInstance


def shifts_of(
    instance: TimetableInstance, solution: Mapping[str, Sequence[float]]
) -> dict[str, int]:
    """The seconds by which each trip moves, for those that do."""
    assert instance.source
    return {
        trip: shift
        for line, trips in zip(instance.lines, instance.source.trips, strict=True)
        for trip, now, before in zip(trips, solution[line.id], line.even_departures(), strict=True)
        if (shift := round(60 * (now - before)))
    }


def retimed_feed(source: SourceFeed, shifts: Mapping[str, int], blocks: Mapping[str, str]) -> bytes:
    """Nothing changes but the moved trips' times, and any trips' `blocks` that are given."""
    feed = _feed(source)
    calls = feed.table(STOP_TIMES, "trip_id", " ".join(TIMES))
    trips = calls.texts("trip_id")
    moved = (row for row, trip in enumerate(trips) if trip in shifts)
    files = dict(
        edited_file(feed, calls, lambda row, call: [moved_call(call, shifts[trips[row]])], moved)
    )
    if blocks:
        files |= trips_with_blocks(feed, {trip: {"": block} for trip, block in blocks.items()})
    return feed.zipped(files)


def block_ids(source: SourceFeed) -> set[str]:
    return set(_feed(source).table("trips.txt", "trip_id", "block_id").texts("block_id"))


def _feed(source: SourceFeed) -> Feed:
    return feed_in_zip(source.feed, Path("feed.zip"), source.encoding, [])
