"""`read_network`, which recognises a source's format and calls that format's reader."""

import datetime
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError, unknown
from distsolve.core.keywords import checks_keywords, options_among
from distsolve.core.options import build, first_given, split
from distsolve.formats.catalogue import catalogue
from distsolve.formats.folders import INSTANCE, MANIFEST, PLAN
from distsolve.formats.gtfs.feed import Feed, find_feed
from distsolve.formats.networks.assemble import assemble
from distsolve.formats.networks.given_demand import with_given_demand
from distsolve.formats.networks.in_memory import read_objects
from distsolve.formats.networks.large_matrices import refuse_large_demand
from distsolve.formats.networks.lintim import find_lintim, read_lintim
from distsolve.formats.networks.mumford import find_mumford, read_mumford
from distsolve.formats.networks.tables import read_tables
from distsolve.formats.networks.tntp import find_tntp, read_tntp
from distsolve.formats.options import (
    DecimalMark,
    FeedOptions,
    LengthUnit,
    OneWayRule,
    ReadOptions,
    RepeatRule,
    SpeedUnit,
    TimeUnit,
)
from distsolve.formats.raw_network import RawNetwork
from distsolve.transit.network.network import Network


@checks_keywords
def read_network(
    source: str | os.PathLike[str] | object,
    *,
    stops: object | None = None,
    demand: str | os.PathLike[str] | object | None = None,
    trips: float | None = None,
    max_dropped: float = 0.25,
    links: str | os.PathLike[str] | None = None,
    nodes: str | os.PathLike[str] | None = None,
    columns: str | Mapping[str, str] | None = None,
    no_link: float | None = None,
    length_unit: LengthUnit | None = None,
    speed_unit: SpeedUnit | None = None,
    zones: str | os.PathLike[str] | object | None = None,
    access: str | os.PathLike[str] | object | None = None,
    walks: str | os.PathLike[str] | object | None = None,
    access_within: float = 800,
    walk_within: float = 300,
    walk_speed: float = 4.8,
    time_unit: TimeUnit = "minutes",
    one_way: OneWayRule | None = None,
    repeats: RepeatRule | None = None,
    decimal: DecimalMark | None = None,
    date: str | datetime.date | None = None,
    window: str | None = None,
    modes: str | Sequence[str] | None = None,
    agencies: str | Sequence[str] | None = None,
    only_routes: str | Sequence[str] | None = None,
    merge_within: float = 100,
    encoding: str | None = None,
) -> Network:
    """Read a network of stops and links, with its demand.

    Parameters
    ----------
    source
        The name of an instance, such as "demo" or "mandl", or a path in any of the formats. A name
        wins over a folder of that name, for which you can write "./demo". It may also be the links
        themselves: a networkx graph whose edges have `travel_time`, `time` or `weight`; a
        DataFrame with the columns from, to and travel_time; a list of `(from, to, minutes)`; or a
        square array of minutes, with 0, NaN or infinity for no link.
    stops
        Only with links from Python: a DataFrame of stops, or a list of ids. By default the stops
        are a graph's nodes, an array's positions from 0, or the links' ends in sorted order.
    demand
        Trips an hour, in place of the instance's own: a path; a DataFrame, as a list or a labelled
        matrix; a square array in the order of the stops; or `{(from, to): trips}`. "gravity"
        estimates the demand. A list may have from_lat, from_lon, to_lat and to_lon in place of ids.
    trips
        The total trips an hour for `demand="gravity"`. By default, 20 for each stop, or for each
        of a feed's bus trips an hour. For a list with a row for each rider, by default its rows.
    max_dropped
        The largest share of the trips that may be left out, such as those from a stop to itself.
    links
        The file that has the links, whatever its name. `source` is then its folder.
    nodes
        The same for the nodes.
    columns
        What your tables call their columns, such as `{"from": "a", "to": "b", "minutes": "t"}`. A
        key such as "demand.from" is for one table only.
    no_link
        A time this long, or longer, means that there is no link. By default, that is a value such
        as 9999 that fills a matrix.
    length_unit
        For links that have a length and a speed: "m", "km", "ft" or "mi". By default it comes from
        GMNS's config.csv, or else the likeliest is taken.
    speed_unit
        The same for the speed: "km/h", "mph" or "m/s".
    zones
        The zones that the demand is between: a table, a GIS file, a DataFrame, a GeoDataFrame, or
        rows of id, lat and lon. For `demand="gravity"`, they may also have `people` and `jobs`.
    access
        The minutes to walk between zones and stops: a path, a DataFrame, or rows of zone, stop and
        minutes. By default they are estimated from positions.
    walks
        The minutes to walk between stops: a path, a DataFrame, rows of from, to and minutes, or
        "estimate". With zones they are estimated by default. Without either, no one walks.
    access_within
        The most metres from a zone to a stop that it uses, in a straight line, for an estimate.
    walk_within
        The same between two stops.
    walk_speed
        In km/h, for an estimate. A walk is taken to be 1.3 times the straight line.
    time_unit
        The unit of the links' travel times: "seconds", "minutes" or "hours".
    one_way
        What routes do with a link that has no way back: "avoid" it, use it and come back by a
        "detour", or take it to be "two-way". The default depends on the format.
    repeats
        What to take when a link or a pair of stops is listed more than once: "first", "last",
        "min", "max", "mean" or "sum". By default, that is an error.
    decimal
        "point" or "comma": the decimal mark, where a number such as 1,234 leaves it open.
    date
        For a GTFS feed: the service day, such as "2025-03-31". By default, a usual weekday.
    window
        For a GTFS feed: read only the trips that start in this time, such as "07:00-09:00". By
        default, the whole day.
    modes
        For a GTFS feed: the modes to plan, such as "bus,tram" or "all". By default, buses and
        trolleybuses. The other lines stay as they are, and carry passengers.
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
    Network
        Its `notes` say what was merged, dropped or assumed.

    Raises
    ------
    InputError
        If the source can't be read. The message gives the file and the line. For a DataFrame, it
        counts the header as line 1.

    Examples
    --------
    >>> len(distsolve.read_network("demo").stops)
    40
    >>> distsolve.read_network([("A", "B", 4), ("B", "C", 6)], demand={("A", "C"): 30})
    <Network network: 3 stops, 30 trips>
    """
    reading = build(ReadOptions, options_among(locals(), ReadOptions))
    notes: list[str] = []
    try:
        if not isinstance(source, str | os.PathLike):
            _refuse_files(reading, "with links from Python")
            raw = read_objects(source, stops, reading, notes)
        elif stops is not None:
            raise InputError("`stops` goes with links from Python. Files bring their own stops.")
        else:
            refuse_large_demand(reading.demand)
            raw = _read_files(source, reading, notes)
        if not raw.from_lengths and (reading.length_unit or reading.speed_unit):
            raise InputError(
                f"the links of {raw.name} have times, so no length or speed is used. Leave out "
                "--length-unit and --speed-unit; --time-unit gives the unit of the times."
            )
        if not raw.is_feed:
            refuse_feed_options(FeedOptions, reading, raw.name)
        return assemble(with_given_demand(raw, reading, notes), reading, notes)
    except OSError as error:
        raise InputError(f"{error.filename or source} can't be read: {error.strerror}.") from None


def refuse_feed_options(group: type, options: FeedOptions, name: str) -> None:
    """Raise InputError if an option that only a GTFS feed uses was given for something else."""
    if flag := first_given(group, options, besides=["encoding"]):
        raise InputError(f"{flag} is for a GTFS feed, and {name} isn't one. Leave it out.")


def _read_files(
    source: str | os.PathLike[str], options: ReadOptions, notes: list[str]
) -> RawNetwork:
    path = Path(source)
    if isinstance(source, str) and (entry := catalogue().get(source.lower())):
        _refuse_files(options, f"with {entry.name}. For a folder of that name, write ./{source}")
        raw = read_tables(entry.locate(), options, notes, is_exact=True)
        return replace(raw, name=entry.name, usual=entry.usual or raw.usual)
    if any(os.path.isfile(path / each) for each in (MANIFEST, PLAN)):
        _refuse_files(options, "with a run folder")
        raw = read_tables(path / INSTANCE, options, notes, is_exact=True)
        return replace(raw, name=path.resolve().name)
    if not os.path.exists(path) and not find_mumford(path):
        if len(path.parts) == 1 and not path.suffix:
            raise InputError(f"{unknown('instance', str(source), catalogue())} Or give a folder.")
        raise InputError(f"{path}: there is no such file or folder. Check the path.")
    if options.links is not None or options.nodes is not None:
        return read_tables(path, options, notes)
    if files := find_mumford(path):
        return read_mumford(files, options, notes)
    if files := find_lintim(path):
        return read_lintim(files, options, notes)
    if files := find_tntp(path):
        return read_tntp(files, options, notes)
    if feed := find_feed(path, options.encoding, notes):
        from distsolve.formats.gtfs.network import read_feed_network  # slow to import

        return read_feed_network(feed, options)
    return read_tables(path, options, notes)


def _refuse_files(options: ReadOptions, where: str) -> None:
    if options.links is not None or options.nodes is not None:
        raise InputError(f"--links and --nodes name a folder's tables, and can't be used {where}.")


def feed_at(instance: str, encoding: str | None) -> Feed | None:
    """The feed that `read_network` would read, if the instance is one."""
    path = Path(instance)
    is_folder_of_ours = any(os.path.isfile(path / each) for each in (MANIFEST, PLAN))
    if instance.lower() in catalogue() or is_folder_of_ours or not os.path.exists(path):
        return None
    is_other = find_mumford(path) or find_lintim(path) or find_tntp(path)
    return None if is_other else find_feed(path, encoding, [])


def locate(instance: str) -> Path:
    """Where an instance's files are, which `read_network` has already found."""
    entry = catalogue().get(instance.lower())
    return entry.locate() if entry else Path(instance)


def open_network(instance: str, options: Mapping[str, Any]) -> tuple[Network, dict[str, Any]]:
    """Read a network with those of `options` that concern reading, and hand back the others."""
    reading, rest = split(ReadOptions, options)
    return read_network(instance, **reading), rest
