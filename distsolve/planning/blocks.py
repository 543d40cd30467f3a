"""`blocks`, which chains a feed's trips into the fewest buses, and writes the result."""

import datetime
import json
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from distsolve.core.keywords import checks_keywords, options_among
from distsolve.core.options import build
from distsolve.display.block_chart import block_chart
from distsolve.display.style import render, styled
from distsolve.formats.blocked_feed import read_blocked_feed
from distsolve.formats.folders import check_free, filling, new_folder
from distsolve.formats.options import BlockOptions, DecimalMark
from distsolve.formats.solutions.blocks_table import blocks_csv
from distsolve.formats.text_files import write_atomically
from distsolve.transit.streets import DEADHEAD_SPEED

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
        The time that buses stand between trips, with any long breaks away from a garage.
    empty_hours
        The time that they run empty between trips, and to and from a garage.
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
    depot: str | Sequence[float] | None = None,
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
    depot
        The garage, as "lat,lon", those two numbers, or a stop's id or name. The runs to and from it
        then count, and a bus goes back there for a long break.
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
    day, trips, vehicles, files = read_blocked_feed(Path(feed), options)
    source, names = files.feed, vehicles.names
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
