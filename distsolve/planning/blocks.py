"""`blocks`, which chains a feed's trips into the fewest buses, and writes the result."""

import datetime
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError, counted, some
from distsolve.core.keywords import checks_keywords, options_among
from distsolve.core.options import build
from distsolve.display.block_chart import block_chart
from distsolve.display.style import render, styled
from distsolve.formats.deadheads import read_deadheads
from distsolve.formats.folders import check_free, filling, new_folder
from distsolve.formats.gtfs.edit import FeedFiles
from distsolve.formats.gtfs.feed import Feed, open_feed
from distsolve.formats.gtfs.read import read_day
from distsolve.formats.gtfs.references import drop_what_is_gone, named_blocks
from distsolve.formats.gtfs.write import write_schedule
from distsolve.formats.options import BlockOptions, DecimalMark
from distsolve.formats.solutions.blocks_table import blocks_csv
from distsolve.formats.surroundings import read_streets
from distsolve.formats.text_files import write_atomically
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.schedule import Schedule
from distsolve.transit.schedule.trips import Trip
from distsolve.transit.streets import DEADHEAD_SPEED
from distsolve.transit.vehicles.solve import buses_needed, solved, unchained
from distsolve.transit.vehicles.vehicle_schedule import Turns, VehicleSchedule

_FILES = {"feed": "gtfs.zip", "table": "blocks.csv", "chart": "blocks.png"}


@dataclass(frozen=True, repr=False)
class Blocks:
    """A day's trips, chained into the fewest buses. Get one from `blocks`.

    Attributes
    ----------
    instance
        The feed's name.
    date
        The service day.
    buses
        How many buses are needed.
    trips
        How many trips they run.
    service_hours
        The time on those trips.
    layover_hours
        The time that buses stand between trips, with any long breaks.
    empty_hours
        The time that they run empty between trips.
    blocks
        For each `block_id`, its trips' ids in order.
    notes
        Sentences that say what was dropped or assumed.
    folder
        Where the files are.
    feed
        The feed with `block_id` filled in.
    table
        A CSV file with each bus's trips.
    chart
        A picture of those.
    """

    instance: str
    date: datetime.date
    buses: int
    trips: int
    service_hours: float
    layover_hours: float
    empty_hours: float
    blocks: dict[str, list[str]]
    notes: list[str]
    folder: Path
    feed: Path
    table: Path
    chart: Path

    def __repr__(self) -> str:
        return f"<Blocks of {self.instance}: {self.trips:,} trips, {self.buses:,} buses>"

    def to_dict(self) -> dict[str, Any]:
        """The same as the command's JSON."""
        as_text = {name: str(getattr(self, name)) for name in ("date", "folder", *_FILES)}
        return {"problem": "blocks", **asdict(self), **as_text}


@checks_keywords
def blocks(
    feed: str | os.PathLike[str],
    *,
    layover: float = 0,
    empty_speed: float = DEADHEAD_SPEED,
    empty_runs: str | os.PathLike[str] | object | None = None,
    streets: str | os.PathLike[str] | None = None,
    no_interlining: bool = False,
    date: str | datetime.date | None = None,
    window: str | None = None,
    modes: str | Sequence[str] | None = None,
    agencies: str | Sequence[str] | None = None,
    only_routes: str | Sequence[str] | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    out: str | os.PathLike[str] | None = None,
) -> Blocks:
    """Chain a day's trips into the fewest buses, and among those take the least deadheading.

    Parameters
    ----------
    feed
        A GTFS feed, as a zip or a folder.
    layover
        The least minutes that a bus stands between two trips.
    empty_speed
        The km/h of a deadhead, along the straight line. Within 200 m it takes no time.
    empty_runs
        The minutes of some deadheads: a path, a DataFrame, or rows of two stops' ids and minutes.
    streets
        An OpenStreetMap extract. Deadheads then follow its roads, at speeds fitted to the feed's.
    no_interlining
        If true, each bus keeps to one route.
    date
        The service day, such as "2025-03-31". By default, a usual weekday.
    window
        Take only the trips that start in this time, such as "07:00-09:00".
    modes
        The modes to schedule, such as "bus,tram" or "all". Each has vehicles of its own. By
        default, buses and trolleybuses.
    agencies
        Take only these agencies' routes, by id or name.
    only_routes
        Take only these routes, by id or short name.
    encoding
        The files' encoding, such as "cp1252", if it is neither UTF-8 nor UTF-16.
    decimal
        "point" or "comma": the decimal mark of `empty_runs`, where a number leaves it open.
    out
        A new folder for the files. By default, one under runs/.

    Returns
    -------
    Blocks
        The figures, the blocks and the files' paths.

    Raises
    ------
    InputError
        If the feed can't be read, an option can't be used, or `out` already holds something.

    Examples
    --------
    >>> distsolve.blocks("feed.zip", layover=5).buses  # doctest: +SKIP
    43
    """
    options = build(BlockOptions, options_among(locals(), BlockOptions))
    if out is not None:
        check_free(Path(out))
    source, day, trips = _read(Path(feed), options)
    roads = read_streets(options.streets, [day], day.notes)
    deadheads = read_deadheads(day, options, roads.driving_times(day) if roads else None)
    vehicles = unchained(day, trips, deadheads.among, interlining=not options.no_interlining)
    vehicles, files = solved(vehicles.with_layover(round(60 * options.layover))), FeedFiles(source)
    own = {trip.row for trip in trips}
    taken = {trip.block for trip in day.schedule.all_trips if trip.row not in own}
    vehicles = vehicles.with_block_ids(taken | named_blocks(files))
    names = vehicles.names
    _note_overnight(day, vehicles)
    _note_the_feeds_own(day, trips)
    _note_overlapping_dwells(day, trips, vehicles.turns)
    block_of = dict(zip(trips, names.blocks, strict=True))
    write_schedule(files, day.schedule, _with_blocks(day, block_of))
    drop_what_is_gone(files)
    with styled():
        contents: dict[str, str | bytes] = {
            "feed": files.zipped(),
            "table": blocks_csv(vehicles),
            "chart": render(block_chart(vehicles), "png"),
        }
    folder = new_folder(None if out is None else Path(out), f"{source.name}-blocks")
    found = Blocks(
        instance=source.name,
        date=day.date,
        buses=len(vehicles.blocks),
        trips=len(trips),
        **vehicles.hours,
        blocks={
            names.blocks[block[0]]: [names.trips[at] for at in block]
            for block in filter(None, vehicles.blocks)
        },
        notes=list(dict.fromkeys(day.notes)),
        folder=folder,
        feed=folder / _FILES["feed"],
        table=folder / _FILES["table"],
        chart=folder / _FILES["chart"],
    )
    with filling(folder):
        for role, content in contents.items():
            write_atomically(folder / _FILES[role], content)
        write_atomically(folder / "blocks.json", json.dumps(found.to_dict(), indent=2) + "\n")
    return found


def _read(path: Path, options: BlockOptions) -> tuple[Feed, ServiceDay, list[Trip]]:
    feed = open_feed(path, options.encoding, [])
    day = read_day(feed, options)
    if not any(map(day.is_chosen, day.running)):
        raise InputError(day.nothing_chosen())
    day.note_others(day.running, "are left out")
    day.note_trips(trips := day.chosen_in_window)
    if len(modes := sorted(set(map(day.mode_of, trips)))) > 1:
        feed.notes.append(f"Each mode has its own vehicles, and all are counted: {some(modes)}.")
    return feed, day, trips


def _with_blocks(day: ServiceDay, block_of: Mapping[Trip, str]) -> Schedule:
    """A trip in frequencies.txt has many runs and one `block_id`, so each run becomes a trip."""
    schedule, repeated = day.schedule, {trip.row for trip in block_of if trip.is_run}
    tied = repeated & schedule.transfers.named_trips
    if named := [trip.id for trip in schedule.trips if trip.row in tied]:
        day.notes.append(
            f"{counted(len(named), 'trip')} in frequencies.txt can't be written out as single "
            f"trips, as transfers.txt names them: {some(named, 3)}. Only the table has their "
            "blocks."
        )
    if repeated := repeated - tied:
        day.notes.append(
            f"{counted(len(repeated), 'trip')} of frequencies.txt became single trips with fixed "
            "times, whose ids end in their starts, so that each can have its own block."
        )
    runs = {run.id: run for run in day.running if run.row in repeated}
    single = (trip for trip in schedule.trips if trip.row not in repeated)
    trips = [replace(trip, block=block_of.get(trip, trip.block)) for trip in single]
    trips += [replace(run, block=block_of.get(run, "")) for run in runs.values()]
    return replace(schedule, trips=trips)


def _note_overnight(day: ServiceDay, vehicles: VehicleSchedule) -> None:
    if not vehicles.overnight:
        return
    if more := len(vehicles.blocks) - buses_needed(replace(vehicles, overnight=None)):
        day.notes.append(f"Buses that are still out from the day before add {more:,} to the count.")


def _note_the_feeds_own(day: ServiceDay, trips: Sequence[Trip]) -> None:
    if replaced := {trip.block for trip in trips} - {""}:
        day.notes.append(
            f"The feed had these trips in {counted(len(replaced), 'block')}. The new ones replace "
            "those, so a passenger who stays aboard into the next trip may now have to change."
        )
    if others := day.other_days(trips):
        day.notes.append(
            f"Some of these trips run on {counted(others, 'other day')} too, and have the same "
            "block_id "
            f"then. The count of buses holds for {day.date}."
        )


def _note_overlapping_dwells(day: ServiceDay, trips: Sequence[Trip], turns: Turns) -> None:
    pairs = zip(turns.before.tolist(), turns.after.tolist(), strict=True)
    overlaps = [trips[a].departs[-1] - trips[b].arrives[0] for a, b in pairs]
    if count := sum(seconds > 0 for seconds in overlaps):
        day.notes.append(
            f"At {counted(count, 'turn')}, the feed has one trip still standing at its last stop "
            f"when the next is due at its first, by up to {max(overlaps) / 60:.3g} minutes. "
            "Validators may call that an overlap. A longer --layover avoids it."
        )
