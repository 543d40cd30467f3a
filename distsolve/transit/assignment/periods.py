"""Scoring a timetable, period by period, with the assignment that the independent checks use."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from distsolve.kernels.arrays import Floats
from distsolve.transit.assignment.behaviour import Behaviour
from distsolve.transit.assignment.graph import BOARD, RIDE, TRANSFER, build_graph
from distsolve.transit.assignment.loads import assign, at_calls
from distsolve.transit.network.fixed_lines import fixed_lines_of
from distsolve.transit.network.network import Network
from distsolve.transit.network.zones import walking_minutes
from distsolve.transit.schedule.day_parts import DayPart
from distsolve.transit.schedule.headways import running_in
from distsolve.transit.schedule.trips import CLOSED, TripPattern

WALK_METRES = 400
"""A stop this near, in a straight line, is within a walk."""

FREQUENT = 15
"""A stop is frequent if a vehicle leaves it every so many minutes, on average."""


class PeriodScore(NamedTuple):
    figures: dict[str, float]  # of the mean trip, or as percentages of the trips
    loads: dict[TripPattern, list[float]]  # passengers on a vehicle, on each hop


def score(
    network: Network,
    behaviour: Behaviour,
    parts: Sequence[DayPart],
    patterns: Sequence[TripPattern],
    cpus: int = 1,
) -> list[PeriodScore]:
    if network.zones:
        _ = network.zones.all_the_way  # cached once, and not by each thread
    with ThreadPoolExecutor(min(len(parts), cpus, 4)) as threads:
        return list(threads.map(lambda part: _score(network, behaviour, part, patterns), parts))


def _score(
    network: Network, behaviour: Behaviour, part: DayPart, patterns: Sequence[TripPattern]
) -> PeriodScore:
    running, zones = running_in(patterns, *part.seconds), network.zones_or_stops
    timed = [*(each.timed for each in running), *fixed_lines_of(network)]
    graph = build_graph(network, [each.line for each in timed])
    loads = assign(network, graph, np.array([each.headway for each in timed], float), behaviour)

    lost, trips = (zones.demand * loads.unserved).sum(axis=1), zones.demand.sum(axis=1)
    served, by_bus = float(trips.sum() - lost.sum()) or 1.0, graph.action <= RIDE
    cost = loads.cost + behaviour.longest_trip * lost if network.zones else loads.cost
    walked = loads.flow[~by_bus] @ graph.minutes[~by_bus] + loads.on_foot_minutes
    figures = {
        "minutes": cost.sum() / (zones.trips if network.zones else served),
        "walking": walked / served,
        "waiting": loads.waiting / served,
        "riding": loads.flow[by_bus] @ graph.minutes[by_bus] / served,
        "transfers": loads.flow[graph.action == TRANSFER].sum() / served,
        "unserved": 100 * lost.sum() / zones.trips,
    }
    leaving = np.zeros(len(network.stops))
    for own in running:
        pattern = patterns[own.number]
        picks_up = np.not_equal(list(pattern.pickup[:-1]), CLOSED)
        np.add.at(leaving, list(pattern.stops[:-1]), own.departures * picks_up)
    figures["near_frequent"] = share_near(network, leaving * FREQUENT >= part.minutes)

    aboard = at_calls(graph, loads.flow, BOARD, RIDE) * part.share * part.minutes / 60
    firsts = graph.line_of_call.searchsorted(np.arange(len(running)))
    on_a_vehicle = {}
    for own, first in zip(running, firsts, strict=True):
        hops = slice(first, first + len(patterns[own.number].stops) - 1)
        on_a_vehicle[patterns[own.number]] = (aboard[hops] / own.departures).tolist()
    return PeriodScore({name: float(value) for name, value in figures.items()}, on_a_vehicle)


def share_near(network: Network, stops: NDArray[np.bool_]) -> float:
    """The percentage of the trips that start within a walk of one of some stops."""
    zones = network.zones_or_stops
    start, end, minutes = zones.access
    near = stops[end] & (minutes <= walking_minutes(np.array(float(WALK_METRES)), zones.speed))
    return float(100 * zones.demand[np.isin(zones.origins, start[near])].sum() / zones.trips)


def over_the_day(parts: Sequence[DayPart], values: Sequence[Floats | float]) -> Floats:
    """The mean of the periods' values, weighted by their demand."""
    return np.average(np.array(values), axis=0, weights=[part.weight for part in parts])
