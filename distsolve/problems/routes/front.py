"""The Pareto front of the operator's cost (total length) against the passengers' (travel time).

It is found by the epsilon-constraint method: each seed minimises travel time under its own limit on
length.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from distsolve.core.protocols import Evaluation
from distsolve.problems.routes.bound.shortest_paths import shortest_path_bound
from distsolve.problems.routes.model import Model

Point = tuple[float, float]
"""Length and average travel time."""


def front_position(seed: int) -> float:
    """Where on the front a seed works, from 0 (the shortest sets) to 1 (any length).

    Seeds 0 and 1 take the ends. The others follow the van der Corput sequence, in which each halves
    a widest gap. So the first n seeds are well spread, whatever n is.
    """
    if seed < 2:
        return 1.0 - seed
    bits = f"{seed - 1:b}"
    return float(int(bits[::-1], 2) / 2 ** len(bits))


def full_length(model: Model) -> float:
    """The length of a set whose routes all have the most stops, on links of the mean time."""
    return model.route_count * (model.longest - 1) * float(model.network.minutes.mean())


def non_dominated(points: Sequence[Point]) -> list[int]:
    """The positions of the points that no other matches or beats in both, shortest first."""
    front: list[int] = []
    for position in sorted(range(len(points)), key=points.__getitem__):
        if not front or points[position][1] < points[front[-1]][1]:
            front.append(position)
    return front


def hypervolume(points: Sequence[Point], reference: Point) -> float:
    """The area that the points dominate, up to the reference."""
    area, ceiling = 0.0, reference[1]
    for length, att in (points[position] for position in non_dominated(points)):
        if length < reference[0] and att < ceiling:
            area, ceiling = area + (reference[0] - length) * (ceiling - att), att
    return area


def describe_front(model: Model, feasible: Iterable[tuple[int, Evaluation]]) -> dict[str, Any]:
    """The front, and its hypervolume.

    The reference point follows from the problem alone, so that two runs' hypervolumes can be
    compared.
    """
    found = [
        (seed, (each.metrics["length"] or 0.0, each.objective or 0.0)) for seed, each in feasible
    ]
    points = [point for _, point in found]
    reference = (
        model.max_length or full_length(model),
        2 * (shortest_path_bound(model.network) + model.transfer_penalty),
    )
    return {
        "points": [
            {"seed": found[at][0], "length": points[at][0], "att": points[at][1]}
            for at in non_dominated(points)
        ],
        "hypervolume": hypervolume(points, reference),
        "reference": {"length": reference[0], "att": reference[1]},
    }
