"""Assessing some feeds on one demand. The findings are plain data, as assessment.json has them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from distsolve.assessment import check, figures
from distsolve.assessment.calls import stop_rows
from distsolve.assessment.cuts import Cut, Loss, as_groups, cuts_of, losses_of
from distsolve.assessment.feeds import AssessedFeed
from distsolve.assessment.lines import RouteFigures, route_figures
from distsolve.assessment.matching import SharedRoute, SharedStop, shared_routes, shared_stops
from distsolve.assessment.options import JourneyOptions, RateOptions
from distsolve.assessment.passengers import Passengers, route_passengers
from distsolve.assessment.resources import days_of_the_week, whole_week
from distsolve.assessment.town import Town, note_remote_zones
from distsolve.core.errors import EngineError
from distsolve.engine.cpus import usable_cpus
from distsolve.formats.options import BlockOptions
from distsolve.transit.routing.router import Router
from distsolve.transit.routing.system import Weights, moments_of
from distsolve.transit.schedule.day_parts import parse_day
from distsolve.transit.schedule.periods import whole_day
from distsolve.transit.streets.earth import Degrees

Row = dict[str, Any]

FORMAT = 1
_WALK_TO_THE_FIRST = 900  # seconds before the first departure at which the default day begins
_SAME = {  # for each table, the columns that tell its rows apart, and those that are compared
    "periods": (["period"], ["minutes", "unserved"]),
    "zones": (["zone"], ["minutes", "unserved"]),
    "zone_periods": (["zone", "period"], ["minutes"]),
    "routes": (["route"], ["trips", "hours", "riders"]),
    "days": (["weekday"], ["buses", "hours", "vehicle_hours", "km", "cost"]),
}


@dataclass(frozen=True)
class Settings:
    journeys: JourneyOptions
    vehicles: BlockOptions = BlockOptions()
    rates: RateOptions = RateOptions()
    prices_cuts: bool = True
    workers: int | None = None

    @property
    def cpus(self) -> int:
        return usable_cpus() if self.workers is None else max(1, self.workers)

    @property
    def weights(self) -> Weights:
        given = self.journeys
        penalty = min(given.transfer_penalty, given.longest_trip)  # no more could change anything
        return Weights(
            given.walk_weight, given.wait_weight, penalty, given.longest_trip, given.margins
        )


class Assessed(NamedTuple):
    """All that was found of one feed."""

    feed: AssessedFeed
    passengers: Passengers
    routes: list[RouteFigures]
    shared_routes: dict[str, SharedRoute]
    shared_stops: dict[int, int]  # each of its stops' position in `Findings.stops`


class Findings(NamedTuple):
    document: dict[str, Any]  # the JSON
    tables: dict[str, list[Row]]  # each row has its feed's name
    feeds: list[Assessed]
    stops: list[SharedStop]
    zone_positions: Degrees


def assess_feeds(
    feeds: Sequence[AssessedFeed],
    town: Town,
    settings: Settings,
    notes: list[str],
    progress: Callable[[str], None],
) -> Findings:
    weights, day = settings.weights, settings.journeys.day or _default_day(feeds, notes)
    moments = moments_of(parts := parse_day(day))
    systems = []
    for feed in feeds:
        own, until = feed.day, int(moments.second[-1] + 2 * 60 * weights.longest)
        systems.append(
            town.system_of(own, [*own.running, *own.overnight, *own.next_morning(until)])
        )
        note_remote_zones(feed.name, systems[-1].zones, notes)
    stops, stop_numbers = shared_stops([feed.day for feed in feeds])
    route_names, positions = shared_routes([feed.day for feed in feeds]), town.positions(systems)
    zone_names = town.names(positions, feeds[0].day)

    assessed, summaries, tables = list[Assessed](), [], defaultdict[str, list[Row]](list)
    for feed, numbers, names in zip(feeds, stop_numbers, route_names, strict=True):
        system, chosen = systems.pop(0), list(map(feed.day.is_chosen, feed.day.running))
        progress(f"Routing the passengers of {feed.name}")
        cuts = cuts_of(system.trips, chosen, parts) if settings.prices_cuts else []
        passengers, losses = _route(
            Router(system, weights, moments, cpus=settings.cpus), cuts, feed.name, progress
        )
        routes = route_figures(feed.day, system, passengers, parts, names, feed.kilometres)
        assessed.append(Assessed(feed, passengers, routes, names, numbers))
        reach, days = (
            figures.reach_from_zones(passengers, town),
            days_of_the_week(feed, settings.vehicles, settings.rates),
        )
        own_tables: dict[str, Iterable[Row]] = {
            "periods": figures.period_rows(passengers, parts),
            "zones": figures.zone_rows(passengers, town, zone_names, reach),
            "zone_periods": figures.zone_period_rows(passengers, town, zone_names, parts),
            "stops": stop_rows(feed.day, stops, numbers),
            "routes": (route.row | {"status": _status(route, assessed)} for route in routes),
            "route_periods": (row for route in routes for row in route.periods),
            "cuts": _cut_rows(cuts, losses, routes),
            "trips": (row for route in routes for row in route.trips),
            "days": days,
        }
        for name, rows in own_tables.items():
            tables[name] += ({"feed": feed.name} | row for row in rows)
        mean_reach = {
            name: float(np.average(own, weights=town.residents)) for name, own in reach.items()
        }
        summaries.append(_summary(feed, passengers, days) | {"reach": mean_reach})
        if len(assessed) > 1:
            changes = figures.gains_and_losses(
                assessed[0].passengers, passengers, town.zones.demand
            )
            summaries[-1]["change"] = _differences(summaries[0], summaries[-1]) | changes
    if len(feeds) > 1:
        _add_changes(tables, feeds[0].name, list(mean_reach), len(stops))
    document = {
        "format": FORMAT,
        "day": day,
        "estimated_demand": town.is_estimated,
        "zones": len(town.zones.ids),
        "weights": weights._asdict() | {"margins": [margin / 60 for margin in weights.margins]},
        "feeds": summaries,
        "notes": list(dict.fromkeys(notes)),
    }
    return Findings(document, dict(tables), assessed, stops, positions)


def _default_day(feeds: Sequence[AssessedFeed], notes: list[str]) -> str:
    trips = [trip for feed in feeds for trip in feed.day.running]
    first, last = min(trip.start for trip in trips), max(int(trip.departs[-2]) for trip in trips)
    day = whole_day(feeds[0].day.chosen_trips, first - _WALK_TO_THE_FIRST, last)
    notes.append(f"Using --day {day}, which covers all the service.")
    return day


def _route(
    router: Router, cuts: Sequence[Cut], name: str, progress: Callable[[str], None]
) -> tuple[Passengers, list[Loss]]:
    groups = as_groups(cuts, len(router.system.trips))
    passengers = route_passengers(router, groups, check.sample_of(router.system))
    if cuts:
        progress(f"Finding what {len(cuts):,} cuts would cost them")
    losses = losses_of(cuts, router, passengers)
    if faults := check.faults(router, passengers, cuts, losses):
        raise EngineError(
            f"the figures of {name} failed their check: {'; '.join(faults[:3])}. This is a fault "
            "in distsolve: please report it."
        )
    return passengers, losses


def _summary(feed: AssessedFeed, passengers: Passengers, days: Sequence[Row]) -> Row:
    own = days[feed.day.date.weekday()]
    return {
        "name": feed.name,
        "agency": feed.operators[0].agency.get("name", ""),
        "date": str(feed.day.date),
        **figures.means(np.sum(passengers.day_sums, axis=1), passengers.trips_from.sum()),
        "passengers": passengers.in_a_day,
        "riders": float(passengers.riders.sum()),
        **{name: value for name, value in own.items() if name not in ("weekday", "date")},
        "week": whole_week(days),
        "checked_zones": len(passengers.sampled),
    }


def _differences(before: Row, after: Row) -> Row:
    """Of each number, however deep it is."""
    return {
        name: _differences(before[name], value) if isinstance(value, dict) else value - before[name]
        for name, value in after.items()
        if not isinstance(value, str) and name != "checked_zones"
    }


def _status(route: RouteFigures, assessed: Sequence[Assessed]) -> str | None:
    """Beside the first feed's route of its name."""
    if len(assessed) == 1:
        return None

    def calls(own: RouteFigures, feed: Assessed) -> set[object]:
        return {(*map(feed.shared_stops.get, stops), *times) for stops, *times in own.calls}

    old = next((own for own in assessed[0].routes if own.row["route"] == route.row["route"]), None)
    if old is None:
        return "new"
    return "unchanged" if calls(old, assessed[0]) == calls(route, assessed[-1]) else "changed"


def _cut_rows(
    cuts: Sequence[Cut], losses: Sequence[Loss], routes: Sequence[RouteFigures]
) -> Iterator[Row]:
    """The cheapest first."""
    periods, rows = {route.row["route_id"]: route.periods for route in routes}, []
    for cut, loss in zip(cuts, losses, strict=True):
        row, minutes = periods[cut.route][cut.period], max(loss.minutes, 0)
        rows.append(
            {key: value for key, value in row.items() if key not in ("an_hour", "headway")}
            | {
                "minutes_lost": minutes,
                "standard_error": loss.error,
                "minutes_an_hour": minutes / row["hours"] if row["hours"] else None,
            }
        )
    rows.sort(key=lambda row: np.inf if row["minutes_an_hour"] is None else row["minutes_an_hour"])
    return ({"rank": rank} | row for rank, row in enumerate(rows, 1))


def _add_changes(tables: dict[str, list[Row]], first: str, reach: list[str], stops: int) -> None:
    """Give each row its differences from the first feed's."""
    for name, (keys, compared) in _SAME.items():
        before = {(*map(row.get, keys),): row for row in tables[name] if row["feed"] == first}
        for row in tables[name]:
            old = before.get((*map(row.get, keys),), dict.fromkeys(compared, 0))
            for column in filter(row.__contains__, (*compared, *reach)):
                is_known = row["feed"] != first and row[column] is not None
                row[f"{column}_change"] = row[column] - old[column] if is_known else None
    for at, row in enumerate(tables["stops"]):  # two stops of different feeds may have one id
        row["calls_change"] = (
            row["calls"] - tables["stops"][at % stops]["calls"] if at >= stops else None
        )
