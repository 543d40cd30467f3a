"""The Pareto front of the fleet against passengers' time: what each further bus buys.

It is found by the epsilon-constraint method: each seed has a fleet of its own.
"""

import math
from collections.abc import Iterable
from itertools import count, islice
from typing import Any

from distsolve.core.protocols import Evaluation
from distsolve.problems.design.specification import Specification
from distsolve.problems.routes.front import front_position, non_dominated


def fleets(specification: Specification) -> list[float]:
    """The front's fleets, in an order in which the first few are well spread.

    They are its two ends, and the whole numbers between them.
    """
    most, least = specification.service.fleet, specification.least_fleet
    if least is None or least >= most:
        return [most]
    steps = 2 ** math.ceil(math.log2(min(most - least + 1, 2**12)))
    positions = map(front_position, islice(count(2), steps - 1))
    between = (float(round(least + position * (most - least))) for position in positions)
    return list(dict.fromkeys([most, least, *(each for each in between if least < each < most)]))


def fleet_of(specification: Specification, seed: int) -> float:
    """With more seeds than fleets, each fleet gets several."""
    choices = fleets(specification)
    return choices[seed % len(choices)]


def describe_front(feasible: Iterable[tuple[int, Evaluation]]) -> dict[str, Any]:
    """The designs that no other beats in both buses and time, with what each saves on the last."""
    found = [
        (seed, (each.metrics["fleet"] or 0.0, each.objective or 0.0)) for seed, each in feasible
    ]
    points: list[dict[str, Any]] = []
    for at in non_dominated([point for _, point in found]):
        seed, (fleet, minutes) = found[at]
        saved = (
            (points[-1]["minutes"] - minutes) / (fleet - points[-1]["fleet"]) if points else None
        )
        points.append({"seed": seed, "fleet": fleet, "minutes": minutes, "saved_by_a_bus": saved})
    return {"points": points}
