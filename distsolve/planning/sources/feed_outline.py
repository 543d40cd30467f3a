"""What a plan of a feed starts from: today's lines, and a design that may redraw most of them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from distsolve.planning.config import Outline, PlanConfig
from distsolve.planning.problems.design import (
    asked_limits,
    design_problem,
    drawing_of,
    start_options,
)
from distsolve.planning.problems.peak import peak_fleet
from distsolve.planning.problems.start import HELD, held_of_feed, start_lines, with_headways
from distsolve.planning.scenario.scenario import MAIN, GivenLine
from distsolve.planning.today.coverage import stops_to_serve
from distsolve.planning.today.lines import TodaysLine
from distsolve.planning.today.shapes import shapes_of
from distsolve.problems.service.lines import TWINS
from distsolve.transit.network.lines import Line
from distsolve.transit.network.quickest_ways import QuickestWays
from distsolve.transit.network.written_lines import as_patterns


def outline_of_feed(config: PlanConfig, described: Mapping[TodaysLine, GivenLine]) -> Outline:
    """The design gets the lines that it could have drawn. The others are carried past it."""
    given, division = config.line_options, config.division
    unchanged = config.unchanged_on(MAIN)
    fixed = [line for line in config.scenario_lines if line.name not in unchanged]
    streets = QuickestWays(config.searched, config.day.stops.points, config.turn_within)
    limits, drawn = shapes_of(streets, [*division.lines, *division.unchanged])
    limits["min_minutes"] = min(limits["min_minutes"], (given.max_minutes or math.inf) / 2)
    others = _not_superseded(config, described) if config.scenario.has_other_lines else []
    held = held_of_feed(config, others) if given.start is None else []
    free = [own for own in others if own not in held]
    carried = [*fixed, *(described[own]._replace(open=HELD) for own in held)]
    lines = [*carried, *(described[own]._replace(name="", tie="") for own in free)]
    if given.start is not None:
        lines = start_lines(config)
    count = max(len(lines), len(division.lines))
    most = given.routes or (
        len(lines) if given.max_change < 1 else max(count + 2, round(1.2 * count))
    )
    drawing = drawing_of(config, limits | asked_limits(config), max(most, len(carried)))
    drawing = drawing._replace(donors=tuple(own.line.patterns for own in division.lines))

    has_limits = given.routes or given.max_length or given.start or asked_limits(config)
    if not has_limits and config.fleet >= 0.75 * config.today.buses:
        carried += [described[own]._replace(name="", tie="") for own in free if own not in drawn]
    designed = {own: drawn[own] for own in free if own in drawn}
    routes, fleet = most - len(carried), peak_fleet(config, carried)
    if not (designed or given.start) or min(routes, fleet) < 1:
        return Outline(lines, drawing)
    designed = dict(list(designed.items())[: min(routes, fleet)])
    options: dict[str, Any] = limits | asked_limits(config)
    options |= {"routes": routes, "turn_within": config.turn_within}
    if given.start is None:
        timed = with_headways(config, designed, fleet)
        options["start"] = [as_patterns(config.searched, *own) for own in timed]
    else:
        options |= {"routes": given.routes} | start_options(config)
    if given.max_length:
        options = _within_length(options, given.max_length)
    covering = options | {"serve": _to_serve(config, designed, carried)}
    design, loose = (design_problem(config, own, carried) for own in (covering, options))
    most = max(drawing.most_lines, len(carried) + design.settings["routes"])
    return Outline(lines, drawing._replace(most_lines=most), design, loose, carried)


def _not_superseded(
    config: PlanConfig, described: Mapping[TodaysLine, GivenLine]
) -> list[TodaysLine]:
    """A scenario's line takes the place of one that has its name, or that it nearly covers."""
    names = {line.name for line in config.scenario_lines}
    everywhere = set[int]().union(*(Line(line.patterns).stops for line in config.scenario_lines))
    return [
        own
        for own in config.division.lines
        if described[own].name not in names
        and len(own.line.stops & everywhere) < TWINS * len(own.line.stops)
    ]


def _to_serve(
    config: PlanConfig, lines: Mapping[TodaysLine, Line], carried: Sequence[GivenLine]
) -> list[int | str]:
    network = config.network
    calls = np.zeros(len(network.stops), np.int64)
    for own, line in lines.items():
        calls[list(line.stops)] += len(own.trips)
    others = {stop for each in config.day.other_trips for stop in each.stops}
    others = others.union(*(Line(line.patterns).stops for line in carried))
    return [network.stops[at] for at in stops_to_serve(network.zones_or_stops, calls, others)]


def _within_length(options: dict[str, Any], length: float) -> dict[str, Any]:
    """There are few enough lines that each may be nearly as long as today's longest."""
    routes = max(1, min(options["routes"] or 5000, round(1.5 * length / options["max_minutes"])))
    longest = min(options["max_minutes"], length / routes)
    return options | {
        "routes": routes,
        "start": options["start"][:routes],
        "max_minutes": longest,
        "min_minutes": min(options["min_minutes"], longest / 2),
    }
