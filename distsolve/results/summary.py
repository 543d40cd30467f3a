"""Statistics over seeds."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Summary:
    """The objective over the feasible replicas. The statistics are None if there are none."""

    best: float | None
    median: float | None
    worst: float | None
    mean: float | None
    std: float | None  # of the sample, with n - 1; 0 for a single replica
    feasible: int
    replicas: int  # all that ended, feasible or not
    failed: int  # those that raised an error or kept killing their worker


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
