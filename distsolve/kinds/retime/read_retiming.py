"""`read_retiming`, which reads a feed with its passengers."""

import datetime
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from distsolve.core.errors import InputError
from distsolve.core.keywords import checks_keywords, options_among
from distsolve.core.options import build, first_given
from distsolve.formats.folders import INSTANCE, MANIFEST
from distsolve.formats.gtfs.feed import open_feed
from distsolve.formats.journey_options import JourneyOptions
from distsolve.formats.meetings import read_meetings
from distsolve.formats.options import DecimalMark, RepeatRule
from distsolve.problems.retiming.instance import RetimingInstance
from distsolve.problems.retiming.options import InstanceOptions
from distsolve.problems.retiming.radial_town import radial_town
from distsolve.problems.retiming.reading import instance_of
from distsolve.problems.retiming.stored import FEED, has_stored_retiming, stored_retiming


@checks_keywords
def read_retiming(
    feed: str | os.PathLike[str],
    *,
    demand: str | os.PathLike[str] | object | None = None,
    trips: float | None = None,
    max_dropped: float = 0.25,
    columns: str | Mapping[str, str] | None = None,
    zones: str | os.PathLike[str] | object | None = None,
    boardings: str | os.PathLike[str] | object | None = None,
    streets: str | os.PathLike[str] | None = None,
    access: str | os.PathLike[str] | object | None = None,
    walks: str | os.PathLike[str] | object | None = None,
    access_within: float = 800,
    walk_within: float = 300,
    walk_speed: float = 4.8,
    repeats: RepeatRule | None = None,
    decimal: DecimalMark | None = None,
    meetings: str | os.PathLike[str] | object | None = None,
    date: str | datetime.date | None = None,
    window: str | None = None,
    modes: str | Sequence[str] | None = None,
    agencies: str | Sequence[str] | None = None,
    only_routes: str | Sequence[str] | None = None,
    merge_within: float = 100,
    encoding: str | None = None,
    empty_speed: float = 25,
    empty_runs: str | os.PathLike[str] | object | None = None,
    no_interlining: bool = False,
) -> RetimingInstance:
    """Read one day of a GTFS feed with its passengers, for a `RetimingProblem`.

    Parameters
    ----------
    feed
        A GTFS feed, as a zip or a folder, or "demo" for a made-up town that has its own demand.
        A run folder stands for the feed and the demand that the run was given.
    demand
        Trips an hour, in any form that `read_network` takes, or "gravity" for an estimate.
    trips
        As in `read_network`.
    max_dropped
        As in `read_network`.
    columns
        As in `read_network`.
    zones
        As in `read_network`.
    boardings
        As in `assess`.
    streets
        As in `assess`.
    access
        As in `read_network`.
    walks
        As in `read_network`.
    access_within
        As in `read_network`.
    walk_within
        As in `read_network`.
    walk_speed
        As in `read_network`.
    repeats
        As in `read_network`.
    decimal
        As in `read_network`.
    meetings
        The trains, bells and shift changes that buses must meet: a path or a DataFrame, with the
        columns `stop`, `route`, and `arrives_for` or `leaves_after`.
    date
        The service day, such as "2025-03-31". By default, a usual weekday.
    window
        Only the trips that start in this time may move, such as "07:00-09:00".
    modes
        The modes that may move, such as "bus,tram" or "all". By default, buses and
        trolleybuses.
    agencies
        Of those, only these agencies' routes, by id or name.
    only_routes
        Only these routes, by id or short name.
    merge_within
        Stops within so many metres of each other become one stop. Stops that
        share a name may be three times as far apart.
    encoding
        The files' encoding, such as "cp1252", if it is neither UTF-8 nor UTF-16.
    empty_speed
        The km/h of a deadhead, as in `blocks`.
    empty_runs
        The minutes of some deadheads, as in `blocks`.
    no_interlining
        If true, buses that the feed gives no block keep to one route.

    Returns
    -------
    RetimingInstance
        Its `notes` say what was merged, dropped or assumed.

    Raises
    ------
    InputError
        If the feed, the demand or the meetings can't be read.

    Examples
    --------
    >>> distsolve.read_retiming("demo")
    <RetimingInstance demo on 2027-01-04>
    """
    return retiming_at(feed, build(InstanceOptions, options_among(locals(), InstanceOptions)))


def retiming_at(
    feed: str | os.PathLike[str], options: InstanceOptions, journeys: JourneyOptions | None = None
) -> RetimingInstance:
    """An estimate from counts routes its passengers as `journeys` says."""
    if feed == "demo":
        return radial_town(options)
    path = Path(feed)
    if os.path.exists(path / MANIFEST) and os.path.exists(path / INSTANCE / FEED):
        if (
            has_stored_retiming(path / INSTANCE)
            and options.demand is None
            and options.boardings is None
        ):
            return _of_a_run(path, options)
        path = path / INSTANCE / FEED
    return instance_of(open_feed(path, options.encoding, []), options, journeys)


def _of_a_run(run: Path, options: InstanceOptions) -> RetimingInstance:
    """As the run read it. Other meetings may replace its own."""
    if flag := first_given(InstanceOptions, options, besides=["meetings", "encoding", "decimal"]):
        raise InputError(
            f"{run} stands for its feed and demand as it read them, so {flag} can't apply. Leave "
            "that out, or give --demand too."
        )
    retiming = stored_retiming(run / INSTANCE)
    if options.meetings is None:
        return retiming
    day = replace(retiming.day, notes=[*retiming.notes])
    meetings = read_meetings(options.meetings, day, options)
    return replace(retiming, meetings=meetings, notes=tuple(day.notes))
