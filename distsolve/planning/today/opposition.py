"""Whether one pattern is the way back of another, by the places that they pass in turn."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from distsolve.kernels.arrays import Floats
from distsolve.transit.network.lines import Pattern
from distsolve.transit.network.one_way import PASSING_METRES

_OPPOSED = 0.6  # the least share of their stops that a pair must pass in opposite orders
_OF_ONE_ROUTE = 0.45  # what it adds to that share if they have one route and the same ends


def is_ring(points: Floats, pattern: Pattern) -> bool:
    return bool(np.linalg.norm(points[pattern[0]] - points[pattern[-1]]) <= PASSING_METRES)


def fit_as_a_pair(points: Floats, out: Pattern, back: Pattern, *, is_one_route: bool) -> float:
    """The more the better. It is 0 if they are no pair."""
    metres = cdist(points[list(out)], points[list(back)])
    if is_ring(points, out) and is_ring(points, back) and metres[0, 0] > PASSING_METRES:
        metres = np.roll(metres, -metres[0].argmin(), axis=1)
    passes = metres <= PASSING_METRES
    opposed, alike = _in_order(passes[:, ::-1]), _in_order(passes)
    ends_meet = bool(passes[0, -1] and passes[-1, 0])
    if opposed < alike or (opposed == alike and set(pairwise(out)) & set(pairwise(back))):
        return 0.0
    if (fit := opposed + _OF_ONE_ROUTE * (is_one_route and ends_meet)) < _OPPOSED:
        return 0.0
    apart = float(np.mean(metres.min(axis=1).clip(max=PASSING_METRES))) / PASSING_METRES
    return fit + 0.3 * is_one_route + 0.2 * ends_meet - 0.1 * apart


def neighbours(points: Floats, patterns: Sequence[Pattern]) -> list[list[int]]:
    """The pairs of patterns of which each passes one of the other's ends."""
    rows = [at for at, pattern in enumerate(patterns) for _ in pattern]
    stops, shape = [stop for pattern in patterns for stop in pattern], len(points)
    if not stops:
        return []
    calls = csr_array((np.ones(len(rows)), (rows, stops)), (len(patterns), shape))
    ends = points[[pattern[end] for pattern in patterns for end in (0, -1)]]
    near = KDTree(points).query_ball_point(ends, PASSING_METRES)
    rows = [at // 2 for at, own in enumerate(near) for _ in own]
    passed = csr_array((np.ones(len(rows)), (rows, np.concatenate(near))), calls.shape) @ calls.T
    pairs = np.transpose(passed.multiply(passed.T).nonzero())
    return list(pairs[pairs[:, 0] < pairs[:, 1]].tolist())


def _in_order(passes: NDArray[np.bool_]) -> float:
    """The share of a pattern's stops that the other passes in turn. It is the lesser of the two."""
    shares = []
    for rows in passes, passes.T:
        most = np.zeros(rows.shape[1], int)
        for row in rows:
            most = np.maximum.accumulate(most + row)
        shares.append(int(most[-1]) / len(rows))
    return min(shares)
