"""The lines that a plan's design starts from, and those whose stops --max-change holds."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from distsolve.core.errors import InputError
from distsolve.planning.config import PlanConfig
from distsolve.planning.problems.service import peak_problem, terminus_minutes
from distsolve.planning.today.lines import TodaysLine
from distsolve.problems.routes.build_model import kept_numbers
from distsolve.transit.network.lines import TimedLine
from distsolve.transit.network.written_lines import existing_lines, read_timed_lines
from distsolve.transit.schedule.day_parts import peak_hours
from distsolve.transit.schedule.trips import revenue_hours


def with_headways(config: PlanConfig, lines: Sequence[TodaysLine], fleet: float) -> list[TimedLine]:
    """Headways from the list, in proportion to today's, and as short as the fleet allows."""
    listed, minutes = np.array(config.headways), config.searched.link_minutes
    running = np.array([sum(map(sum, each.line.minutes(minutes))) for each in lines])
    cycle = running + terminus_minutes(config) * np.array([len(e.line.patterns) for e in lines])
    hours = np.array([revenue_hours(each.trips) or 1e-3 for each in lines])
    today = running * peak_hours(config.parts) / hours
    for factor in np.geomspace(1, 100, 200):
        headways = listed[np.abs(np.log(factor * today[:, None] / listed)).argmin(axis=1)]
        if np.ceil(cycle / headways).sum() <= fleet:
            break
    return [TimedLine(each.line, float(h)) for each, h in zip(lines, headways, strict=True)]


def held_of_feed(config: PlanConfig) -> list[TodaysLine]:
    """Those of a feed's lines that keep their stops. The lines of one route go together."""
    lines, share = config.division.lines, config.line_options.max_change
    if share == 1:
        return []
    routes, hours = [each.route for each in lines], [revenue_hours(each.trips) for each in lines]
    boardings = _boardings(config, with_headways(config, lines, math.inf))
    freed = _freed(routes, hours, boardings, share * revenue_hours(config.day.chosen_trips))
    return [each for each in lines if each.route not in freed]


def kept_of_start(config: PlanConfig) -> str | Sequence[int] | None:
    """The lines of --start, or else the network's own, that keep their stops. They count from 1."""
    given, network = config.line_options, config.searched
    if given.max_change == 1:
        return given.keep
    if given.start is not None:
        lines = read_timed_lines(network, given.start, "--start", need_headways=False)
    elif network.lines:
        lines = list(map(TimedLine, existing_lines(network), (e.headway for e in network.lines)))
    else:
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
    problem = peak_problem(replace(config, options=replace(config.options, capacity=None)), lines)
    figures = problem.evaluate([each.headway for each in lines]).details["lines"]
    return [each["boardings"] for each in figures]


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
