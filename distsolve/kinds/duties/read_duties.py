"""`read_duties`, which reads the legs that drivers must cover, and their rules."""

import datetime
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from distsolve.core.errors import InputError
from distsolve.core.keywords import checks_keywords, options_among
from distsolve.core.options import build, first_given
from distsolve.formats.blocked_feed import BlockedFeed, read_blocked_feed
from distsolve.formats.folders import INSTANCE
from distsolve.formats.gtfs.routes import listed_names
from distsolve.formats.gtfs.write import date_text
from distsolve.formats.options import DecimalMark
from distsolve.kinds.duties.benchmark import read_benchmark
from distsolve.kinds.duties.rules_file import read_rules
from distsolve.kinds.duties.stored import FACTS, stored_duties
from distsolve.problems.duties.instance import DutyInstance, Source, Stop
from distsolve.problems.duties.legs import TERMINI, Cutter
from distsolve.problems.duties.made_up import made_up_town
from distsolve.problems.duties.options import FeedDutyOptions
from distsolve.transit.schedule.calendar import days_of
from distsolve.transit.schedule.schedule import unused_prefix
from distsolve.transit.schedule.stops import Stops
from distsolve.transit.streets import DEADHEAD_SPEED

FEED_RULES = "eight-hour"


@checks_keywords
def read_duties(
    source: str | os.PathLike[str],
    *,
    rules: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    depot: str | Sequence[float] | None = None,
    relief_points: str | Sequence[str] | None = None,
    reblock: bool = False,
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
) -> DutyInstance:
    """Read the legs of a day's buses and the drivers' rules, for a `DutyProblem`.

    Parameters
    ----------
    source
        A GTFS feed, an instance of the benchmark in JSON, the folder of a run of `duties`, or
        "demo" for a made-up town. All but `rules` and `encoding` are only for a feed.
    rules
        A TOML file, a dictionary with the same keys, or the preset "eight-hour" or "benchmark". By
        default, the second for an instance in JSON and otherwise the first.
    depot
        As in `blocks`.
    relief_points
        The stops at which drivers may change, by id or name, beside the garage. By default
        "termini", which stands for all of those.
    reblock
        If true, the trips are chained into the fewest buses even if the feed gives them blocks.
    layover
        As in `blocks`.
    empty_speed
        As in `blocks`.
    empty_runs
        As in `blocks`.
    streets
        As in `blocks`.
    no_interlining
        As in `blocks`.
    date
        As in `blocks`.
    window
        As in `blocks`.
    modes
        As in `blocks`.
    agencies
        As in `blocks`.
    only_routes
        As in `blocks`.
    encoding
        As in `blocks`.
    decimal
        As in `blocks`.

    Returns
    -------
    DutyInstance
        Its `notes` say what was dropped or assumed.

    Raises
    ------
    InputError
        If the source or the rules can't be read, or an option doesn't apply to the source.

    Examples
    --------
    >>> distsolve.read_duties("demo", rules={"guaranteed": 420})
    <DutyInstance demo: 244 legs of 12 buses>
    """
    options = build(FeedDutyOptions, options_among(locals(), FeedDutyOptions))
    path, notes = Path(source), list[str]()
    is_run, is_json = os.path.isfile(path / INSTANCE / FACTS), path.suffix.lower() == ".json"
    if not (is_run or is_json or source == "demo"):
        return _of_feed(path, options)
    if flag := first_given(
        FeedDutyOptions, options, besides=["encoding", *["rules"] * (not is_run)]
    ):
        raise InputError(f"{flag} is for a GTFS feed, and {source} isn't one. Leave it out.")
    if is_run:
        return stored_duties(path / INSTANCE)
    chosen, stated = read_rules(options.rules, "benchmark" if is_json else FEED_RULES, notes)
    if stated:
        raise InputError(
            f"[[travel]] is for a GTFS feed, and {source} has its own times. Take it out."
        )
    instance = (
        read_benchmark(path, chosen, options.encoding) if is_json else made_up_town(12, chosen)
    )
    return replace(instance, notes=tuple(notes))


def relief_points_of(given: str | Sequence[str] | None, stops: Stops) -> list[str]:
    return [TERMINI] if given is None else listed_names(given, "--relief-points", {*stops.names})


def _of_feed(path: Path, options: FeedDutyOptions) -> DutyInstance:
    rules, stated = read_rules(options.rules, FEED_RULES, notes := list[str]())
    is_result = os.path.isfile(path / "gtfs.zip")  # of `plan`, `blocks` and the like
    blocked = read_blocked_feed(
        path / "gtfs.zip" if is_result else path, options, keep=not options.reblock
    )
    day, vehicles = blocked.day, blocked.vehicles
    if not vehicles.garage:
        notes.append(
            "There is no --depot, so no runs to or from a garage are driven, and duties begin and "
            "end at any relief point. The paid hours are too few by that."
        )
    cutter = Cutter(
        day.stops, blocked.trips, vehicles, relief_points_of(options.relief_points, day.stops)
    )
    instance = cutter.instance(
        path.resolve().name if is_result else day.schedule.name, rules, stated
    )
    return replace(
        instance,
        notes=tuple(dict.fromkeys([*day.notes, *notes, *instance.notes])),
        stated=tuple(stated),
        source=_source(blocked, cutter),
        feed=blocked.files.zipped(),
    )


def _source(blocked: BlockedFeed, cutter: Cutter) -> Source:
    day, garage, stops = blocked.day, blocked.vehicles.garage, blocked.day.stops
    dates, calendar = days_of(day.schedule.calendar), day.schedule.calendar
    today = np.array([day.date.toordinal()])
    dates = np.union1d(dates, today)
    for service in {trip.service for trip in day.schedule.trips if trip.route in day.chosen}:
        dates = dates[calendar[service].runs(dates) == calendar[service].runs(today)]
    is_new = garage and stops.ids[garage.stop] not in blocked.files["stops"].ids("stop_id")
    taken = {*calendar, *day.schedule.routes, *blocked.files["trips"].ids("trip_id")}
    return Source(
        tasks=cutter.tasks,
        date=day.date.isoformat(),
        dates=list(map(date_text, dates.tolist())),
        garage=Stop(stops.ids[garage.stop], stops.name_of(garage.stop)) if garage else None,
        new_garage=tuple(stops.position[garage.stop].tolist()) if garage and is_new else None,
        prefix=unused_prefix("duties", taken),
        agency=day.schedule.routes[blocked.trips[0].route].agency,
    )
