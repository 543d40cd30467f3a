"""`blocks`, which chains a feed's trips into the fewest buses, and writes the result."""

import datetime
import json
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from distsolve.core.errors import InputError, StorageError, counted, some
from distsolve.core.keywords import checks_keywords, options_among
from distsolve.core.options import build
from distsolve.display.block_chart import block_chart
from distsolve.display.style import render, styled
from distsolve.formats.folders import check_free, new_folder
from distsolve.formats.gtfs.blocks.read import unscheduled
from distsolve.formats.gtfs.blocks.write import blocks_csv, feed_with_blocks
from distsolve.formats.gtfs.day import Day, read_day
from distsolve.formats.gtfs.feed import find_feed
from distsolve.formats.gtfs.transfers import TransferRules
from distsolve.formats.options import BlockOptions, DecimalMark
from distsolve.formats.text_files import write_atomically
from distsolve.transit.vehicles.schedule import Turns
from distsolve.transit.vehicles.solve import solved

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
    empty_speed: float = 25,
    empty_runs: str | os.PathLike[str] | object | None = None,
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
    """Chain a day's trips into the fewest buses, and among those take the least empty running.

    Parameters
    ----------
    feed
        A GTFS feed, as a zip or a folder.
    layover
        The least minutes that a bus stands between two trips.
    empty_speed
        The km/h of an empty run, along the straight line. Within 200 m it takes no time.
    empty_runs
        The minutes of some empty runs: a path, a DataFrame, or rows of two stops' ids and minutes.
    no_interlining
        If true, each bus keeps to one route.
    date
        The service day, such as "2025-03-31". By default, the day with the most trips.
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
    day = _read(Path(feed), options)
    rules = TransferRules(day)
    schedule = unscheduled(day, day.trips, rules, options)
    schedule = schedule.with_trips(layover=np.full(len(day.trips), round(60 * options.layover)))
    own = {trip.row for trip in day.trips}
    schedule = solved(schedule).with_block_ids(
        {block for row, block in enumerate(day.block_of) if row not in own}
    )
    names = schedule.names
    block_of = dict(zip(day.trips, names.blocks, strict=True))
    _note_the_feeds_own(day)
    _note_overlapping_dwells(day, schedule.turns)
    with styled():
        contents: dict[str, str | bytes] = {
            "feed": feed_with_blocks(day, block_of, rules),
            "table": blocks_csv(schedule),
            "chart": render(block_chart(schedule), "png"),
        }
    folder = new_folder(None if out is None else Path(out), f"{day.feed.name}-blocks")
    found = Blocks(
        instance=day.feed.name,
        date=day.calendar.date,
        buses=len(schedule.blocks),
        trips=len(day.trips),
        **schedule.hours,
        blocks={
            names.blocks[each[0]]: [names.trips[at] for at in each] for each in schedule.blocks
        },
        notes=list(dict.fromkeys(day.feed.notes)),
        folder=folder,
        feed=folder / _FILES["feed"],
        table=folder / _FILES["table"],
        chart=folder / _FILES["chart"],
    )
    try:
        for role, content in contents.items():
            write_atomically(folder / _FILES[role], content)
        write_atomically(folder / "blocks.json", json.dumps(found.to_dict(), indent=2) + "\n")
    except OSError as error:
        raise StorageError(
            f"{folder} can't be written: {error.strerror}. Make room, and start again."
        ) from None
    return found


def _read(path: Path, options: BlockOptions) -> Day:
    if not os.path.exists(path):
        raise InputError(f"{path}: there is no such file or folder. Give a GTFS feed.")
    if (feed := find_feed(path, options.encoding, [])) is None:
        raise InputError(f"{path} isn't a GTFS feed. Give a zip or a folder with stop_times.txt.")
    day = read_day(feed, options).only_chosen()
    day.note_trips(len(day.trips))
    if len(modes := sorted({day.mode_of(trip) for trip in day.trips})) > 1:
        feed.notes.append(f"Each mode has its own vehicles, and all are counted: {some(modes)}.")
    return day


def _note_the_feeds_own(day: Day) -> None:
    if replaced := {day.block_of[trip.row] for trip in day.trips} - {""}:
        day.feed.notes.append(
            f"The feed had these trips in {counted(len(replaced), 'block')}. The new ones replace "
            "those, so a passenger who stays aboard into the next trip may now have to change."
        )
    if others := day.other_days(day.trips):
        day.feed.notes.append(
            f"Some of these trips run on other days too ({others:,}), and have the same block_id "
            f"then. The count of buses holds for {day.calendar.date}."
        )


def _note_overlapping_dwells(day: Day, turns: Turns) -> None:
    pairs = zip(turns.before.tolist(), turns.after.tolist(), strict=True)
    overlaps = [day.trips[a].departs[-1] - day.trips[b].arrives[0] for a, b in pairs]
    if count := sum(seconds > 0 for seconds in overlaps):
        day.feed.notes.append(
            f"At {counted(count, 'turn')}, the feed has one trip still standing at its last stop "
            f"when the next is due at its first, by up to {max(overlaps) / 60:.3g} minutes. "
            "Validators may call that an overlap. A longer --layover avoids it."
        )
