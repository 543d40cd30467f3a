"""A feed whose day's trips are in blocks: the fewest that can run them, or else its own."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from distsolve.core.errors import InputError, counted, some
from distsolve.formats.deadheads import read_deadheads
from distsolve.formats.depot import with_garage
from distsolve.formats.gtfs.edit import FeedFiles
from distsolve.formats.gtfs.feed import Feed, open_feed
from distsolve.formats.gtfs.read import read_day
from distsolve.formats.gtfs.references import drop_what_is_gone, named_blocks
from distsolve.formats.gtfs.write import write_schedule
from distsolve.formats.options import BlockOptions
from distsolve.formats.surroundings import read_streets
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.schedule import Schedule
from distsolve.transit.schedule.trips import Trip
from distsolve.transit.vehicles.solve import buses_needed, solved, unchained
from distsolve.transit.vehicles.vehicle_schedule import Turns, VehicleSchedule


class BlockedFeed(NamedTuple):
    day: ServiceDay
    trips: list[Trip]
    vehicles: VehicleSchedule
    files: FeedFiles  # with the blocks


def read_blocked_feed(path: Path, options: BlockOptions, *, keep: bool = False) -> BlockedFeed:
    """With `keep`, the feed's own blocks stay if they can."""
    source, day, trips = _read(path, options)
    (day, garage), files = with_garage(day, options.depot), FeedFiles(source)
    streets = read_streets(options.streets, [day], day.notes)
    roads = streets.driving_times(day, [] if garage is None else [garage]) if streets else None
    deadheads = read_deadheads(day, options, roads)
    vehicles = unchained(
        day, trips, deadheads.among, interlining=not options.no_interlining, garage=garage
    )
    if keep and (own := _own_blocks(day, trips, vehicles, options)):
        return BlockedFeed(day, trips, own, files)
    vehicles, rows = (
        solved(vehicles.with_layover(round(60 * options.layover))),
        {trip.row for trip in trips},
    )
    taken = {trip.block for trip in day.schedule.all_trips if trip.row not in rows}
    vehicles = vehicles.with_block_ids(taken | named_blocks(files))
    _note_overnight(day, vehicles)
    _note_the_feeds_own(day, trips)
    _note_overlapping_dwells(day, trips, vehicles.turns)
    block_of = dict(zip(trips, vehicles.names.blocks, strict=True))
    write_schedule(files, day.schedule, _with_blocks(day, block_of))
    drop_what_is_gone(files)
    return BlockedFeed(day, trips, vehicles, files)


def _own_blocks(
    day: ServiceDay, trips: Sequence[Trip], vehicles: VehicleSchedule, options: BlockOptions
) -> VehicleSchedule | None:
    """None, with a note, unless every trip has a block and no bus has two at once."""
    blocks = defaultdict[str, list[int]](list)
    for at in sorted(range(len(trips)), key=lambda at: (trips[at].start, trips[at].end)):
        blocks[vehicles.names.blocks[at]].append(at)
    turns = [turn for block in blocks.values() for turn in pairwise(block)]
    if "" in blocks:
        cause = f"The feed has no block_id for {counted(len(blocks['']), 'trip')}"
    elif clash := next(((a, b) for a, b in turns if trips[a].end > trips[b].start), None):
        cause = (
            f"The feed has trips {' and '.join(trips[at].id for at in clash)} on one bus at once"
        )
    elif options.layover or options.no_interlining:
        cause = f"{'--layover' if options.layover else '--no-interlining'} is given"
    else:
        day.notes.append(
            f"The feed's own {counted(len(blocks), 'block')} are kept. With --reblock, the trips "
            "are chained into the fewest buses."
        )
        return replace(vehicles, blocks=list(blocks.values()))
    day.notes.append(f"{cause}, so all the trips are chained into the fewest buses.")
    return None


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
