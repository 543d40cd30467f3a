"""The time that a replica took to reach a given objective, read from its trace."""

import math

import numpy as np
from numpy.typing import NDArray

from distsolve.results.record import Record
from distsolve.results.stored_run import StoredRun

_ROUNDING = 1e-6  # a search's own figure may differ from the check's by this share


def reaches(value: float, target: float, maximise: bool) -> bool:
    tolerance = _ROUNDING * abs(target)
    return value >= target - tolerance if maximise else value <= target + tolerance


def time_to_target(record: Record, target: float, maximise: bool) -> tuple[float, float]:
    """The seconds and the evaluations after which a replica first had the target, or infinity."""
    if (
        record.objective is None
        or not record.feasible
        or not reaches(record.objective, target, maximise)
    ):
        return math.inf, math.inf
    points = (point for point in record.trace if reaches(point[2], target, maximise))
    seconds, evaluations, *_ = next(points, (record.seconds, record.evaluations))
    return seconds, evaluations


def times_to_target(result: StoredRun, target: float) -> NDArray[np.float64]:
    """(replicas, 2): seconds and evaluations; infinite for those that never got there."""
    maximise = result.manifest.maximise
    return np.array(
        [time_to_target(each, target, maximise) for each in result.journal.read()]
    ).reshape(-1, 2)
