"""`assess`, which finds what timetables give their passengers."""

import datetime
import os
from collections.abc import Mapping, Sequence
from typing import Any

from distsolve.api.watching import new_watcher
from distsolve.assessment.assess import run_assessment
from distsolve.assessment.result import Assessment
from distsolve.core.keywords import checks_keywords
from distsolve.formats.options import DecimalMark, RepeatRule
from distsolve.transit.streets import DEADHEAD_SPEED


@checks_keywords
def assess(
    *feeds: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    demand: str | os.PathLike[str] | object | None = None,
    zones: str | os.PathLike[str] | object | None = None,
    boardings: str | os.PathLike[str] | object | None = None,
    streets: str | os.PathLike[str] | None = None,
    groups: str | Sequence[str] | None = None,
    date: str | datetime.date | None = None,
    day: str | None = None,
    walk_weight: float = 2.0,
    wait_weight: float = 2.0,
    transfer_penalty: float = 5.0,
    transfer_margins: str | float | Sequence[float] = "1,2,3,4",
    longest_trip: float = 180.0,
    trips: float | None = None,
    max_dropped: float = 0.25,
    repeats: RepeatRule | None = None,
    columns: str | Mapping[str, str] | None = None,
    access: str | os.PathLike[str] | object | None = None,
    walks: str | os.PathLike[str] | object | None = None,
    access_within: float = 800,
    walk_within: float = 300,
    walk_speed: float = 4.8,
    merge_within: float = 100,
    modes: str | Sequence[str] | None = None,
    agencies: str | Sequence[str] | None = None,
    only_routes: str | Sequence[str] | None = None,
    layover: float = 0,
    depot: str | Sequence[float] | None = None,
    empty_speed: float = DEADHEAD_SPEED,
    empty_runs: str | os.PathLike[str] | object | None = None,
    no_interlining: bool = False,
    rules: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    relief_points: str | Sequence[str] | None = None,
    cost_per_hour: float | None = None,
    cost_per_paid_hour: float | None = None,
    cost_per_km: float | None = None,
    cost_per_bus: float | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    workers: int | None = None,
    matrix: bool = False,
    out: str | os.PathLike[str] | None = None,
) -> Assessment:
    """Route the same passengers over the timetable of each feed, and write tables and a report.

    Parameters
    ----------
    feeds
        GTFS feeds, as zips or folders. Each later one is compared with the first. A list of paths
        is one service that several operators make up.
    demand
        Trips an hour at the peak, in any form that `read_network` takes. "gravity" estimates them
        once, from the zones or else from the first feed.
    zones
        The zones that the demand is between: a table, a GIS file, a DataFrame, a GeoDataFrame, or
        rows of id, lat and lon. They may also have `name`, `people` and `jobs`. By default they are
        the first feed's stops.
    boardings
        In place of `demand`: counts of passengers at the first feed's stops, from which the demand
        is estimated. It is a path to a table or to GTFS-ride, or a DataFrame.
    streets
        An OpenStreetMap extract, whose paths and roads walks and deadheads then follow.
    groups
        Columns of `zones` that count groups of people. Each gets its own gains and losses.
    date
        The service day, such as "2025-03-31", or one for each feed with commas between them. By
        default, the first feed's usual weekday.
    day
        When each period starts, with its demand as a share of the peak's, and then the day's end,
        such as "07:00=1,19:00". By default it covers all the service.
    walk_weight
        The minutes that a minute's walk counts as.
    wait_weight
        The same for a minute's wait.
    transfer_penalty
        Minutes added for each transfer.
    transfer_margins
        The minutes that a transfer may need beyond its walk, as buses run late. Each is as likely.
    longest_trip
        A trip that would cost more minutes counts as this much, and as unserved.
    trips
        As for `read_network`.
    max_dropped
        As for `read_network`.
    repeats
        As for `read_network`.
    columns
        As for `read_network`.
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
    modes
        Chooses the routes whose buses, hours and cuts count, as for `blocks`. All carry passengers.
    agencies
        Chooses the routes whose buses, hours and cuts count, as for `blocks`. All carry passengers.
    only_routes
        Chooses the routes whose buses, hours and cuts count, as for `blocks`. All carry passengers.
    layover
        As for `blocks`.
    depot
        As for `blocks`.
    empty_speed
        As for `blocks`.
    empty_runs
        As for `blocks`.
    no_interlining
        As for `blocks`.
    rules
        As for `read_duties`. With these, each feed also gets `duties` and `paid_hours`.
    relief_points
        As for `read_duties`.
    cost_per_hour
        Money for a vehicle hour, which includes layovers and deadheads.
    cost_per_paid_hour
        Money for an hour of a driver's pay. By default the rules are then "eight-hour".
    cost_per_km
        Money for a kilometre in service.
    cost_per_bus
        Money for each bus that a day needs.
    encoding
        As for `read_network`.
    decimal
        As for `read_network`.
    workers
        The most cores to use. By default, all. The figures are the same on any number.
    matrix
        If true, the folder also gets matrix.csv, with the times between all zones.
    out
        A new folder for the files. By default, one under runs/.

    Returns
    -------
    Assessment
        The figures, the tables and the files' paths.

    Raises
    ------
    InputError
        If a file can't be read, an option can't be used, or `out` already holds something.

    Examples
    --------
    >>> found = distsolve.assess("today.zip", "proposal.zip", demand="gravity")  # doctest: +SKIP
    >>> found.feeds[1]["change"]["minutes"], found.table("cuts").head()  # doctest: +SKIP
    """
    options = {name: value for name, value in locals().items() if name != "feeds"}
    return run_assessment(feeds, options, new_watcher().note)
