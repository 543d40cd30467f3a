"""A town whose demand is estimated from the counts of --boardings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from distsolve.core.errors import InputError, counted
from distsolve.formats.boardings.counts import ALL_STOPS, Counts, read_counts
from distsolve.formats.boardings.matching import NO_ROUTE
from distsolve.formats.boardings.zones import around_the_stops, given_zones
from distsolve.formats.journey_options import JourneyOptions
from distsolve.formats.journeys import default_day, trips_in_reach, weights_of
from distsolve.formats.options import ReadOptions
from distsolve.formats.osm.streets import Streets
from distsolve.formats.town import Town
from distsolve.kernels.arrays import Floats
from distsolve.transit.estimation.day_shares import with_shares_of
from distsolve.transit.estimation.estimate import Estimate, NoRidersError, estimate_trips
from distsolve.transit.routing.router import Router
from distsolve.transit.routing.system import Moments, moments_of
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.day_parts import parse_day
from distsolve.transit.schedule.places import find_places

_MOST_OF_THE_DAY = 2 / 3  # of the trips; a --day with fewer can't be what a day's counts are of
_NEGLIGIBLE = 1e-4  # of the trips, which are in the pairs that have fewest
_POOR_FIT = 20  # percent
_MANY_TRANSFERS = 0.5  # for each journey


class Routing(NamedTuple):
    journeys: JourneyOptions
    usual_day: str | None  # the command's default for --day, if that isn't all the service
    cpus: int


def town_from_counts(
    boardings: object,
    days: Sequence[ServiceDay],
    options: ReadOptions,
    streets: Streets | None,
    routing: Routing,
    notes: list[str],
) -> Town:
    """The counts are of the first day's timetable."""
    day = days[0]
    place = find_places(day.stops, day.running, [], options.merge_within, []).place
    counts = read_counts(boardings, day, place, options, notes)
    if options.zones is None and options.access is None:
        town, sizes = around_the_stops(counts, days, place, options, streets, notes)
    else:
        town, sizes = given_zones(days, options, streets, notes)
    weights, moments = weights_of(routing.journeys), _counted_moments(counts, day, routing)
    system = town.system_of(day, trips_in_reach(day, weights, moments))
    try:
        found = estimate_trips(
            Router(system, weights, moments, cpus=routing.cpus),
            counts.counters(system),
            np.array(list(counts.passengers.values())),
            sizes,
            np.nan_to_num(town.positions([system])),
            only_riders=options.zones is None and options.access is None,
        )
    except NoRidersError:
        raise InputError(
            f"no journey between the zones boards at a stop of {counts.file} in the time that it "
            "covers, as all are quicker on foot or too long. Check --zones, --date and --day."
        ) from None
    demand = _without_crumbs(found.trips / moments.peak_hours.sum())
    fit = _fit(counts, found, day, float(demand.sum()))
    notes += _notes_on(fit, counts, day)
    town = replace(town, zones=replace(town.zones, demand=demand), fit=fit, course=counts.course)
    return town.without_idle_zones() if options.zones is None else town


def _counted_moments(counts: Counts, day: ServiceDay, routing: Routing) -> Moments:
    """Counts without times are of --day, unless that is only a small part of the service."""
    asked = routing.journeys.day or (
        routing.usual_day and with_shares_of(routing.usual_day, counts.course)
    )
    parts = parse_day(str(asked)) if asked else []
    inside = np.mean([any(part.has(trip.start) for part in parts) for trip in day.running])
    if inside < _MOST_OF_THE_DAY:
        parts = parse_day(default_day([day], [], counts.course))
    moments = moments_of(parts)
    if counts.course is None:
        return moments
    if not (is_counted := np.isfinite(counts.course[moments.second // 60])).any():
        raise InputError(f"no bus runs on {day.date} at the times of {counts.file}. Check those.")
    return moments.only(is_counted)


def _without_crumbs(demand: Floats) -> Floats:
    """They would make up most of the file."""
    values = np.sort(demand, axis=None)
    least = values[values.cumsum().searchsorted(_NEGLIGIBLE * values.sum())]
    return np.where(demand >= least, demand, 0).round(max(6, 3 - int(np.log10(least))))


def _fit(counts: Counts, found: Estimate, day: ServiceDay, trips: float) -> dict[str, Any]:
    """As the JSON has it. Errors are total absolute ones, in percent."""
    given, ids = np.array(list(counts.passengers.values())), day.stops.ids
    routes = {
        at: day.schedule.routes[own].name for own, at in [*counts.route_numbers.items()][::-1]
    }
    stops = [own.stop for own in counts.passengers]
    rows = [
        {
            "stop": ""
            if stop == ALL_STOPS
            else ids[day.stops.station[stop] if is_shared else stop],
            "name": "" if stop == ALL_STOPS else day.stops.name_of(stop),
            "route": "" if route == NO_ROUTE else routes[route],
            "count_of": "alightings" if is_alighting else "boardings",
            "counted": round(float(given[at]), 2),
            "estimated": round(float(found.counts[at]), 2),
            "fitted_with": ids[stops[found.pooled[at]]] if found.pooled[at] != at else "",
        }
        for at, (is_alighting, stop, route) in enumerate(counts.passengers)
        for is_shared in [np.sum(counts.first_of == stop) > 1]
    ]
    is_boarding, error = (
        ~np.array([own.is_alighting for own in counts.passengers]),
        found.counts - given,
    )
    return {
        "boardings": float(given[is_boarding].sum()),
        "estimated_boardings": float(found.counts[is_boarding].sum()),
        "unmatched": counts.unmatched,
        "error": float(100 * np.abs(error).sum() / given.sum()),
        "pooled_error": float(100 * np.abs(np.bincount(found.pooled, error)).sum() / given.sum()),
        "journeys": found.riding,
        "transfers": found.transfers,
        "without_a_ride": float(100 * (1 - found.riding / found.trips.sum())),
        "trips_an_hour": trips,
        "rows": rows,
    }


def _notes_on(fit: dict[str, Any], counts: Counts, day: ServiceDay) -> Iterator[str]:
    yield (
        f"The demand is an estimate from {fit['boardings']:,.0f} boardings: "
        f"{fit['journeys']:,.0f} journeys with {fit['transfers']:,.0f} transfers, or "
        f"{fit['trips_an_hour']:,.0f} trips an hour at the peak. Routed over the timetable, it "
        f"misses the counts by {fit['error']:.1f} % in all. counts.csv has each."
    )
    if fit["error"] - fit["pooled_error"] >= 1:
        pooled = sum(bool(row["fitted_with"]) for row in fit["rows"])
        yield (
            f"No zone lies well for {counted(pooled, 'count')}, so each was fitted together with a "
            f"neighbouring stop's. Taken so, the counts are missed by {fit['pooled_error']:.1f} %."
        )
    if fit["pooled_error"] > _POOR_FIT:
        yield (
            "That is a poor fit. Check that the counts are of this timetable and of one day, and "
            "that any --zones are small and cover the stops."
        )
    if fit["without_a_ride"] >= 5:
        yield (
            f"Of the estimated trips, {fit['without_a_ride']:.0f} % walk or are unserved today. No "
            "count sees those: they are inferred from how often a bus suits those who do ride."
        )
    if fit["transfers"] > _MANY_TRANSFERS * fit["journeys"]:
        yield (
            "So many transfers are unusual. Counts can't tell a transfer from a trip that starts "
            "at a hub, but --zones with people and jobs can."
        )
    if not any(own.is_alighting for own in counts.passengers):
        yield f"{counts.file} has no alightings, so people are taken to come back as they went."
    seen = {own.stop for own in counts.passengers}
    if ALL_STOPS not in seen and (others := set(counts.first_of[day.served_stops].tolist()) - seen):
        yield (
            f"{counts.file} has no count for {counted(len(others), 'stop')} that buses serve. That "
            "isn't taken for 0, but without --zones no trips are put around them."
        )
