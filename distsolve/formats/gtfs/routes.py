"""A feed's routes, with their modes and agencies, and choosing the ones to work on."""

import re
from collections.abc import Iterable, Mapping, Sequence

from distsolve.core.errors import InputError, unknown
from distsolve.formats.gtfs.feed import Feed
from distsolve.formats.options import DayOptions
from distsolve.transit.schedule.schedule import Route

# The values of route_type: GTFS's own, and then the ranges of the extended route types.
_TYPES = {
    "bus": [3, *range(200, 300), *range(700, 800)],
    "trolleybus": [11, *range(800, 900)],
    "tram": [0, 5, *range(900, 1000)],
    "metro": [1, 12, *range(400, 700)],
    "rail": [2, *range(100, 200), *range(300, 400)],
    "ferry": [4, *range(1000, 1100), *range(1200, 1300)],
    "cable": [6, 7, *range(1300, 1500)],
    "other": [],
}
_MODE_OF_TYPE = {str(number): mode for mode, numbers in _TYPES.items() for number in numbers}
_SYNONYMS = {"train": "rail", "subway": "metro", "boat": "ferry", "coach": "bus"}

_COLOUR = re.compile("[0-9A-Fa-f]{6}")
BUSES = frozenset({"bus", "trolleybus"})


def read_routes(feed: Feed, used: Iterable[str]) -> dict[str, Route]:
    """Every route by its id. One that routes.txt lacks, or gives no type, is taken for a bus's."""
    routes = {route: Route(route) for route in used}
    columns = "route_short_name", "agency_id", "route_color", "route_long_name", "route_type"
    if table := feed.optional_table("routes.txt", "route_id", " ".join(columns)):
        rows = zip(*map(table.texts, ("route_id", *columns)), strict=True)
        for route, name, agency, colour, long_name, kind in rows:
            kind, colour = kind.removesuffix(".0") or "3", colour * bool(_COLOUR.fullmatch(colour))
            mode = _MODE_OF_TYPE.get(kind, "other")
            routes[route] = Route(route, name, mode, agency, colour, long_name, kind)
    return routes


def chosen_routes(feed: Feed, routes: Mapping[str, Route], options: DayOptions) -> set[str]:
    """The ids of the routes that pass every option. Routes that are named may be of any mode."""
    chosen = set(routes)
    if options.only_routes is not None:
        chosen = routes_named(routes, options.only_routes, "--only-routes")
    if options.agencies is not None:
        agencies = _agencies(feed, routes, options.agencies)
        chosen = {route for route in chosen if routes[route].agency in agencies}
    if options.modes is not None or options.only_routes is None:
        types = _types(sorted(BUSES) if options.modes is None else options.modes)
        chosen = {route for route in chosen if types & {routes[route].mode, routes[route].type}}
    return chosen


def listed_names(given: object, flag: str, known: Iterable[str] = ()) -> list[str]:
    """A list, or a text with commas between its names. One `known` name may hold commas itself."""
    if isinstance(given, str):
        given = [given] if given in known else given.split(",")
    items = given if isinstance(given, Iterable) else [given]
    if not (names := [name for each in items if (name := str(each).strip())]):
        raise InputError(f"{flag} is empty. Give a list such as A,B, or leave it out.")
    return names


def routes_named(routes: Mapping[str, Route], given: str | Sequence[str], flag: str) -> set[str]:
    """The ids of some routes, each given by its id, or failing that by its short name."""
    ids: dict[str, set[str]] = {}
    for route in routes.values():
        ids.setdefault(route.name, set()).add(route.id)
    ids |= {route: {route} for route in routes}
    for name in listed_names(given, flag, ids):  # a line of two routes, such as 2A/2B
        if name not in ids and ids.keys() >= set(parts := name.split("/")):
            ids[name] = set[str]().union(*(ids[part] for part in parts))
    return _look_up(ids, given, "route", flag)


def _agencies(feed: Feed, routes: Mapping[str, Route], given: str | Sequence[str]) -> set[str]:
    ids = {route.agency: {route.agency} for route in routes.values() if route.agency}
    if table := feed.optional_table("agency.txt", "agency_name", "agency_id"):
        for name, agency in zip(table.texts("agency_name"), table.texts("agency_id"), strict=True):
            own = {agency, ""} if len(table) == 1 else {agency}  # routes needn't name the only one
            ids[agency or name] = own
            ids[name] = ids.get(name, set()) | own
    return _look_up(ids, given, "agency", "--agencies")


def _look_up(ids: Mapping[str, set[str]], given: object, noun: str, flag: str) -> set[str]:
    names = listed_names(given, flag, ids)
    for name in names:
        if name not in ids:
            raise unknown(f"{noun} in {flag}", name, ids)
    return {each for name in names for each in ids[name]}


def _types(given: str | Sequence[str]) -> set[str]:
    """Modes, and values of route_type.

    One of GTFS's own values stands for its mode. An extended one stands for itself, and a round one
    such as 700 for its hundred.
    """
    modes = set[str]()
    for name in listed_names(given, "--modes"):
        if name.isascii() and name.isdigit() and 100 <= (number := int(name[:5])) < 1800:
            modes.update(map(str, range(number, number + (1 if number % 100 else 100))))
            continue
        mode = _SYNONYMS.get(name.lower()) or _MODE_OF_TYPE.get(name) or name.lower()
        if mode not in (*_TYPES, "all"):
            raise unknown("mode in --modes", name, [*_TYPES, "all"])
        modes |= set(_TYPES) if mode == "all" else {mode}
    return modes
