"""The independent check of a set of headways, which gives every figure that is reported.

It has its own graph, its own assignment algorithm and its own count of buses. It shares nothing
with the searches but the statement of the problem.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from distsolve.core.protocols import Evaluation
from distsolve.problems.frequencies.specification import (
    CAPACITY_TOLERANCE,
    FLEET_TOLERANCE,
    Specification,
)
from distsolve.problems.frequencies.unserved import describe_unserved
from distsolve.transit.assignment.graph import BOARD, RIDE, TRANSFER, Graph, build_graph
from distsolve.transit.assignment.loads import Loads, assign, at_calls
from distsolve.transit.network.lines import Line
from distsolve.transit.network.written_lines import existing_lines


def check(
    specification: Specification, headways: Sequence[float], *, any_headway: bool = False
) -> Evaluation:
    """Score each line's headway in minutes, and list the constraints that they break.

    With `any_headway`, a headway need not be on the list of those to choose from.
    """
    network = specification.network
    graph = build_graph(network, specification.all_lines)
    all_headways = np.array([*headways, *specification.fixed_headways], float)
    loads = assign(network, graph, all_headways, specification.behaviour)
    lines = list(_line_figures(specification, headways, graph, loads))
    buses = float(np.sum([line["buses"] for line in lines]))

    zones = network.zones_or_stops
    objective, metrics = _mean_trip(specification, graph, loads)
    metrics["fleet"] = buses
    metrics["unserved"] = 100 * float(zones.demand[loads.unserved].sum()) / zones.trips
    metrics |= network.marks
    if specification.capacity is not None:
        metrics["overloaded"] = sum(line["overloaded"] for line in lines)

    violations = [] if any_headway else list(_unlisted(specification, headways))
    if buses > specification.fleet + 2 * FLEET_TOLERANCE:
        violations.append(
            f"the lines need {buses:.6g} buses, and the fleet is {specification.fleet:g}"
        )
    if specification.enforce_capacity:
        violations += [
            f"line {line['line']} has {line['peak_per_bus']:.6g} passengers on a bus, and the "
            f"capacity is {specification.capacity:g}"
            for line in lines
            if line["overloaded"]
        ]
    may_go_unserved = specification.allow_unserved and objective is not None
    if not may_go_unserved and (unserved := describe_unserved(specification, loads.unserved)):
        violations.append(unserved)
    return Evaluation(objective, metrics, tuple(violations), {"lines": lines})


def _mean_trip(
    specification: Specification, graph: Graph, loads: Loads
) -> tuple[float | None, dict[str, float | None]]:
    """The objective, and its parts, which are means over the trips that are served.

    Where people walk, the objective is over all trips, and an unserved one counts as the longest.
    """
    network, behaviour = specification.network, specification.behaviour
    zones, metrics = network.zones_or_stops, dict[str, float | None]()
    served = float(zones.demand.sum(where=~loads.unserved))
    by_bus = graph.action <= RIDE
    boardings = float(loads.flow[graph.action == BOARD].sum())
    totals = {
        "waiting": loads.waiting,
        "riding": float(loads.flow[by_bus] @ graph.minutes[by_bus]),
        "transfers": float(loads.flow[graph.action == TRANSFER].sum()),
        "walking": float(loads.flow[~by_bus] @ graph.minutes[~by_bus]) + loads.on_foot_minutes,
    }
    cost = totals["waiting"] + totals["riding"] + behaviour.walk_weight * totals["walking"]
    cost += behaviour.boarding_time * boardings
    cost += behaviour.transfer_penalty * totals["transfers"] if totals["transfers"] else 0.0
    metrics |= {name: total / served if served else None for name, total in totals.items()}
    if not network.zones:
        del metrics["walking"]
        return cost / served if served else None, metrics
    cost += behaviour.longest_trip * float(zones.demand[loads.unserved].sum())
    return cost / zones.trips, metrics | {"on_foot": 100 * loads.on_foot / zones.trips}


def _buses_needed(specification: Specification, line: Line, headway: float) -> float:
    """A line's cycle time over its headway. There is a layover after each pattern."""
    running = sum(chain(*line.minutes(specification.network.link_minutes)))
    cycle = (running + specification.layover * len(line.patterns)) * (1 + specification.recovery)
    buses = cycle / headway
    return float(math.ceil(buses - FLEET_TOLERANCE)) if specification.whole_buses else buses


def _line_figures(
    specification: Specification, headways: Sequence[float], graph: Graph, loads: Loads
) -> Iterator[dict[str, Any]]:
    """Each line's buses and loads. Demand is taken to be trips an hour."""
    network, capacity = specification.network, specification.capacity
    boardings = np.bincount(graph.line_of_call, at_calls(graph, loads.flow, BOARD))
    peaks = np.zeros(len(boardings))
    np.maximum.at(peaks, graph.line_of_call, at_calls(graph, loads.flow, BOARD, RIDE))
    existing = [line.without_rules() for line in existing_lines(network)]
    are_existing = existing == [line.without_rules() for line in specification.lines]
    for at, (line, headway) in enumerate(zip(specification.lines, headways, strict=True)):
        figures: dict[str, Any] = {
            "line": at + 1,
            "headway": float(headway),
            "buses": _buses_needed(specification, line, headway),
            "boardings": float(boardings[at]),
            "peak_load": float(peaks[at]),
            "peak_per_bus": float(peaks[at] * headway / 60),
        }
        if are_existing:
            figures |= {"name": network.lines[at].name, "today": network.lines[at].headway}
        if capacity is not None:
            figures["overloaded"] = figures["peak_per_bus"] > capacity * (
                1 + 2 * CAPACITY_TOLERANCE
            )
        yield figures


def _unlisted(specification: Specification, headways: Sequence[float]) -> Iterator[str]:
    for number, headway in enumerate(headways, 1):
        if not any(math.isclose(headway, each) for each in specification.headways):
            yield f"line {number} has a headway of {headway:g}, which isn't on the list"
