"""Giving a new line what a feed says of the routes that it replaces, beyond their times.

It takes what those routes agree on. Where they don't, it still needs a fare and a network, so it
takes those of the route that it follows most. But it claims no access that it may not have.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from distsolve.core.errors import counted, some
from distsolve.formats.gtfs.edit import FeedFiles, Row
from distsolve.formats.gtfs.references import copy_references
from distsolve.formats.gtfs.timepoints import mark_timepoints, timepoints_of
from distsolve.transit.network.lines import Pattern
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.schedule import Route
from distsolve.transit.schedule.trips import CLOSED, Trip

_TRIP_COLUMNS = "wheelchair_accessible", "bikes_allowed", "cars_allowed"
_ROUTE_COLUMNS = "continuous_pickup", "continuous_drop_off", "cemv_support"
_NEARLY_ALL = 0.9  # of a pattern's stops
_ZONE_COLUMNS = "origin_id", "destination_id", "contains_id"
_HAS_ROWS_FOR_NEW_ROUTES = "routes", "trips", "fare_rules", "route_networks", "attributions"

Zones = tuple[str, ...]
"""Those that a fare rule names, of which any may be empty."""

_ANYWHERE = "", "", ""


class Successor(NamedTuple):
    route: Route
    trips: Sequence[Trip]  # they are in the files already
    replaces: Sequence[str]  # routes, the one that it follows most first


def inherit(files: FeedFiles, lines: Sequence[Successor], day: ServiceDay) -> None:
    """The lines learn from the day's chosen trips, and may borrow any chosen route's fares."""
    heir = _Heir(files, day)
    for line in lines:
        heir.describe_trips(line)
        heir.add_fares(line)
        if line.route.id not in line.replaces:
            heir.describe_route(line)
    new = [trip for line in lines for trip in line.trips]
    mark_timepoints(files, new, timepoints_of(files.feed, heir.today))
    heir.note([line.route.name for line in lines if line.route.id not in line.replaces])


class _Heir:
    def __init__(self, files: FeedFiles, day: ServiceDay) -> None:
        self._files, self._source, self._stops = files, FeedFiles(files.feed), day.stops
        today = day.chosen_trips
        source, rows = self._source, {trip.row for trip in today}
        self._trips: dict[str, list[Row]] = defaultdict(list)
        ids = source.feed.table("trips.txt", "route_id service_id trip_id").texts("trip_id")
        self.today = {ids[row] for row in rows}
        for row in source["trips"].rows("trip_id", self.today):
            self._trips[row["route_id"]].append(row)
        signs = {
            row["trip_id"]: row.get("trip_headsign", "")
            for own in self._trips.values()
            for row in own
        }
        self._headsigns: dict[tuple[str, int], Counter[tuple[str, Pattern]]] = defaultdict(Counter)
        for trip in today:
            self._headsigns[trip.route, trip.stops[-1]][
                signs.get(ids[trip.row], ""), trip.stops
            ] += 1
        self._routes = {row["route_id"]: row for row in source["routes"].rows()}
        self._networks = {row["route_id"]: row for row in source["route_networks"].rows()}
        self._zone_of = {row["stop_id"]: row.get("zone_id", "") for row in source["stops"].rows()}
        self._fares: dict[str, dict[Zones, list[Row]]] = defaultdict(lambda: defaultdict(list))
        for row in source["fare_rules"].rows():
            zones = tuple(row.get(column, "") for column in _ZONE_COLUMNS)
            self._fares[row.get("route_id", "")][zones].append(row)
        self._place_of = self._places_of_zones()
        self._by_places = {
            (self._place_of[start], self._place_of[end]): rows
            for route in (*sorted(day.chosen), *self._trips)
            for (start, end, within), rows in self._fares[route].items()
            if start in self._place_of and end in self._place_of and start and end and not within
        }
        self._borrowed: set[tuple[str, str, str]] = set()  # two zones and a line
        self._left_blank: dict[str, list[str]] = defaultdict(list)  # the lines, by the column
        self._taken: dict[str, list[str]] = defaultdict(list)
        self._without_fare: set[tuple[str, str, str]] = set()

    def _places_of_zones(self) -> dict[str, int | str]:
        """Some feeds give each platform a zone. Such a zone stands for its station."""
        stations = defaultdict(set)
        for stop, station in zip(self._stops.ids, self._stops.station.tolist(), strict=True):
            stations[self._zone_of[stop]].add(station)
        return {zone: own.pop() if len(own) == 1 else zone for zone, own in stations.items()}

    def _agreed(self, line: Successor, rows: Sequence[Row], columns: Sequence[str]) -> Row:
        agreed = {}
        for column in columns:
            values = {row.get(column, "") for row in rows}
            if len(values) == 1:
                agreed[column] = values.pop()
            elif values - {"", "0"}:
                self._left_blank[column].append(line.route.name)
        return agreed

    def _of_the_main_route(self, line: Successor, what: str, values: Sequence[object]) -> None:
        if any(value != values[0] for value in values):
            self._taken[what].append(f"{line.route.name} from {line.replaces[0]}")

    def describe_trips(self, line: Successor) -> None:
        rows = [row for route in line.replaces for row in self._trips[route]]
        agreed = self._agreed(line, rows, _TRIP_COLUMNS)
        cells = {trip.id: agreed | self._headsign(trip) for trip in line.trips}
        self._files["trips"].edit("trip_id", cells, lambda row: cells[row["trip_id"]])

    def _headsign(self, trip: Trip) -> Row:
        """That of its route's trips to the same stop, if it passes nearly all that they do.

        Otherwise the sign could name a place that it no longer goes by.
        """
        stops, today = set(trip.stops), self._headsigns[trip.route, trip.stops[-1]]
        signs = (
            sign
            for (sign, old), _ in today.most_common()
            if len(stops.intersection(old)) >= _NEARLY_ALL * len(set(old))
        )
        sign = next(signs, "")
        return {"trip_headsign": sign} if sign else {}

    def describe_route(self, line: Successor) -> None:
        files, route = self._files, line.route.id
        rows = [self._routes.get(old, {}) for old in line.replaces]
        listed = [self._networks.get(old, {}).get("network_id", "") for old in line.replaces]
        own = [row.get("network_id", "") for row in rows]
        self._of_the_main_route(line, "network", list(zip(listed, own, strict=True)))
        self._of_the_main_route(line, "agency", [row.get("agency_id") for row in rows])
        cells = self._agreed(line, rows, _ROUTE_COLUMNS) | {"network_id": own[0]}
        files["routes"].edit("route_id", [route], lambda _: cells)
        if listed[0]:
            files["route_networks"].add([{"network_id": listed[0], "route_id": route}])
        copy_references(files, "route", {line.replaces[0]: [route]}, ["attributions"])

    def add_fares(self, line: Successor) -> None:
        """Those of fare_rules.txt. Between two zones, it may need the fare of another bus."""
        fares, own = self._fares, self._fares[line.route.id]
        donors = [fares[route] for route in line.replaces]
        flat = [sorted(row["fare_id"] for row in rules.get(_ANYWHERE, ())) for rules in donors]
        self._of_the_main_route(line, "fare", flat)
        if not donors[0]:
            return
        pairs, found = set(self._pairs_of_zones(line)), dict[Zones, list[Row]]()
        zones = {"", *(zone for pair in pairs for zone in pair)}
        for rules in reversed(donors[:1] if flat[0] else donors):
            found |= {
                key: rows
                for key, rows in rules.items()
                if zones.issuperset(key) and (flat[0] or any(key))
            }
        covered = {key[:2] for rules in (found, own, fares[""]) for key in rules}
        for start, end in sorted(pairs):
            if covered.isdisjoint([(start, end), (start, ""), ("", end), ("", "")]):
                ends = self._place_of[start], self._place_of[end]
                rows = self._by_places.get(ends) or self._by_places.get(ends[::-1], [])
                found[start, end, ""] = [
                    row | {"origin_id": start, "destination_id": end} for row in rows
                ]
                (self._borrowed if rows else self._without_fare).add((start, end, line.route.name))
        new = {key: rows for key, rows in found.items() if rows and key not in own}
        self._files["fare_rules"].add(
            row | {"route_id": line.route.id} for rows in new.values() for row in rows
        )
        own |= new

    def _pairs_of_zones(self, line: Successor) -> Iterator[tuple[str, str]]:
        """Those between which the line carries passengers."""
        for trip in {trip.stops: trip for trip in line.trips}.values():
            zones = [self._zone_of[self._stops.ids[stop]] for stop in trip.stops]
            for start, end in combinations(range(len(zones)), 2):
                if CLOSED not in (trip.pickup[start], trip.drop_off[end]):
                    yield zones[start], zones[end]

    def note(self, new_routes: Sequence[str]) -> None:
        files, notes = self._source, self._source.feed.notes
        for column, lines in self._left_blank.items():
            notes.append(
                f"{column} is left empty for {some(lines, 10)}, as the routes that they replace "
                "differ in it."
            )
        for what, lines in self._taken.items():
            notes.append(
                f"Some lines replace routes that differ in their {what}, and take that of the one "
                f"that they follow most: {some(lines, 10)}."
            )
        if borrowed := len({ride[:2] for ride in self._borrowed}):
            notes.append(
                f"For {counted(borrowed, 'pair')} of fare zones, a new line takes the fare that "
                "another bus has between the same zones or stations, in either direction."
            )
        if lines := sorted({line for *_, line in self._without_fare}):
            pairs = len({ride[:2] for ride in self._without_fare})
            notes.append(
                f"The new lines join {counted(pairs, 'pair')} of fare zones "
                "that no route has a fare for, as none joins them today. Add rules to "
                f"fare_rules.txt for {some(lines, 10)}."
            )
        tables = (table for table in files.names if table not in _HAS_ROWS_FOR_NEW_ROUTES)
        if new_routes and (
            own := [files.names[table] for table in tables if "route_id" in files[table].columns]
        ):
            notes.append(
                f"The meaning of {some(own)} isn't known, so the new routes have no rows there: "
                f"{some(new_routes, 10)}."
            )
