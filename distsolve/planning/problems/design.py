"""The problem that chooses a plan's lines, with its limits."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from distsolve.core.errors import InputError
from distsolve.planning.config import PlanConfig
from distsolve.planning.problems.service import peak_fleet, service_options
from distsolve.planning.problems.start import held_of_feed, kept_of_start, with_headways
from distsolve.planning.today.coverage import stops_to_serve
from distsolve.planning.today.lines import TodaysLine
from distsolve.problems.design.problem import DesignProblem
from distsolve.problems.routes.defaults import usual_max_stops
from distsolve.problems.routes.options import RouteOptions
from distsolve.problems.routes.problem import RouteProblem
from distsolve.transit.network.lines import Line, route_of_patterns
from distsolve.transit.network.network import Network
from distsolve.transit.network.one_way import street_graph
from distsolve.transit.network.written_lines import as_patterns

_SHORTEST_MINUTES, _FEWEST_STOPS = 12, 5  # a shorter pattern is a stub, unless today has such
_USUAL_DETOUR, _USUAL_ONE_WAY = 2.0, 0.25


def design_problem(config: PlanConfig, *, tidy: bool = True) -> DesignProblem | RouteProblem:
    """Without `tidy`, it lacks the defaults that may allow no design: on stubs, and on coverage."""
    given = config.line_options
    if not config.source_feed and (given.max_transfers is not None or given.max_length is not None):
        return _route_problem(config)
    names = "routes", "min_stops", "max_stops", "max_minutes", "max_detour", "start"
    asked = {name: value for name in names if (value := getattr(given, name)) is not None}
    if config.source_feed:
        options = _from_today(config, tidy=tidy) | asked
        if given.start is not None:
            options |= {"routes": given.routes} | _start_of(config)
        if given.max_length:
            options = _within_length(options, given.max_length)
    else:
        options = asked | (_without_stubs(config) if tidy else {}) | _start_of(config)
    options |= service_options(config)
    return DesignProblem(config.searched, skip_empty_stops=given.skip_empty_stops, **options)


def _route_problem(config: PlanConfig) -> RouteProblem:
    """Only route design knows a cap on transfers, or on the total length."""
    given, names = config.line_options, asdict(RouteOptions()).keys()
    if given.max_minutes is not None or given.max_detour is not None:
        raise InputError(
            "--max-minutes and --max-detour can't be combined with --max-length or "
            "--max-transfers, except on a GTFS feed. Leave out one pair; --max-stops works with "
            "either."
        )
    options = {name: each for name, each in config.given_lines.items() if name in names}
    if start := options.get("start"):
        options["start"] = [list(route_of_patterns(each["patterns"])) for each in start]
        options |= _start_of(config)
    elif given.max_change < 1:
        raise InputError("with --max-length or --max-transfers, --max-change needs --start.")
    return RouteProblem(config.searched, front=True, **options)


def _start_of(config: PlanConfig) -> dict[str, Any]:
    """The options that follow from the lines of --start, or else from the network's own."""
    given, own = config.line_options, config.searched.lines
    options: dict[str, Any] = {"keep": kept_of_start(config)}
    if given.start is None and own:
        options["start"] = "today"
    if given.max_change < 1 and not config.given_lines.get("routes"):
        options["routes"] = len(config.given_lines.get("start") or own)  # so that none is added
    return options


def _without_stubs(config: PlanConfig) -> dict[str, Any]:
    given, network = config.line_options, config.searched
    longest = given.max_stops or usual_max_stops(network)
    fewest = min(_FEWEST_STOPS, longest // 2, _links_across(network))
    return {
        "min_stops": max(given.min_stops or 2, 2 if "min_stops" in config.given_lines else fewest),
        "max_detour": given.max_detour or _USUAL_DETOUR,
        "max_loop": 0,
        "max_one_way": _USUAL_ONE_WAY,
    }


def _links_across(network: Network) -> int:
    """Roughly the fewest links that cross the smallest part of a network."""
    graph = street_graph(network.links, np.ones(len(network.links)), len(network.stops))
    part = connected_components(graph, directed=False)[1]
    firsts = np.unique(part, return_index=True)[1]
    links = dijkstra(graph, directed=False, indices=firsts, min_only=True)
    return int(min(links[part == each].max() or _FEWEST_STOPS for each in range(len(firsts))))


def _from_today(config: PlanConfig, *, tidy: bool) -> dict[str, Any]:
    network, division, given = config.searched, config.division, config.line_options
    fleet, lines = peak_fleet(config), division.lines
    held = held_of_feed(config) if given.start is None else []
    lines = [*held, *(each for each in lines if each not in held)]
    most = given.routes or (len(lines) if held else max(len(lines) + 2, round(1.2 * len(lines))))
    lines = lines[: max(len(held), min(most, fleet))]
    patterns = [each for line in division.lines for each in line.line.patterns]
    minutes = [sum(Line((each,)).minutes(network.link_minutes)[0]) for each in patterns]
    longest = given.max_minutes or math.ceil(max(minutes))
    return {
        "start": [as_patterns(network, *each) for each in with_headways(config, lines, fleet)],
        "keep": list(range(1, len(held) + 1)) or None,
        "routes": most,
        "max_stops": max(map(len, patterns)),
        "min_minutes": min(math.floor(min(minutes)), _SHORTEST_MINUTES, longest / 2),
        "max_minutes": longest,
        "max_detour": division.max_detour,
        "max_loop": division.max_loop,
        "max_one_way": min(1, division.max_one_way),
        "turn_within": division.turn_within,
        "serve": _to_serve(config, lines) if tidy else None,
    }


def _to_serve(config: PlanConfig, lines: Sequence[TodaysLine]) -> list[int | str]:
    network = config.network
    calls = np.zeros(len(network.stops), np.int64)
    for each in lines:
        calls[list(each.line.stops)] += len(each.trips)
    others = {stop for each in config.day.other_trips for stop in each.stops}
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
