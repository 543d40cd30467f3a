"""Writing blocks: as a table, and into a feed as `block_id`."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from distsolve.core.errors import counted, some
from distsolve.formats.gtfs.blocks.read import run_suffix
from distsolve.formats.gtfs.day import Day
from distsolve.formats.gtfs.edit import TIMES, Row, edited_file, moved_call
from distsolve.formats.gtfs.feed import STOP_TIMES, Feed
from distsolve.formats.gtfs.transfers import TransferRules
from distsolve.formats.gtfs.trips import Trip
from distsolve.formats.tabular.cells import clock_text, csv_text
from distsolve.transit.vehicles.schedule import VehicleSchedule

_COLUMNS = "bus block_id trip_id route departure from arrival to empty_minutes layover_minutes"


def blocks_csv(schedule: VehicleSchedule) -> str:
    """A row for each trip, with the empty run and the layover that come after it."""
    trips, names, turns = schedule.trips, schedule.names, schedule.turns
    minutes = ((each / 60).round(2).tolist() for each in (turns.empty_run, turns.layover))
    after = dict(zip(turns.before.tolist(), zip(*minutes, strict=True), strict=True))
    rows = [
        (
            bus,
            names.blocks[trip],
            names.trips[trip],
            names.routes[trip],
            clock_text(trips.start[trip] / 60),
            names.termini[trips.origin[trip]],
            clock_text(trips.end[trip] / 60),
            names.termini[trips.destination[trip]],
            *after.get(trip, ("", "")),
        )
        for bus, block in enumerate(schedule.blocks, 1)
        for trip in block
    ]
    return csv_text(_COLUMNS.split(), rows)


def trips_with_blocks(feed: Feed, blocks: Mapping[str, Mapping[str, str]]) -> Mapping[str, bytes]:
    """trips.txt with new blocks. Each trip has an id for each of its copies, by their suffixes."""
    table = feed.table("trips.txt", "trip_id", "block_id")
    ids = table.texts("trip_id")

    def edit(row: int, cells: Row) -> Iterator[Row]:
        for suffix, block in blocks[ids[row]].items():
            yield {"trip_id": cells["trip_id"].rstrip() + suffix, "block_id": block}

    rows = (row for row, trip in enumerate(ids) if trip in blocks)
    return edited_file(feed, table, edit, rows, "block_id")


def feed_with_blocks(day: Day, block_of: Mapping[Trip, str], rules: TransferRules) -> bytes:
    """A trip in frequencies.txt has many runs and one `block_id`, so each run becomes a trip."""
    feed, ids = day.feed, day.trip_ids
    repeated = {trip.row for trip in block_of if trip.repeated}
    if named := repeated & rules.named_trips:
        feed.notes.append(
            f"{counted(len(named), 'trip')} in frequencies.txt can't be written out as single "
            f"trips, as transfers.txt names them: {some([ids[row] for row in sorted(named)], 3)}. "
            "Only the table has their blocks."
        )
    runs: dict[str, dict[int, Trip]] = defaultdict(dict)  # by their trips and starts
    blocks: dict[str, dict[str, str]] = defaultdict(dict)
    for trip in day.running:
        if trip.row in repeated and trip.row not in named:
            runs[ids[trip.row]][trip.start] = trip
        if ids[trip.row] in runs or (trip in block_of and not trip.repeated):
            blocks[ids[trip.row]][run_suffix(trip)] = block_of.get(trip, "")
    files = dict(trips_with_blocks(feed, blocks))
    if runs:
        files |= _written_out(feed, runs)
        feed.notes.append(
            f"{counted(len(runs), 'trip')} of frequencies.txt became single trips, whose ids end "
            "in their starts, so that each can have its own block."
        )
    return feed.zipped(files)


def _written_out(feed: Feed, runs: Mapping[str, Mapping[int, Trip]]) -> dict[str, bytes]:
    """stop_times.txt with each run of some trips, and frequencies.txt without those trips."""
    calls = feed.table(STOP_TIMES, "trip_id", " ".join(TIMES))
    ids = calls.texts("trip_id")

    def edit(row: int, call: Row) -> Iterator[Row]:
        for run in runs[ids[row]].values():
            renamed = {"trip_id": call["trip_id"].strip() + run_suffix(run)}
            yield moved_call(call, run.shift) | renamed

    headways = feed.table("frequencies.txt", "trip_id")
    gone = [row for row, trip in enumerate(headways.texts("trip_id")) if trip in runs]
    return {
        **edited_file(feed, calls, edit, (row for row, trip in enumerate(ids) if trip in runs)),
        **edited_file(feed, headways, lambda *_: [], gone),
    }
