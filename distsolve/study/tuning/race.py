"""A race by successive halving, on ranks.

All candidates run the same few seeds of every case. The worse half drops out, and the rest run as
many seeds again. The winner of the last race can't drop out until its rivals have run as many seeds
as it has.
"""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from scipy.stats import rankdata

from distsolve.kernels.arrays import Floats

Costs = Mapping[int, Floats]
"""For each candidate's number, (seeds, cases). Lower is better, and infeasible is infinite."""

_FIRST_RUNS = 3  # at least, before any candidate drops out
_INFEASIBLE = 1000.0  # its gap, as a share


def race(
    entrants: Sequence[int],
    holder: int | None,
    costs: Costs,
    run: Callable[[Sequence[int], int], None],
    seeds: int,
    cases: int,
) -> int:
    """Return the winner. `run` brings some candidates up to so many seeds, in `costs`."""
    alive = [*([] if holder is None else [holder]), *entrants]
    proven = 0 if holder is None else len(costs[holder])
    count = min(seeds, math.ceil(_FIRST_RUNS / cases))
    while True:
        run(alive, count)
        ranks = rankdata([costs[each][:count].ravel() for each in alive], axis=0).mean(axis=1)
        ranked = [alive[at] for at in np.argsort(ranks, kind="stable")]
        alive = ranked[: math.ceil(len(ranked) / 2)]
        if holder is not None and holder not in alive and count < proven:
            alive.append(holder)
        if len(alive) == 1 or count == seeds:
            return ranked[0]
        count = min(seeds, 2 * count)


def mean_gaps(costs: Costs) -> dict[int, float]:
    """Each candidate's mean share above the best result of the same seeds, over those it ran."""
    best = np.full(max(each.shape for each in costs.values()), np.inf)
    for each in costs.values():
        best[: len(each)] = np.minimum(best[: len(each)], each)
    gaps = {}
    for number, own in costs.items():
        least = best[: len(own)]
        with np.errstate(invalid="ignore"):
            shares = (own - least) / np.maximum(np.abs(least), 1e-9)
        gaps[number] = float(np.where(np.isfinite(own), shares, _INFEASIBLE).mean())
    return gaps
