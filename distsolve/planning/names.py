"""Naming a plan's lines. One that is mostly an old route keeps that route's name and colour."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import count, pairwise

from distsolve.display.style import colour_of
from distsolve.formats.gtfs.publisher import NEW_AGENCY
from distsolve.planning.config import PlanConfig
from distsolve.transit.network.lines import Line
from distsolve.transit.schedule.schedule import Route, unused_prefix
from distsolve.transit.schedule.trips import farthest_stop

_MOSTLY, _WHOLLY = 0.5, 0.97  # of a line's time, on the hops of an old route


def name_lines(config: PlanConfig, lines: Sequence[Line]) -> list[Route]:
    """Each line's route. Without a source feed, they are numbered."""
    routes, inherited = config.day.schedule.routes, _inherited(config, lines)
    prefix, letter = (unused_prefix("plan", routes) + "-", "N") if config.source_feed else ("", "")
    taken = {route.short_name for route in routes.values()}
    fresh, names = (name for number in count(1) if (name := f"{letter}{number}") not in taken), []
    for at, line in enumerate(lines):
        if (route := routes.get(inherited.get(at, ""))) is None:
            name, ends = next(fresh), ends_of(config, line)
            usual = Route("", agency=NEW_AGENCY)
            if config.source_feed:
                usual = routes[routes_along(config, line)[0]]
            route = usual._replace(id=prefix + name, short_name=name, colour="", long_name=ends)
        names.append(route._replace(colour=route.colour or colour_of(at)))
    return names


def routes_along(config: PlanConfig, line: Line, first: str | None = None) -> list[str]:
    """The few of today's routes that between them drive all of a line, by how much each adds.

    `first` leads, if it is one of today's.
    """
    minutes, left, found = config.network.link_minutes, set(line.links), list[str]()
    hops = config.hops_of_routes
    while not found or any(left & own for own in hops.values()):
        shares = {
            route: math.fsum(minutes[hop] for hop in left & own) for route, own in hops.items()
        }
        found.append(first if first in hops and not found else max(shares, key=shares.__getitem__))
        left -= hops[found[-1]]
    return found


def told_apart(routes: Sequence[Route]) -> list[Route]:
    """For tables and maps. A route's second line is "35 (2)" there, and just "35" in the feed."""
    seen, shown = Counter[str](), []
    for route in routes:
        seen[route.name] += 1
        number = seen[route.name]
        shown.append(route._replace(short_name=f"{route.name} ({number})") if number > 1 else route)
    return shown


def ends_of(config: PlanConfig, line: Line) -> str:
    out = line.patterns[0]
    first, last = map(config.day.stops.name_of, (out[0], farthest_stop(out)))
    return f"{first} - {last}" + f" - {first}" * line.is_loop


def _inherited(config: PlanConfig, lines: Sequence[Line]) -> dict[int, str]:
    """Each route names the line that is most like it, and any other that lies wholly on it."""
    minutes, driven = (
        config.network.link_minutes,
        defaultdict[str, Counter[tuple[int, int]]](Counter),
    )
    for old in config.division.lines:
        for trip in old.trips:
            driven[old.route].update(pairwise(trip.stops))
    likeness = []
    for at, line in enumerate(lines):
        hops = set(line.links)
        for route, trips in driven.items():
            shared = sorted(hops & trips.keys())
            of_line = sum(minutes[hop] for hop in shared) / sum(
                minutes[hop] for hop in sorted(hops)
            )
            if of_line > _MOSTLY:
                of_route = sum(trips[hop] for hop in shared) / trips.total()
                likeness.append((-of_line * of_route, at, route, of_line))
    inherited: dict[int, str] = {}
    for _, at, route, of_line in sorted(likeness):
        if at not in inherited and (route not in inherited.values() or of_line > _WHOLLY):
            inherited[at] = route
    return inherited
