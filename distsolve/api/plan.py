"""`plan`: from a network or a feed to lines, a timetable and a new feed."""

import datetime
import os
from collections.abc import Mapping, Sequence

from distsolve.api.watching import new_watcher
from distsolve.core.keywords import checks_keywords
from distsolve.engine.options import ArchiveMode
from distsolve.formats.options import (
    DecimalMark,
    LengthUnit,
    OneWayRule,
    RepeatRule,
    SpeedUnit,
    TimeUnit,
)
from distsolve.planning.result import PlanResult
from distsolve.planning.starting import new_plan
from distsolve.transit.network.network import Network


@checks_keywords
def plan(
    instance: str | os.PathLike[str] | Network,
    *,
    scenario: str | os.PathLike[str] | None = None,
    fleet: int | None = None,
    hours: float | str | None = None,
    capacity: float | None = None,
    day: str | None = None,
    candidates: int | None = None,
    headways: str | None = None,
    flexibility: float | None = None,
    transfer_window: str | None = None,
    layover: float | None = None,
    wait_factor: float | None = None,
    seeds: int | None = None,
    evaluations: int | None = None,
    time: float | None = None,
    routes: int | None = None,
    min_stops: int | None = None,
    keep: str | Sequence[int] | None = None,
    max_change: float | None = None,
    max_minutes: float | None = None,
    max_detour: float | None = None,
    max_stops: int | None = None,
    transfer_penalty: float | None = None,
    max_transfers: int | None = None,
    max_length: float | None = None,
    skip_empty_stops: bool | None = None,
    start: str | os.PathLike[str] | Sequence[Sequence[int | str]] | None = None,
    title: str | None = None,
    agency: str | None = None,
    url: str | None = None,
    timezone: str | None = None,
    first_day: str | None = None,
    last_day: str | None = None,
    one_way: OneWayRule | None = None,
    time_unit: TimeUnit | None = None,
    repeats: RepeatRule | None = None,
    demand: str | os.PathLike[str] | object | None = None,
    trips: float | None = None,
    max_dropped: float | None = None,
    columns: str | Mapping[str, str] | None = None,
    links: str | os.PathLike[str] | None = None,
    nodes: str | os.PathLike[str] | None = None,
    no_link: float | None = None,
    length_unit: LengthUnit | None = None,
    speed_unit: SpeedUnit | None = None,
    zones: str | os.PathLike[str] | object | None = None,
    boardings: str | os.PathLike[str] | object | None = None,
    streets: str | os.PathLike[str] | None = None,
    groups: str | Sequence[str] | None = None,
    access: str | os.PathLike[str] | object | None = None,
    walks: str | os.PathLike[str] | object | None = None,
    access_within: float | None = None,
    walk_within: float | None = None,
    walk_speed: float | None = None,
    merge_within: float | None = None,
    date: str | datetime.date | None = None,
    window: str | None = None,
    modes: str | Sequence[str] | None = None,
    agencies: str | Sequence[str] | None = None,
    only_routes: str | Sequence[str] | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    workers: int | None = None,
    archive: ArchiveMode | None = None,
    archive_memory: float | None = None,
    checkpoint_every: float | None = None,
    hung_after: float | None = None,
    address: str | None = None,
    out: str | os.PathLike[str] | None = None,
) -> PlanResult:
    """Plan lines, headways and a timetable for a fleet, and write a GTFS feed and a report.

    Parameters
    ----------
    instance
        A GTFS feed, the name or the path of another instance, or a `Network`. Give a feed by its
        path, since a `Network` lacks today's timetable.
    scenario
        A TOML file of lines and policies, such as a plan's scenario.toml, or "today". What it
        states is fixed, and the rest is searched for.
    fleet
        The buses available. Default: as many as a feed needs today, or a named instance's own.
    hours
        The most revenue hours in a day, or a percentage of today's, such as "90%". A feed's
        vehicle hours and other days follow in proportion. Default: 100%, or no limit.
    capacity
        The most passengers on a bus. Default: no limit, and a warning past 80.
    day
        When each period starts, with its demand as a share of the peak's; then the day's end.
        Default: from a feed's service, or 06:00=0.4,07:00=1,09:00=0.6,16:00=1,19:00=0.4,22:00.
    candidates
        How many of the best designs are tried. Default: 2.
    headways
        The minutes between buses to choose from. Default: those of the instance's that fit the
        clock face, or for a feed 120 to 2.
    flexibility
        How far a headway may stray for a transfer, as a share of it. The buses for that are set
        aside. Default: 0.
    transfer_window
        The least and the most wait of a good transfer, in minutes. Default: 2-8.
    layover
        The least that a bus stands at each end. Default: from a feed's service, or 0.
    wait_factor
        The wait as a share of the combined headway. Default: 1.0.
    seeds
        Seeds for the design and for the service. Default: 2, but 6 for a design without a feed.
    evaluations
        Candidates that each replica may score. After the design, it can only lower a budget.
    time
        Seconds of search for each replica.
    routes
        The most lines. Default: the instance's, or to suit today's or its size.
    min_stops
        The fewest stops on a pattern. Default: enough to avoid stubs.
    keep
        A feed's routes that stay exactly as they are, by name or id. With `start`, its lines whose
        stops stay, counted from 1.
    max_change
        The share of today's routes, by their hours, that may be redrawn. The others keep their
        stops. Default: 1.
    max_minutes
        The most time that a pattern may take. Default: from a feed's service.
    max_detour
        The most that a pattern may take, as a multiple of the quickest way between its ends.
        Default: from a feed's service, or 2 if that can be kept.
    max_stops
        The most stops on a route. Default: the instance's, or to suit its size.
    transfer_penalty
        Minutes added for each transfer. Default: 5.0.
    max_transfers
        Every trip must be possible with this many transfers. Default: no cap.
    max_length
        The most that the routes' one-way times may add up to.
    skip_empty_stops
        Stops without demand need not be served.
    start
        Today's routes: the search begins from them, and reports its gain.
    title
        Which set to take from a route file that holds several.
    agency
        The operator's name. Default: the source feed's, or the instance's name.
    url
        The operator's web address. Default: the source feed's, or example.com.
    timezone
        The feed's time zone, such as Europe/Oslo. Default: the source feed's, or UTC.
    first_day
        When the service begins. Default: the day that was read from a feed, or today.
    last_day
        When it ends. Default: with the source feed, or a year later.
    one_way
        As for `read_network`.
    time_unit
        As for `read_network`.
    repeats
        As for `read_network`.
    demand
        As for `read_network`.
    trips
        As for `read_network`.
    max_dropped
        As for `read_network`.
    columns
        As for `read_network`.
    links
        As for `read_network`.
    nodes
        As for `read_network`.
    no_link
        As for `read_network`.
    length_unit
        As for `read_network`.
    speed_unit
        As for `read_network`.
    zones
        As for `read_network`.
    boardings
        As for `assess`.
    streets
        As for `assess`.
    groups
        As for `assess`.
    access
        As for `read_network`.
    walks
        As for `read_network`.
    access_within
        As for `read_network`.
    walk_within
        As for `read_network`.
    walk_speed
        As for `read_network`.
    merge_within
        As for `read_network`.
    date
        As for `read_network`.
    window
        As for `read_network`.
    modes
        As for `read_network`.
    agencies
        As for `read_network`.
    only_routes
        As for `read_network`.
    encoding
        As for `read_network`.
    decimal
        As for `read_network`.
    workers
        As for `solve`.
    archive
        As for `solve`.
    archive_memory
        As for `solve`.
    checkpoint_every
        As for `solve`.
    hung_after
        As for `solve`.
    address
        As for `solve`.
    out
        The plan's folder, which must be new or empty. By default, a new one under `runs/`.

    Returns
    -------
    PlanResult
        Its warnings are logged too.

    Raises
    ------
    InputError
        If an argument can't be used. This is raised before any work is done, except that it takes
        a search to find that a scenario can't be met.
    KeyboardInterrupt
        As for `solve`.

    Examples
    --------
    >>> town = distsolve.generate_city(12)
    >>> planned = distsolve.plan(town, fleet=8, seeds=1, evaluations=2000, workers=0)
    >>> planned.summary["buses"] <= 8, planned.feed.name
    (True, 'gtfs.zip')
    """
    options = {name: value for name, value in locals().items() if value is not None}
    del options["instance"]
    source, watcher = (
        instance if isinstance(instance, Network) else os.fspath(instance),
        new_watcher(),
    )
    with new_plan(source, options, watcher, []) as opened:
        result = opened.finish()
    for warning in result.warnings:
        watcher.note(warning)
    return result
