"""Naming a plan's lines. One that is mostly an old route keeps that route's name and colour."""

import colorsys
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import count, pairwise

import numpy as np

from distsolve.display.style import COLOURS
from distsolve.formats.gtfs.day import Day
from distsolve.formats.gtfs.planned.write import LineName, unused_prefix
from distsolve.planning.config import PlanConfig
from distsolve.planning.today.coverage import WALK_METRES
from distsolve.transit.network.lines import Line
from distsolve.transit.streets.earth import in_space

_MOSTLY, _WHOLLY = 0.5, 0.97  # of a line's time, on the hops of an old route


def name_lines(config: PlanConfig, lines: Sequence[Line]) -> list[LineName]:
    if not (day := config.day):
        return [
            LineName(str(at + 1), str(at + 1), colour_of(at), ends_of(config, line))
            for at, line in enumerate(lines)
        ]
    inherited, colours = _inherited(config, lines), route_colours(day)
    prefix, fresh, names = unused_prefix("plan-", day.routes), _new_names(day), []
    for at, line in enumerate(lines):
        if route := inherited.get(at):
            is_same = _has_same_ends(config, route, line)
            name, colour = day.routes[route].short_name or route, colours.get(route, colour_of(at))
            names.append(LineName(route, name, colour, "" if is_same else ends_of(config, line)))
        else:
            name = next(fresh)
            names.append(LineName(prefix + name, name, colour_of(at), ends_of(config, line)))
    return names


def told_apart(names: Sequence[LineName]) -> list[LineName]:
    """For tables and maps. A route's second line is "35 (2)" there, and just "35" in the feed."""
    seen, shown = Counter[str](), []
    for each in names:
        seen[each.name] += 1
        number = seen[each.name]
        shown.append(each._replace(name=f"{each.name} ({number})") if number > 1 else each)
    return shown


def colour_of(number: int) -> str:
    """After the palette, hues follow the golden angle, so that no two are alike."""
    if number < len(COLOURS):
        return COLOURS[number].removeprefix("#")
    parts = colorsys.hsv_to_rgb(0.618 * number % 1, 0.8, 0.6 + 0.25 * (number % 2))
    return bytes(round(255 * each) for each in parts).hex().upper()


def route_colours(day: Day) -> dict[str, str]:
    table = day.feed.optional_table("routes.txt", "route_id", "route_color")
    pairs = zip(table.texts("route_id"), table.texts("route_color"), strict=True) if table else ()
    return {route: colour for route, colour in pairs if re.fullmatch("[0-9A-Fa-f]{6}", colour)}


def ends_of(config: PlanConfig, line: Line) -> str:
    out = line.patterns[0]
    first, last = map(config.network.name_of, (out[0], out[len(out) // 2 if line.is_loop else -1]))
    return f"{first} - {last}" + f" - {first}" * line.is_loop


def _new_names(day: Day) -> Iterator[str]:
    taken = {route.short_name for route in day.routes.values()}
    return (name for number in count(1) if (name := f"N{number}") not in taken)


def _inherited(config: PlanConfig, lines: Sequence[Line]) -> dict[int, str]:
    """Each route names the line that is most like it, and any other that lies wholly on it."""
    minutes, driven = (
        config.network.link_minutes,
        defaultdict[str, Counter[tuple[int, int]]](Counter),
    )
    for old in config.division.lines:
        for journey in old.journeys:
            driven[old.route].update(pairwise(journey.stops))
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


def _has_same_ends(config: PlanConfig, route: str, line: Line) -> bool:
    points = in_space(config.buses.position)
    old = [each.stops[end] for each in config.today if each.route == route for end in (0, -1)]
    return all(
        np.linalg.norm(points[old] - points[pattern[0]], axis=1).min() <= WALK_METRES
        for pattern in line.patterns
    )
