"""Making a network of a feed's day: its stop places, the links between them, and today's lines."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter

import numpy as np

from distsolve.core.errors import InputError, counted
from distsolve.formats.gtfs.feed import Feed
from distsolve.formats.gtfs.read import read_day
from distsolve.formats.gtfs.routes import BUSES
from distsolve.formats.networks.assemble import assemble
from distsolve.formats.networks.given_demand import with_given_demand
from distsolve.formats.networks.links import OneWayNote
from distsolve.formats.options import DayOptions, ReadOptions
from distsolve.formats.raw_network import RawNetwork
from distsolve.formats.tabular.cells import unguard
from distsolve.formats.tabular.table import build_table
from distsolve.transit.network.lines import DEFAULT_HEADWAYS, Line, Pattern
from distsolve.transit.network.network import ExistingLine, Network
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.lines import Links, by_route, link_minutes, paired
from distsolve.transit.schedule.places import Places
from distsolve.transit.schedule.trips import Trip, closed_calls, public_calls
from distsolve.transit.streets import DEADHEAD_SPEED
from distsolve.transit.streets.deadheads import SAME_PLACE_METRES

_RIDERS_A_TRIP = 20  # for the gravity model's total
_FASTEST_BUS, _FASTEST_TRAIN = 25, 140  # metres a second, along the straight line


def read_feed_network(feed: Feed, options: ReadOptions) -> RawNetwork:
    day = read_planned_day(feed, options, only_window=True)
    places = day.places(options.merge_within)
    public = (trip.only_at(trip.public_calls) for trip in places.trips)
    if not (trips := [trip for trip in public if len(set(trip.stops)) > 1]):
        day.note_trips(trips)
    day.note_others(trips, "will stay as they are, and carry passengers")
    raw = _network_of(day, places._replace(trips=trips), day.notes)
    return replace(raw, source={"agency": main_agency(feed, day), **raw.source})


def read_planned_day(feed: Feed, options: DayOptions, *, only_window: bool = False) -> ServiceDay:
    """Some trip of the window is chosen, if it has any."""
    day = read_day(feed, options, only_window=only_window)
    if day.trips and not any(map(day.is_chosen, day.trips)):
        if (options.modes, options.agencies, options.only_routes) != (None, None, None):
            raise InputError(day.nothing_chosen())
        feed.notes.append("No bus runs then, so every mode is planned, as with --modes all.")
        return replace(day, chosen=day.schedule.routes.keys())
    return day


def places_with_demand(day: ServiceDay, places: Places, options: ReadOptions) -> Network:
    """The network of all modes, for a caller that needs only its demand and its walks."""
    raw = _network_of(replace(day, chosen=day.schedule.routes.keys()), places, [])
    network = assemble(with_given_demand(raw, options, day.notes), options, day.notes)
    day.notes[:] = [note for note in day.notes if not isinstance(note, OneWayNote)]
    return network


def links_of(day: ServiceDay, trips: list[Trip]) -> Links:
    are_buses = BUSES.issuperset(map(day.mode_of, trips))
    return link_minutes(trips, day.stops, _FASTEST_BUS if are_buses else _FASTEST_TRAIN)


def likely_demand(day: ServiceDay, trips: list[Trip]) -> float:
    """The trips an hour of an estimate."""
    hours = (day.window[1] - day.window[0]) / 3600
    return float(np.ceil(_RIDERS_A_TRIP * len(trips) / hours))


def _network_of(day: ServiceDay, places: Places, notes: list[str]) -> RawNetwork:
    name, ids, trips = day.schedule.name, day.stops.ids, places.trips
    chosen = list(filter(day.is_chosen, trips))
    links = links_of(day, chosen)
    known = len(links)
    lines = tuple(_lines(day, chosen, links))
    notes.append(_about_lines(chosen, len(lines), len(links) - known))
    calls = np.bincount(np.concatenate([trip.stops for trip in trips]), minlength=len(ids))
    served = np.flatnonzero(calls).tolist()
    stops = {
        "id": [ids[stop] for stop in served],
        "name": [day.stops.names[stop] for stop in served],
        "lat": day.stops.position[served, 0],
        "lon": day.stops.position[served, 1],
        "weight": np.array(itemgetter(*served)(public_calls(trips)), float),
    }
    streets = {
        "from": [ids[tail] for tail, _ in links],
        "to": [ids[head] for _, head in links],
        "travel_time": np.array(list(links.values())),
    }
    aliases = {
        ids[stop]: ids[place] if calls[place] else None
        for stop, place in enumerate(places.place.tolist())
        if not calls[stop]
    }
    merged = {stop: place for stop, place in aliases.items() if place}
    # A spreadsheet's table of demand loses the apostrophe of an id such as '=1.
    guarded = {
        unguard(stop): aliases.get(stop, stop)
        for stop in ids
        if unguard(stop) not in day.stops.by_id
    }
    return RawNetwork(
        name=name,
        nodes=build_table(f"the served stops of {name}", stops),
        links=build_table(name, streets),
        demand=None,
        one_way="detour",
        is_feed=True,
        text_ids=True,
        aliases=aliases | guarded,
        trips=likely_demand(day, trips),
        lines=lines,
        fixed_lines=_fixed_lines(day, [trip for trip in trips if not day.is_chosen(trip)]),
        usual={"frequencies": {"headways": _headways(lines), "open": ["headways"]}},
        source={"merged": merged},
    )


def _lines(day: ServiceDay, trips: list[Trip], links: Links) -> Iterator[ExistingLine]:
    """Every pattern of stops is part of one line. Links that close a line are added to `links`."""
    minutes, routes, stops = (day.window[1] - day.window[0]) / 60, by_route(trips), day.stops
    for route in sorted(routes, key=lambda route: (len(route), route)):
        pairs = list(paired(routes[route], stops))
        for number, (out, back) in enumerate(pairs, 1):
            if back:
                line = Line((_joined(out, back[:1]), _joined(back, out[:1])))
            elif stops.metres_apart(out[0], out[-1]) <= SAME_PLACE_METRES:
                line = Line((_joined(out, out[:1]),))
            else:
                line = Line((out, (out[-1], out[0])))
            for ends in line.links:
                links.setdefault(ends, round(0.06 * stops.metres_apart(*ends) / DEADHEAD_SPEED, 1))
            runs = np.mean([len(routes[route][pattern]) for pattern in (out, back) if pattern])
            name = day.route_names[route] + (f" ({number})" if len(pairs) > 1 else "")
            ids = tuple(tuple(stops.ids[stop] for stop in pattern) for pattern in line.patterns)
            closed = (closed_calls(routes[route][way]) if way else ((), ()) for way in (out, back))
            rules = (rule[: len(ids)] if any(rule) else () for rule in zip(*closed, strict=True))
            yield ExistingLine(name, ids, float(minutes / runs), (), *rules)


def _about_lines(trips: list[Trip], lines: int, added_links: int) -> str:
    routes = by_route(trips)
    return (
        f"{counted(sum(map(len, routes.values())), 'stop pattern')} of "
        f"{counted(len(routes), 'route')} make {counted(lines, 'line')}, out and back. Links take "
        "their mean time."
    ) + (
        f" {counted(added_links, 'link')} added, at {DEADHEAD_SPEED} km/h, for buses to get back "
        "to their start."
    ) * bool(added_links)


def _fixed_lines(day: ServiceDay, trips: list[Trip]) -> tuple[ExistingLine, ...]:
    """The lines of the routes that weren't chosen. Each route has its own mean times."""
    lines, by_id = [], day.stops.by_id
    for patterns in by_route(trips).values():
        own = [trip for alike in patterns.values() for trip in alike]
        links = links_of(day, own)
        for line in _lines(day, own, links):
            rows = tuple(tuple(by_id[str(stop)] for stop in ids) for ids in line.patterns)
            lines.append(line._replace(minutes=tuple(map(tuple, Line(rows).minutes(links)))))
    return tuple(lines)


def _joined(first: Pattern, second: Pattern) -> Pattern:
    return first + second[first[-1] == second[0] :]


def _headways(lines: tuple[ExistingLine, ...]) -> list[float]:
    """The default headways, and longer ones as far as today's go, so today's fleet is enough."""
    longest = float(np.ceil(max(line.headway for line in lines)))
    longer = [each for each in (90, 120, 180, 240, 360, 480, 720) if each < longest]
    return sorted({*DEFAULT_HEADWAYS, *longer, max(60, longest)}, reverse=True)


def main_agency(feed: Feed, day: ServiceDay) -> dict[str, str]:
    """The one that runs most of the chosen trips."""
    keys = "id", "url", "timezone", "lang"
    optional = " ".join(f"agency_{key}" for key in keys)
    if not (table := feed.optional_table("agency.txt", "agency_name", optional)):
        return {}
    trips = Counter(day.schedule.routes[trip.route].agency for trip in day.chosen_trips)
    row = int(np.argmax([trips[each] for each in table.texts("agency_id")]))
    return {key: table.texts(f"agency_{key}")[row] for key in ("name", *keys)}
