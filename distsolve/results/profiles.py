"""Performance profiles (Dolan and Moré 2002), which show several methods over many cases."""

from collections.abc import Sequence

import numpy as np

from distsolve.display.picture import Picture
from distsolve.results.charts import profile
from distsolve.results.collection import Case
from distsolve.results.comparison import costs_of
from distsolve.results.statistics import default_target
from distsolve.results.targets import times_to_target


def shortfalls(cases: Sequence[Case]) -> tuple[dict[str, list[float]], dict[str, list[float]]]:
    """For each method that all cases have, and each case: its gap, and its ratio of seconds.

    The gap is the percent by which its median is worse than the best method's. The seconds are
    those that its median seed needs for the case's target, over the least of any method. Where a
    method has no such figure, it is infinite.
    """
    methods = [name for name in cases[0].runs if all(name in case.runs for case in cases)]
    gaps, ratios = [], []
    for case in cases if methods else ():
        runs = [case.runs[name] for name in methods]
        medians = np.array([np.median(costs_of(run)) for run in runs])
        seconds = np.full(len(runs), np.inf)
        if (target := default_target(runs)) is not None:
            # Of two middle seeds the sooner, since only half of a run need reach its own median.
            times = (times_to_target(run, target)[:, 0] for run in runs)
            seconds = np.array([np.sort(each)[(len(each) - 1) // 2] for each in times]) + 1e-6
        with np.errstate(invalid="ignore", divide="ignore"):
            gap = 100 * (medians - medians.min()) / abs(medians.min())
            gaps.append(np.where(np.isfinite(medians) & (medians == medians.min()), 0.0, gap))
            ratios.append(seconds / seconds.min())

    def by_method(rows: list[np.ndarray]) -> dict[str, list[float]]:
        columns = np.nan_to_num(rows, nan=np.inf, posinf=np.inf).T.tolist()
        return dict(zip(methods, columns, strict=True))

    return by_method(gaps), by_method(ratios)


def profile_pictures(cases: Sequence[Case]) -> list[Picture]:
    """None unless several methods are on several cases."""
    if len(cases) < 2:
        return []
    gaps, ratios = shortfalls(cases)
    if len(gaps) < 2:
        return []
    return [
        Picture(
            "profile-of-quality",
            "On how many cases a method's median is within so much of the best median.",
            profile(gaps, "Gap to the best median, %", is_ratio=False),
        ),
        Picture(
            "profile-of-time",
            "On how many cases half of a method's seeds reach the target within so many times the "
            "seconds of the quickest method. The target is the runs' own, or the best median.",
            profile(ratios, "Seconds, over those of the quickest method", is_ratio=True),
        ),
    ]
