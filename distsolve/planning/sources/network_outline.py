"""What a plan without a feed starts from: usually nothing but its limits."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from distsolve.core.errors import InputError
from distsolve.planning.config import Outline, PlanConfig
from distsolve.planning.problems.design import (
    asked_limits,
    design_problem,
    drawing_of,
    start_options,
)
from distsolve.planning.problems.start import start_lines
from distsolve.problems.routes.defaults import usual_max_stops
from distsolve.problems.routes.options import RouteOptions
from distsolve.problems.routes.problem import RouteProblem
from distsolve.transit.network.lines import route_of_patterns
from distsolve.transit.network.network import Network
from distsolve.transit.network.one_way import street_graph

_FEWEST_STOPS = 5  # a shorter pattern is a stub
_USUAL_DETOUR, _USUAL_ONE_WAY = 2.0, 0.25


def outline_of_network(config: PlanConfig) -> Outline:
    given, fixed, tidy = config.line_options, config.scenario_lines, _without_stubs(config)
    is_front = given.max_transfers is not None or given.max_length is not None
    if fixed and is_front:
        raise InputError(
            "without a feed, a scenario's lines can't be combined with --max-length or "
            "--max-transfers. Leave those out."
        )
    if is_front:
        return Outline([], drawing_of(config, {}, math.inf), _route_problem(config))
    most = ("routes" in config.given_lines and given.routes) or math.inf
    if not config.scenario.has_other_lines or len(fixed) >= most:
        return Outline(fixed, drawing_of(config, tidy, most))
    options = {"routes": given.routes and max(1, given.routes - len(fixed))}
    options |= asked_limits(config) | start_options(config)
    design = design_problem(config, options | tidy, fixed)
    most = len(fixed) + design.settings["routes"]
    loose = design_problem(config, options, fixed)
    first = fixed or start_lines(config)
    return Outline(first, drawing_of(config, design.settings, most), design, loose, fixed)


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
        options |= start_options(config) | {"start": options["start"]}
    elif given.max_change < 1:
        raise InputError("with --max-length or --max-transfers, --max-change needs --start.")
    return RouteProblem(config.searched, front=True, **options)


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
