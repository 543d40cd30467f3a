"""The independent check of a set of headways, which gives every figure that is reported.

It has its own graph, its own assignment algorithm and its own count of buses. It shares nothing
with the searches but the statement of the problem.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from distsolve.assignment.graph import ALIGHT, BOARD, RIDE, Graph, build_graph
from distsolve.assignment.label_setting import Loads, assign
from distsolve.core.protocols import Evaluation
from distsolve.frequencies.specification import FLEET_TOLERANCE, Specification
from distsolve.frequencies.unserved import describe_unserved
from distsolve.network.network import Line


def check(
    specification: Specification, headways: Sequence[float], *, any_headway: bool = False
) -> Evaluation:
    """Score each line's headway in minutes, and list the constraints that they break.

    Times are means over the trips that can be made. With `any_headway`, a headway need not be on
    the list of those to choose from.
    """
    network = specification.network
    graph = build_graph(network, specification.lines)
    loads = assign(network, graph, np.array(headways, float), specification.behaviour)
    lines = list(_line_figures(specification, headways, graph, loads))
    buses = float(np.sum([line["buses"] for line in lines]))
    served_trips = float(network.demand.sum(where=~loads.unserved))

    metrics: dict[str, float | None] = dict.fromkeys(("waiting", "riding", "transfers"))
    objective = None
    if served_trips:
        waiting, riding = loads.waiting / served_trips, _riding(graph, loads) / served_trips
        boardings = sum(line["boardings"] for line in lines)
        transfers = max(0.0, round(boardings / served_trips - 1, 12))
        metrics |= {"waiting": waiting, "riding": riding, "transfers": transfers}
        objective = waiting + riding + specification.transfer_penalty * transfers
    metrics["fleet"] = buses
    metrics["unserved"] = 100 * float(network.demand[loads.unserved].sum()) / network.trips
    metrics |= network.marks
    if specification.capacity is not None:
        metrics["overloaded"] = sum(line["overloaded"] for line in lines)

    violations = [] if any_headway else list(_unlisted(specification, headways))
    if buses > specification.fleet + 2 * FLEET_TOLERANCE:
        violations.append(
            f"the lines need {buses:.6g} buses, and the fleet is {specification.fleet:g}"
        )
    may_go_unserved = specification.allow_unserved and served_trips
    if not may_go_unserved and (unserved := describe_unserved(specification, loads.unserved)):
        violations.append(unserved)
    return Evaluation(objective, metrics, tuple(violations), {"lines": lines})


def _buses_needed(specification: Specification, line: Line, headway: float) -> float:
    """A line's cycle time over its headway. A circular line has one layover, and others two."""
    patterns = [line] if line[0] == line[-1] else [line, line[::-1]]
    minutes = specification.network.link_minutes
    running = sum(minutes[link] for pattern in patterns for link in pairwise(pattern))
    cycle = (running + specification.layover * len(patterns)) * (1 + specification.recovery)
    buses = cycle / headway
    return float(math.ceil(buses - FLEET_TOLERANCE)) if specification.whole_buses else buses


def _riding(graph: Graph, loads: Loads) -> float:
    """Passenger minutes on buses."""
    minutes_onward, moving = np.zeros(len(graph.stop_of_call)), graph.action != ALIGHT
    minutes_onward[graph.call[moving]] = graph.minutes[moving]
    return float(loads.volume[RIDE] @ minutes_onward)


def _line_figures(
    specification: Specification, headways: Sequence[float], graph: Graph, loads: Loads
) -> Iterator[dict[str, Any]]:
    """Each line's buses and loads. Demand is taken to be trips an hour."""
    network, capacity = specification.network, specification.capacity
    boardings = np.bincount(graph.line_of_call, loads.volume[BOARD])
    peaks = np.zeros(len(headways))
    np.maximum.at(peaks, graph.line_of_call, loads.volume[RIDE])
    existing = network.positions_of([line.stops for line in network.lines], "today")
    are_existing = existing == list(specification.lines)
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
            figures["overloaded"] = figures["peak_per_bus"] > capacity * (1 + 1e-9)
        yield figures


def _unlisted(specification: Specification, headways: Sequence[float]) -> Iterator[str]:
    for number, headway in enumerate(headways, 1):
        if not any(math.isclose(headway, each) for each in specification.headways):
            yield f"line {number} has a headway of {headway:g}, which isn't on the list"
