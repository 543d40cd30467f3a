"""`Summary`: the best, median and worst objective of a run, and its mean."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Summary:
    """Statistics of the objective over a run's feasible replicas.

    The first five are None if no replica is feasible.

    Attributes
    ----------
    best
        The lowest objective, or the highest if the problem maximises.
    median
        The median. Of an even number of replicas, it is the mean of the middle two.
    worst
        The other extreme.
    mean
        The arithmetic mean.
    std
        The sample's standard deviation, with n - 1. It is 0 for a single replica.
    feasible
        How many replicas found a feasible solution.
    replicas
        How many replicas ended, feasible or not.
    failed
        How many raised an error, kept killing their worker, or disagreed with the check.
    """

    best: float | None
    median: float | None
    worst: float | None
    mean: float | None
    std: float | None
    feasible: int
    replicas: int
    failed: int


def summarise(objectives: NDArray[np.float64], maximise: bool, failed: int = 0) -> Summary:
    """`objectives` has NaN for each replica without a feasible solution."""
    values = objectives[~np.isnan(objectives)]
    if not len(values):
        return Summary(None, None, None, None, None, 0, len(objectives), failed)
    low, high = float(values.min()), float(values.max())
    return Summary(
        best=high if maximise else low,
        median=float(np.median(values)),
        worst=low if maximise else high,
        mean=float(values.mean()),
        std=float(values.std(ddof=1)) if low < high else 0.0,
        feasible=len(values),
        replicas=len(objectives),
        failed=failed,
    )


def best_first(objectives: NDArray[np.float64], maximise: bool) -> NDArray[np.intp]:
    """The positions of the feasible replicas, from best to worst. Ties keep their order."""
    order = np.argsort(-objectives if maximise else objectives, kind="stable")
    return order[: np.count_nonzero(~np.isnan(objectives))]
