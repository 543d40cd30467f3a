"""The lines that a plan starts from, and those whose stops --max-change holds."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from distsolve.core.errors import InputError
from distsolve.planning.config import PlanConfig
from distsolve.planning.problems.peak import terminus_minutes
from distsolve.planning.scenario.scenario import HEADWAYS, MAIN, SPAN, TIMES, GivenLine, Times
from distsolve.planning.scenario.write import steps_of
from distsolve.planning.today.lines import TodaysLine
from distsolve.problems.routes.build_model import kept_numbers
from distsolve.transit.assignment.graph import BOARD, build_graph
from distsolve.transit.assignment.loads import assign, at_calls
from distsolve.transit.network.fixed_lines import fixed_lines_of
from distsolve.transit.network.lines import Line, TimedLine
from distsolve.transit.network.written_lines import existing_lines, missing_link, read_timed_lines
from distsolve.transit.schedule.day_parts import peak_hours
from distsolve.transit.schedule.headways import running_in
from distsolve.transit.schedule.trips import patterns_of, revenue_hours

HELD = frozenset([HEADWAYS, SPAN, TIMES])
"""What is open of a line that keeps its stops."""


def given_line(config: PlanConfig, timed: TimedLine) -> GivenLine:
    """From its headway at the peak. The others follow by the square-root rule."""
    headways = [timed.headway / math.sqrt(part.share) for part in config.parts]
    times = Times(() if math.isnan(timed.headway) else steps_of(config.parts, headways))
    return GivenLine("", timed.line.patterns, {MAIN: times})


def start_lines(config: PlanConfig) -> list[GivenLine]:
    """Those of --start, or else the network's own, if they can be driven."""
    lines, kept = _timed_start(config), kept_of_start(config)
    numbers = kept_numbers(kept, len(lines)) if lines else ()
    if any(line.own_minutes or missing_link(config.network, line) for line, _ in lines):
        return []
    return [
        line._replace(open=HELD) if number in numbers else line
        for number, line in enumerate((given_line(config, own) for own in lines), 1)
    ]


def _timed_start(config: PlanConfig) -> list[TimedLine]:
    start, network = config.line_options.start, config.searched
    if start is not None:
        return read_timed_lines(network, start, "--start", need_headways=False)
    return list(map(TimedLine, existing_lines(network), (own.headway for own in network.lines)))


def with_headways(
    config: PlanConfig, lines: Mapping[TodaysLine, Line], fleet: float
) -> list[TimedLine]:
    """Headways from the list, in proportion to today's, and as short as the fleet allows."""
    listed, minutes = np.array(config.headways), config.searched.link_minutes
    running = np.array([sum(map(sum, line.minutes(minutes))) for line in lines.values()])
    ends = np.array([len(line.patterns) for line in lines.values()])
    hours = np.array([revenue_hours(own.trips) or 1e-3 for own in lines])
    today = running * peak_hours(config.parts) / hours
    for factor in np.geomspace(1, 100, 200):
        headways = listed[np.abs(np.log(factor * today[:, None] / listed)).argmin(axis=1)]
        if np.ceil((running + terminus_minutes(config) * ends) / headways).sum() <= fleet:
            break
    return list(map(TimedLine, lines.values(), headways.tolist()))


def held_of_feed(config: PlanConfig, lines: Sequence[TodaysLine]) -> list[TodaysLine]:
    """Those of a feed's lines that keep their stops. The lines of one route go together."""
    if (share := config.line_options.max_change) in (0, 1) or not lines:
        return [] if share else list(lines)
    routes, hours = [min(own.routes) for own in lines], [revenue_hours(e.trips) for e in lines]
    timed = with_headways(config, {own: own.line for own in lines}, math.inf)
    apart = [
        TimedLine(Line((pattern,)), headway) for line, headway in timed for pattern in line.patterns
    ]
    each_way = iter(_boardings(config, apart))
    boardings = [sum(next(each_way) for _ in own.routes) for own in lines]
    freed = _freed(routes, hours, boardings, share * config.today.hours)
    return [own for own, route in zip(lines, routes, strict=True) if route not in freed]


def kept_of_start(config: PlanConfig) -> str | Sequence[int] | None:
    """The lines of --start, or else the network's own, that keep their stops. They count from 1."""
    given, network = config.line_options, config.searched
    if given.max_change == 1:
        return given.keep
    if not (lines := _timed_start(config)):
        raise InputError("--max-change needs today's lines. Give a GTFS feed, or --start.")
    if any(math.isnan(each.headway) for each in lines):
        usual = config.headways[len(config.headways) // 2]
        lines = [TimedLine(each.line, usual) for each in lines]
    buses = [sum(map(sum, line.minutes(network.link_minutes))) / headway for line, headway in lines]
    numbers, kept = range(1, len(lines) + 1), kept_numbers(given.keep, len(lines))
    allowed = given.max_change * sum(buses)
    cost = [math.inf if at in kept else each for at, each in zip(numbers, buses, strict=True)]
    freed = _freed(numbers, cost, _boardings(config, lines), allowed)
    return [number for number in numbers if number not in freed] or None


def _boardings(config: PlanConfig, lines: Sequence[TimedLine]) -> list[float]:
    """At the peak, beside the trips that stay."""
    network, patterns = config.searched, patterns_of([*config.staying, *config.day.other_trips])
    fixed = running_in(patterns, *config.parts[config.peak].seconds)
    timed = [*lines, *(own.timed for own in fixed), *fixed_lines_of(network)]
    graph = build_graph(network, [own.line for own in timed])
    loads = assign(network, graph, np.array([own.headway for own in timed]), config.behaviour)
    return list(np.bincount(graph.line_of_call, at_calls(graph, loads.flow, BOARD))[: len(lines)])


def _freed(
    routes: Sequence[Hashable], hours: Sequence[float], boardings: Sequence[float], allowed: float
) -> set[Hashable]:
    """Routes with up to `allowed` hours in all, those with the fewest passengers an hour first."""
    total, carried = defaultdict[Hashable, float](float), defaultdict[Hashable, float](float)
    for route, own_hours, own_boardings in zip(routes, hours, boardings, strict=True):
        total[route] += own_hours
        carried[route] += own_boardings
    freed = set()
    for route in sorted(total, key=lambda route: carried[route] / (total[route] or 1)):
        if total[route] <= allowed:
            freed.add(route)
            allowed -= total[route]
    return freed
