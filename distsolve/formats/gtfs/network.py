"""Making a network of a feed's day: its stop places, the links between them, and today's lines."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from distsolve.core.errors import InputError, counted, some
from distsolve.formats.gtfs.day import Day, read_day
from distsolve.formats.gtfs.feed import Feed
from distsolve.formats.gtfs.places import Places, find_places
from distsolve.formats.gtfs.trips import Trip
from distsolve.formats.networks.assemble import assemble
from distsolve.formats.networks.given_demand import with_given_demand
from distsolve.formats.options import DayOptions, ReadOptions
from distsolve.formats.raw_network import RawNetwork
from distsolve.formats.tabular.table import build_table
from distsolve.transit.network.lines import DEFAULT_HEADWAYS, Line, Pattern
from distsolve.transit.network.network import ExistingLine, Network

_EMPTY_METRES_A_MINUTE = 500  # 30 km/h, as the crow flies
_LOOP_METRES = 200
_RIDERS_A_TRIP = 20  # for the gravity model's total

Links = dict[tuple[int, int], float]


def read_feed_network(feed: Feed, options: ReadOptions) -> RawNetwork:
    day = read_planned_day(feed, options, only_window=True)
    return network_of_day(day, find_places(day, options.merge_within))


def read_planned_day(feed: Feed, options: DayOptions, *, only_window: bool = False) -> Day:
    """Some trip of the window is chosen, if it has any."""
    day = read_day(feed, options, only_window=only_window)
    if day.trips and not any(map(day.is_chosen, day.trips)):
        if (options.modes, options.agencies, options.only_routes) != (None, None, None):
            raise InputError(day.nothing_chosen())
        feed.notes.append("No bus runs then, so every mode is planned, as with --modes all.")
        return day.with_all_chosen()
    return day


def places_with_demand(day: Day, places: Places, options: ReadOptions) -> Network:
    """The network of all modes, for a caller that needs only its demand and its walks."""
    notes = day.feed.notes
    known = len(notes)
    raw = network_of_day(day.with_all_chosen(), places)
    del notes[known:]  # they are about lines that aren't used
    network = assemble(with_given_demand(raw, options, notes), options, notes)
    notes[:] = [note for note in notes if "--one-way" not in note]
    return network


def network_of_day(day: Day, places: Places) -> RawNetwork:
    feed, ids, trips = day.feed, day.stops.ids, list(places.trips.values())
    chosen = list(filter(day.is_chosen, trips))
    links = _mean_minutes(chosen)
    known = len(links)
    lines = tuple(_lines(day, chosen, links))
    _note_lines(day, chosen, len(lines), len(links) - known)
    calls = np.bincount(np.concatenate([each.stops for each in trips]), minlength=len(ids))
    served = np.flatnonzero(calls).tolist()
    stops = {
        "id": [ids[stop] for stop in served],
        "name": [day.stops.names[stop] for stop in served],
        "lat": day.stops.position[served, 0],
        "lon": day.stops.position[served, 1],
        "weight": calls[served].astype(float),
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
    hours = (day.window[1] - day.window[0]) / 3600
    return RawNetwork(
        name=feed.name,
        nodes=build_table(f"the served stops of {feed.name}", stops),
        links=build_table(feed.location, streets),
        demand=None,
        one_way="detour",
        is_feed=True,
        text_ids=True,
        aliases=aliases,
        trips=float(np.ceil(_RIDERS_A_TRIP * len(trips) / hours)),
        lines=lines,
        fixed_lines=_fixed_lines(day, [trip for trip in trips if not day.is_chosen(trip)]),
        usual={"frequencies": {"headways": _headways(lines), "open": ["headways"]}},
        source={"agency": main_agency(day), "merged": merged},
    )


def _mean_minutes(trips: list[Trip]) -> Links:
    """Each link's mean time. It includes the dwell at its end, unless the trip ends there."""
    seconds = defaultdict(list)
    for trip in trips:
        times = np.diff(np.append(trip.departs[:-1], trip.end)).tolist()
        for ends, time in zip(pairwise(trip.stops.tolist()), times, strict=True):
            seconds[ends].append(time)
    return {ends: round(sum(times) / len(times)) / 60 for ends, times in seconds.items()}


def _lines(day: Day, trips: list[Trip], links: Links) -> Iterator[ExistingLine]:
    """Every pattern of stops is part of one line. Links that close a line are added to `links`."""
    by_route: dict[str, Counter[Pattern]] = defaultdict(Counter)
    for trip in trips:
        by_route[day.route_of[trip.row]][tuple(trip.stops.tolist())] += 1
    minutes = (day.window[1] - day.window[0]) / 60
    for route, patterns in sorted(by_route.items(), key=lambda each: (len(each[0]), each[0])):
        rounds = list(_round_trips(day, patterns))
        for number, (line, runs) in enumerate(rounds, 1):
            for ends in line.links:
                links.setdefault(
                    ends, round(day.stops.metres_apart(*ends) / _EMPTY_METRES_A_MINUTE, 1)
                )
            if not any(links[ends] for ends in line.links):
                links[next(line.links)] = 0.5  # the feed's times are too coarse for this line
            name = day.route_names[route] + (f" ({number})" if len(rounds) > 1 else "")
            ids = tuple(tuple(day.stops.ids[stop] for stop in each) for each in line.patterns)
            yield ExistingLine(name, ids, minutes / runs)


def _note_lines(day: Day, trips: list[Trip], lines: int, added_links: int) -> None:
    patterns = {(day.route_of[trip.row], trip.stops.tobytes()) for trip in trips}
    routes = {route for route, _ in patterns}
    text = (
        f"{counted(len(patterns), 'stop pattern')} of {counted(len(routes), 'route')} make "
        f"{counted(lines, 'line')}, out and back. Links take their mean time."
    )
    if added_links:
        added = counted(added_links, "link")
        text += f" {added} added, at 30 km/h, for buses to get back to their start."
    day.feed.notes.append(text)


def _fixed_lines(day: Day, trips: list[Trip]) -> tuple[ExistingLine, ...]:
    """The lines of the routes that weren't chosen. Each route has its own mean times."""
    by_route = defaultdict(list)
    for trip in trips:
        by_route[day.route_of[trip.row]].append(trip)
    lines, row_of = [], day.stops.row_of
    for own in by_route.values():
        links = _mean_minutes(own)
        for line in _lines(day, own, links):
            rows = tuple(tuple(row_of[str(stop)] for stop in each) for each in line.patterns)
            lines.append(line._replace(minutes=tuple(map(tuple, Line(rows).minutes(links)))))
    if lines:
        day.feed.notes.append(
            f"{counted(len(lines), 'line')} of other routes will stay as they are, and carry "
            f"passengers ({some(sorted(set(map(day.mode_of, trips))))}). See --modes, --agencies "
            "and --only-routes."
        )
    return tuple(lines)


def _round_trips(day: Day, patterns: Counter[Pattern]) -> Iterator[tuple[Line, float]]:
    """Pair each pattern with the one that comes back best, and give their mean number of trips.

    The commonest patterns choose first. Each pattern goes on to where its partner starts. One
    without a partner is a loop if it ends near its start, and otherwise has the way back added.
    """
    apart, left = day.stops.metres_apart, [pattern for pattern, _ in patterns.most_common()]
    while left:
        out = left.pop(0)
        gaps = {
            back: apart(out[-1], back[0]) + apart(back[-1], out[0]) - (back == out[::-1])
            for back in left
            if back[0] != back[-1]
        }
        back = min(gaps, key=gaps.__getitem__, default=())
        if out[0] == out[-1] or not back or gaps[back] >= apart(out[0], out[-1]):
            closes = apart(out[0], out[-1]) <= _LOOP_METRES
            yield (
                Line((_joined(out, out[:1]),) if closes else (out, (out[-1], out[0]))),
                patterns[out],
            )
        else:
            left.remove(back)
            line = Line((_joined(out, back[:1]), _joined(back, out[:1])))
            yield line, (patterns[out] + patterns[back]) / 2


def _joined(first: Pattern, second: Pattern) -> Pattern:
    return first + second[first[-1] == second[0] :]


def _headways(lines: tuple[ExistingLine, ...]) -> list[float]:
    """The default headways, and longer ones as far as today's go, so today's fleet is enough."""
    longest = float(np.ceil(max(line.headway for line in lines)))
    longer = [each for each in (90, 120, 180, 240, 360, 480, 720) if each < longest]
    return sorted({*DEFAULT_HEADWAYS, *longer, max(60, longest)}, reverse=True)


def main_agency(day: Day) -> dict[str, str]:
    """The one that runs most of the chosen trips."""
    keys = "id", "url", "timezone", "lang"
    optional = " ".join(f"agency_{key}" for key in keys)
    if not (table := day.feed.optional_table("agency.txt", "agency_name", optional)):
        return {}
    chosen = filter(day.is_chosen, day.running)
    trips = Counter(day.routes[day.route_of[trip.row]].agency for trip in chosen)
    row = int(np.argmax([trips[each] for each in table.texts("agency_id")]))
    return {key: table.texts(f"agency_{key}")[row] for key in ("name", *keys)}
