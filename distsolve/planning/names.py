"""Naming a plan's lines. One that is mostly an old line keeps its routes and their names."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import count, pairwise
from typing import Any

from distsolve.display.style import colour_of
from distsolve.planning.config import PlanConfig
from distsolve.planning.scenario.today import name_of, told_apart
from distsolve.planning.today.lines import TodaysLine
from distsolve.problems.service.instance import Patterns, ScheduledLine
from distsolve.transit.network.lines import Line, Pattern
from distsolve.transit.schedule.schedule import Route
from distsolve.transit.schedule.trips import farthest_stop

Hop = tuple[int, int]

_MOSTLY, _WHOLLY = 0.5, 0.97  # of a line's time, on the hops of an old line
_REPLACES = 0.25  # of an old route's service, which a line must drive


def name_lines(
    config: PlanConfig, lines: Sequence[ScheduledLine], names: Sequence[str]
) -> list[tuple[str, ScheduledLine]]:
    """Fill in the names that are empty. A line that gets an old one's is turned the same way."""
    routes, lines, names = config.day.schedule.routes, list(lines), list(names)
    taken = {*names, *(line.name for line in config.scenario_lines)} - {""}
    unnamed = [at for at, name in enumerate(names) if not name]
    for at, old in _inherited(config, {at: lines[at].patterns for at in unnamed}, taken).items():
        ways = _ways_along(lines[at].patterns, old)
        if ways == [1, 0]:
            lines[at] = lines[at]._replace(
                patterns=lines[at].patterns[::-1], offsets=lines[at].offsets[::-1]
            )
        names[at] = name_of([routes[old.routes[way]] for way in sorted(ways)])
    used = taken | {*names, *(route.short_name for route in routes.values())}
    letter = "N" * bool(config.old_routes)
    fresh = (name for number in count(1) if (name := f"{letter}{number}") not in used)
    own = told_apart([*taken, *(names[at] or next(fresh) for at in unnamed)])[len(taken) :]
    for at, name in zip(unnamed, own, strict=True):
        names[at] = name
    return list(zip(names, lines, strict=True))


def in_order(name: str) -> list[str]:
    """A key by which 2 comes before 10."""
    return [part.zfill(12) if part.isdecimal() else part for part in re.split(r"(\d+)", name)]


def _inherited(
    config: PlanConfig, lines: dict[int, Patterns], taken: set[str]
) -> dict[int, TodaysLine]:
    """Each old line names the line that is most like it, and any other that lies wholly on it."""
    minutes, old = config.network.link_minutes, config.division.lines
    driven = [Counter(hop for trip in own.trips for hop in pairwise(trip.stops)) for own in old]
    on_hop, likeness = defaultdict[Hop, list[int]](list), []
    for number, hops in enumerate(driven):
        for hop in hops:
            on_hop[hop].append(number)
    for at, patterns in lines.items():
        own, shared = sorted(set(Line(patterns).links)), defaultdict[int, list[Hop]](list)
        for hop in own:
            for number in on_hop[hop]:
                shared[number].append(hop)
        for number, common in shared.items():
            of_line = sum(minutes[hop] for hop in common) / (sum(minutes[hop] for hop in own) or 1)
            of_old = sum(driven[number][hop] for hop in common) / driven[number].total()
            likeness += [(-of_line * of_old, at, number, of_line)] * (of_line > _MOSTLY)
    routes, inherited = config.day.schedule.routes, dict[int, TodaysLine]()
    for _, at, number, of_line in sorted(likeness):
        is_taken = name_of([routes[own] for own in old[number].routes]) in taken
        if at not in inherited and (
            of_line > _WHOLLY or not (is_taken or old[number] in inherited.values())
        ):
            inherited[at] = old[number]
    return inherited


def _ways_along(patterns: Patterns, old: TodaysLine) -> list[int]:
    """For each pattern, the old line's that it follows."""
    last = len(old.routes) - 1

    def shared(ways: list[int]) -> int:
        both = zip(patterns, (old.line.patterns[way] for way in ways), strict=False)
        return sum(len(set(pairwise(one)) & set(pairwise(other))) for one, other in both)

    return max([0, last], [last, 0], key=shared)[: len(patterns)]


def routes_of(config: PlanConfig, name: str, patterns: Patterns, at: int) -> list[Route]:
    """For each pattern. A line that has old routes' names, such as "2A/2B", takes them over."""
    named, plain = defaultdict[str, list[Route]](list), re.sub(r" \(\d+\)$", "", name)
    for route in config.old_routes:
        named[name_of([route])].append(route)
    for parts in [name] * len(patterns), [plain] * len(patterns), plain.split("/"):
        if len(parts) == len(patterns) and all(named[part] for part in parts):
            routes = [
                max(named[part], key=lambda route: _trips_along(config, route.id, pattern))
                for part, pattern in zip(parts, patterns, strict=True)
            ]
            return [route._replace(colour=route.colour or colour_of(at)) for route in routes]
    route = config.new_route(name, Line(patterns))
    return [route._replace(long_name=ends_of(config, patterns), colour=colour_of(at))] * len(
        patterns
    )


def _trips_along(config: PlanConfig, route: str, pattern: Pattern) -> int:
    return sum(config.routes_on_hops.get(hop, {}).get(route, 0) for hop in pairwise(pattern))


def routes_along(config: PlanConfig, line: Line, first: str | None = None) -> list[str]:
    """The few of today's routes that between them drive all of a line, by the length each adds.

    `first` leads, if it is one of today's. Otherwise a route that is replaced wins a tie.
    """
    metres, on_hops, left = config.day.stops.metres_apart, config.routes_on_hops, set(line.links)
    if not (left := left & on_hops.keys()):  # it is all untried, so the nearest hop stands for it
        stop = line.patterns[0][0]
        left = {min(on_hops, key=lambda hop: metres(hop[0], stop))}
    replaced = {route for own in config.division.lines for route in own.routes}
    found = [first] if any(trip.route == first for trip in config.day.chosen_trips) else []
    while left := {hop for hop in left if on_hops[hop].keys().isdisjoint(found)}:
        added = defaultdict[str, list[float]](list)
        for hop in sorted(left):
            for route in on_hops[hop]:
                added[route].append(metres(*hop))
        found.append(max(added, key=lambda route: (math.fsum(added[route]), route in replaced)))
    return [str(route) for route in found]


def replaced_by(
    config: PlanConfig, lines: Sequence[Patterns], taken: Sequence[Sequence[Route]]
) -> list[list[dict[str, Any]]]:
    """For each line, the old routes of whose service it drives a good share, or the most.

    Those that it has `taken` over are always among them.
    """
    driven, on_hop = Counter[str](), defaultdict[Hop, Counter[str]](Counter)
    for trip in (trip for own in config.division.lines for trip in own.trips):
        driven[trip.route] += len(trip.stops) - 1
        for hop in pairwise(trip.stops):
            on_hop[hop][trip.route] += 1
    shared = [
        sum((on_hop[hop] for hop in sorted(set(Line(own).links))), Counter[str]()) for own in lines
    ]
    most = {route: max((own[route] for own in shared), default=0) for route in driven}
    routes = config.day.schedule.routes
    return [
        [
            {
                "route_id": route,
                "name": routes[route].name,
                "share": round(trips / driven[route], 3),
            }
            for route, trips in sorted(own.items(), key=lambda item: -item[1] / driven[item[0]])
            if trips >= min(most[route], _REPLACES * driven[route])
            or route in {each.id for each in its}
        ]
        for own, its in zip(shared, taken, strict=True)
    ]


def ends_of(config: PlanConfig, patterns: Patterns) -> str:
    out, stops = patterns[0], config.day.stops
    is_ring = stops.name_of(out[0]) == stops.name_of(out[-1]) or (
        len(out) > 2 and stops.metres_apart(out[0], out[-1]) < config.turn_within
    )
    first, last = map(
        stops.name_of, (out[0], farthest_stop((*out[:-1], out[0]) if is_ring else out))
    )
    return f"{first} - {last}" + f" - {first}" * is_ring
