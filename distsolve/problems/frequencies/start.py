"""Random headways within the fleet, for a user's method to start from."""

from collections.abc import Callable

import numpy as np

from distsolve.core.protocols import Evaluation
from distsolve.problems.frequencies.model import Levels, Model
from distsolve.problems.frequencies.specification import CAPACITY_TOLERANCE

_MOST_TRIES = 50


def first_headways(
    model: Model, evaluate: Callable[[list[float]], Evaluation], rng: np.random.Generator
) -> list[float] | None:
    """Share the fleet out at random. A line that is overfull gets more in the next try."""
    floor = np.zeros(len(model.lines), np.int64)
    for _ in range(_MOST_TRIES):
        levels = _with_spare_buses(model, floor, rng)
        headways = [model.headways[level] for level in levels]
        if (scored := evaluate(headways)).feasible:
            return headways
        if not model.capacity or scored.objective is None:
            return None
        on_a_bus = np.array([each["peak_per_bus"] for each in scored.details["lines"]])
        overfull = on_a_bus[: len(levels)] > model.capacity * (1 + CAPACITY_TOLERANCE)
        floor[overfull] = np.minimum(levels[overfull] + 1, len(model.headways) - 1)
        while _buses(model, floor) > model.fleet and floor.any():
            floor[rng.choice(np.flatnonzero(floor))] -= 1
    return None


def _buses(model: Model, levels: Levels) -> float:
    return float(model.buses[np.arange(len(levels)), levels].sum())


def _with_spare_buses(model: Model, floor: Levels, rng: np.random.Generator) -> Levels:
    """Raise a random line by one level, for as long as the fleet allows it for any."""
    levels, rising = floor.copy(), list(range(len(floor)))
    spare = model.fleet - _buses(model, levels)
    while rising:
        line = rising[at := int(rng.integers(len(rising)))]
        more = np.diff(model.buses[line, levels[line] : levels[line] + 2])
        if len(more) and more[0] <= spare:
            levels[line], spare = levels[line] + 1, spare - more[0]
        else:
            del rising[at]
    return levels
