"""Rank tests whose p-values hold for small samples, and where there are ties.

Each counts the arrangements of the ranks that are as extreme as the one seen. SciPy does so only
for samples without ties, and its Friedman test is an approximation that needs three methods.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import permutations
from operator import add
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from distsolve.kernels.arrays import Floats

_MOST_WORK = 1e8  # additions in arrays, for an exact Mann-Whitney test: 50 seeds against 50
_MOST_STEPS = 300_000  # in Python, for an exact Friedman test
_RESAMPLES, _AT_A_TIME = 99_999, 1_000


class PValue(NamedTuple):
    p: float
    method: Literal["exact", "permutation", "normal"]


def mann_whitney(a: Floats, b: Floats) -> tuple[float, PValue]:
    """The chance that a value of `a` is below one of `b`, with half the ties, and a two-sided p."""
    ranks = stats.rankdata(np.concatenate([a, b]))
    found = stats.mannwhitneyu(ranks[len(a) :], ranks[: len(a)], method="asymptotic")
    chance, smaller = float(found.statistic) / (len(a) * len(b)), min(len(a), len(b))
    if 2 * (len(ranks) * smaller) ** 2 > _MOST_WORK:
        return chance, PValue(float(np.nan_to_num(found.pvalue, nan=1)), "normal")
    doubled = np.rint(2 * ranks).astype(int)  # tied values have ranks that end in a half
    seen = (doubled[: len(a)] if len(a) == smaller else doubled[len(a) :]).sum()
    ways = np.zeros((smaller + 1, np.sort(doubled)[-smaller:].sum() + 1))  # by count, and by sum
    ways[0, 0] = 1
    for rank in doubled:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    mean = smaller * (len(ranks) + 1)
    as_extreme = np.abs(np.arange(ways.shape[1]) - mean) >= abs(seen - mean)
    return chance, PValue(min(1.0, float(ways[-1, as_extreme].sum() / ways[-1].sum())), "exact")


def friedman_test(costs: Floats) -> tuple[Floats, PValue]:
    """The mean ranks and p, for (cases, methods). By chance, a case's ranks fall in any order."""
    ranks = stats.rankdata(costs, axis=1)
    doubled = np.rint(2 * ranks).astype(np.int64)
    seen = int((doubled.sum(axis=0) ** 2).sum())  # Friedman's statistic rises with this
    if (chances := _chances_of_rank_sums(doubled)) is not None:
        p = sum(chance for sums, chance in chances.items() if sum(e * e for e in sums) >= seen)
        return ranks.mean(axis=0), PValue(min(1.0, p), "exact")
    rng, as_extreme = np.random.default_rng(0), 0
    for done in range(0, _RESAMPLES, _AT_A_TIME):
        shuffled = rng.permuted(
            np.tile(doubled, (min(_AT_A_TIME, _RESAMPLES - done), 1, 1)), axis=2
        )
        as_extreme += int(np.sum((shuffled.sum(axis=1) ** 2).sum(axis=1) >= seen))
    return ranks.mean(axis=0), PValue((as_extreme + 1) / (_RESAMPLES + 1), "permutation")


def _chances_of_rank_sums(ranks: NDArray[np.int64]) -> dict[tuple[int, ...], float] | None:
    """For each sorted list of the methods' sums. None if there are too many to work out."""
    orders, steps = math.factorial(ranks.shape[1]), 0
    chances = {tuple(sorted(ranks[0].tolist())): 1.0}
    for row in ranks[1:].tolist():
        if (steps := steps + orders * len(chances)) > _MOST_STEPS:
            return None
        following: dict[tuple[int, ...], float] = defaultdict(float)
        for order in permutations(row):
            for sums, chance in chances.items():
                following[tuple(sorted(map(add, sums, order)))] += chance / orders
        chances = following
    return chances


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction for several tests. SciPy doesn't have it."""
    order = np.argsort(p_values, kind="stable")
    stepped = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(1, stepped)[np.argsort(order)].tolist()
