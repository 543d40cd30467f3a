"""The independent check: the reported assignment, and every constraint."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from distsolve.core.protocols import Evaluation
from distsolve.frequencies.model import SLACK, Model
from distsolve.frequencies.settle import describe_stranded
from distsolve.frequencies.strategies import BOARD, RIDE, assign


def check(model: Model, solution: Sequence[float], *, any_headway: bool = False) -> Evaluation:
    """Times are means over the trips that can be made. Demand is taken to be trips an hour."""
    headways = np.array(solution, float)
    loads, buses = assign(model, headways), model.buses_for(headways)
    trips = float(model.carried[1].sum())
    boardings = np.bincount(model.line_of_call, loads.volume[BOARD])
    peaks = np.zeros(len(headways))
    np.maximum.at(peaks, model.line_of_call, loads.volume[RIDE])
    lines: list[dict[str, Any]] = [
        {
            "line": at + 1,
            "headway": headway,
            "buses": float(buses[at]),
            "boardings": float(boardings[at]),
            "peak_load": float(peaks[at]),
            "peak_per_bus": float(peaks[at] * headway / 60),
        }
        for at, headway in enumerate(headways.tolist())
    ]
    metrics: dict[str, float | None] = dict.fromkeys(("waiting", "riding", "transfers"))
    objective = None
    if trips:
        waiting, riding = (
            loads.waiting / trips,
            float(loads.volume[RIDE] @ model.calls.minutes) / trips,
        )
        transfers = max(0.0, round(float(boardings.sum()) / trips - 1, 12))
        metrics |= {"waiting": waiting, "riding": riding, "transfers": transfers}
        objective = waiting + riding + model.transfer_penalty * transfers
    metrics["fleet"] = float(buses.sum())
    metrics["unserved"] = (
        100 * float(model.network.demand[model.stranded].sum()) / model.network.trips
    )
    metrics |= model.network.marks
    if model.lines_are_todays:
        for line, service in zip(lines, model.network.lines, strict=True):
            line |= {"name": service.name, "today": service.headway}
    if model.capacity is not None:
        for line in lines:
            line["overloaded"] = line["peak_per_bus"] > model.capacity * (1 + SLACK)
        metrics["overloaded"] = sum(line["overloaded"] for line in lines)

    violations = [
        f"line {number} has a headway of {headway:g}, which isn't on the list"
        for number, headway in enumerate(solution, 1)
        if not any_headway and not any(math.isclose(headway, each) for each in model.headways)
    ]
    if buses.sum() > model.fleet + 2 * SLACK:
        violations.append(
            f"the lines need {buses.sum():.6g} buses, and the fleet is {model.fleet:g}"
        )
    if not (model.allow_unserved and trips) and (stranded := describe_stranded(model)):
        violations.append(stranded)
    return Evaluation(objective, metrics, tuple(violations), {"lines": lines})
