"""When a replica first reached a given objective."""

import math

from distsolve.results.record import Record

_ROUNDING = 1e-6  # a search's own figure may differ from the check's by this share


def reaches(value: float, target: float, maximise: bool) -> bool:
    give = _ROUNDING * abs(target)
    return value >= target - give if maximise else value <= target + give


def time_to_target(record: Record, target: float, maximise: bool) -> tuple[float, float]:
    """Seconds and evaluations, at the first point of its trace that did.

    Infinite if it never did.
    """
    if (
        record.objective is None
        or not record.feasible
        or not reaches(record.objective, target, maximise)
    ):
        return math.inf, math.inf
    points = (point for point in record.trace if reaches(point[2], target, maximise))
    seconds, evaluations, *_ = next(points, (record.seconds, record.evaluations))
    return seconds, evaluations
