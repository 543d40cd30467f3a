"""`read_timetable`, and the copy of a timetable instance that a run folder keeps."""

import datetime
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from distsolve.core.errors import InputError
from distsolve.core.keywords import checks_keywords, options_among
from distsolve.core.options import build
from distsolve.formats.catalogue import catalogue
from distsolve.formats.folders import INSTANCE, MANIFEST
from distsolve.formats.gtfs.feed import find_feed
from distsolve.formats.gtfs.read import read_day
from distsolve.formats.options import DecimalMark, RepeatRule, SyncOptions
from distsolve.formats.read_network import refuse_feed_options
from distsolve.kinds.timetable.instance_json import FILE, format_timetable, read_timetable_json
from distsolve.kinds.timetable.stored_feed import has_stored_feed, store_feed, with_stored_feed
from distsolve.problems.retiming.synchronising.instance import synchronising_instance
from distsolve.problems.timetable.generator import generate_timetable
from distsolve.problems.timetable.instance import TimetableInstance


@checks_keywords
def read_timetable(
    source: str | os.PathLike[str],
    *,
    max_shift: float = 5,
    flexibility: float = 0.4,
    transfer_window: str = "2-8",
    transfer_stops: str | Sequence[str] | None = None,
    keep_regular: bool = False,
    layover: float = 3,
    extra_buses: int = 0,
    empty_speed: float = 25,
    empty_runs: str | os.PathLike[str] | object | None = None,
    no_interlining: bool = False,
    demand: str | os.PathLike[str] | object | None = None,
    trips: float | None = None,
    max_dropped: float = 0.25,
    columns: str | Mapping[str, str] | None = None,
    zones: str | os.PathLike[str] | object | None = None,
    access: str | os.PathLike[str] | object | None = None,
    walks: str | os.PathLike[str] | object | None = None,
    access_within: float = 800,
    walk_within: float = 300,
    walk_speed: float = 4.8,
    repeats: RepeatRule | None = None,
    decimal: DecimalMark | None = None,
    date: str | datetime.date | None = None,
    window: str | None = None,
    modes: str | Sequence[str] | None = None,
    agencies: str | Sequence[str] | None = None,
    only_routes: str | Sequence[str] | None = None,
    merge_within: float = 100,
    encoding: str | None = None,
) -> TimetableInstance:
    """Read a timetable instance, or make one from a GTFS feed that is to be retimed.

    Parameters
    ----------
    source
        "demo", the name of a generated instance such as "a2-seed7", a JSON file, a GTFS feed, or
        the folder of an instance or of a run.
    max_shift
        For a GTFS feed: the most minutes by which a trip may move, earlier or later.
    flexibility
        For a GTFS feed: how far the time between two trips of a route may change, as a share of
        that time.
    transfer_window
        For a GTFS feed: the least and the most minutes that a good transfer waits.
    transfer_stops
        For a GTFS feed: the ids of the only stops at which transfers count. By default they count
        wherever two lines part.
    keep_regular
        For a GTFS feed: if true, trips at even headways move together.
    layover
        For a GTFS feed: no layover becomes shorter than so many minutes, or than it was.
    extra_buses
        For a GTFS feed: how many more buses the new timetable may need.
    empty_speed
        For a GTFS feed: the km/h of a deadhead, as in `blocks`.
    empty_runs
        For a GTFS feed: the minutes of some deadheads, as in `blocks`.
    no_interlining
        For a GTFS feed: if true, buses that the feed gives no block keep to one route.
    demand
        For a GTFS feed: trips an hour, in any form that `read_network` takes. Each transfer is then
        weighed by the passengers who make it.
    trips
        With `demand`, as in `read_network`.
    max_dropped
        With `demand`, as in `read_network`.
    columns
        With `demand`, as in `read_network`.
    zones
        With `demand`, as in `read_network`.
    access
        With `demand`, as in `read_network`.
    walks
        With `demand`, as in `read_network`.
    access_within
        With `demand`, as in `read_network`.
    walk_within
        With `demand`, as in `read_network`.
    walk_speed
        With `demand`, as in `read_network`.
    repeats
        With `demand`, as in `read_network`.
    decimal
        With `demand`, as in `read_network`.
    date
        For a GTFS feed: the service day, such as "2025-03-31". By default, a usual weekday.
    window
        For a GTFS feed: read only the trips that start in this time, such as "07:00-09:00". By
        default, the whole day.
    modes
        For a GTFS feed: the modes that may move, such as "bus,tram" or "all". By default, buses and
        trolleybuses.
    agencies
        For a GTFS feed: of those, only these agencies' routes, by id or name.
    only_routes
        For a GTFS feed: only these routes, by id or short name.
    merge_within
        For a GTFS feed: stops within so many metres of each other become one stop. Stops that
        share a name may be three times as far apart.
    encoding
        The files' encoding, such as "cp1252", if it is neither UTF-8 nor UTF-16.

    Returns
    -------
    TimetableInstance
        Its `notes` say what was merged, dropped or assumed.

    Raises
    ------
    InputError
        If the source can't be read, or an option for a feed is given with something else.

    Examples
    --------
    >>> distsolve.read_timetable("demo").name
    'demo'
    """
    reading = build(SyncOptions, options_among(locals(), SyncOptions))
    entry = catalogue().get(source) if isinstance(source, str) else None
    if entry and entry.files:
        raise InputError(
            f'{source} is a street network, with no timetable instance. Try "demo", a JSON file '
            "or a GTFS feed."
        )
    path = entry.locate() if entry else Path(source)
    path = path / INSTANCE if os.path.exists(path / MANIFEST) else path
    made = re.fullmatch(r"(a[1-5])-seed([0-9]{1,9})", source) if isinstance(source, str) else None
    if os.path.exists(path) and (feed := find_feed(path, reading.encoding, [])):
        return synchronising_instance(feed, read_day(feed, reading), reading)
    if made and not os.path.exists(path):
        instance = generate_timetable(made[1], seed=int(made[2]))
    elif os.path.isdir(path):
        of_feed = has_stored_feed(path)
        instance = read_timetable_json(path / FILE, reading.encoding, of_feed=of_feed)
        instance = with_stored_feed(instance, path) if of_feed else instance
    else:
        instance = read_timetable_json(path, reading.encoding)
    refuse_feed_options(SyncOptions, reading, str(source))
    return instance


def write_timetable(instance: TimetableInstance, folder: Path) -> None:
    folder.mkdir()
    (folder / FILE).write_text(format_timetable(instance), encoding="utf-8")
    if instance.source:
        store_feed(instance, folder)
