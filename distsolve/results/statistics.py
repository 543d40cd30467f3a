"""The statistics of a run that tables and reports show: quartiles, intervals and targets."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from distsolve.results.best_known import gaps
from distsolve.results.effort import effort_of
from distsolve.results.stored_run import StoredRun
from distsolve.results.targets import times_to_target

_RESAMPLES = 2_000
SEED_COUNTS = (2, 5, 10, 30, 100)


def feasible_objectives(result: StoredRun) -> NDArray[np.float64]:
    """From best to worst."""
    return result.journal.objectives[result.ranking]


def median_interval(values: NDArray[np.float64]) -> tuple[float, float]:
    """A 95 % percentile bootstrap interval, the same each time."""
    if values.min() == values.max():
        return values[0], values[0]
    found = stats.bootstrap(
        (values,), np.median, n_resamples=_RESAMPLES, batch=50, method="percentile", rng=0
    )
    return found.confidence_interval.low, found.confidence_interval.high


def expected_best(best_first: NDArray[np.float64], seeds: int) -> float:
    """The mean, over all ways to choose `seeds` of these replicas, of the best among them."""
    left = np.arange(len(best_first), 0, -1)
    none_so_far = np.cumprod([1.0, *np.maximum(0.0, 1 - seeds / left)])
    return float(-np.diff(none_so_far) @ best_first)


def default_target(results: Sequence[StoredRun]) -> float | None:
    """The runs' own if they have one. Otherwise their best median, which half of a run reaches."""
    if len(own := {each.manifest.target for each in results}) == 1 and None not in own:
        return own.pop()
    medians = [each.summary.median for each in results if each.summary.median is not None]
    return (max if results[0].manifest.maximise else min)(medians, default=None)


def spread_of(result: StoredRun) -> dict[str, float | None]:
    """The summary, with the share that is feasible and the quartiles."""
    summary, values = result.summary, feasible_objectives(result)
    row = asdict(summary)
    row["share_feasible"] = summary.feasible / summary.replicas if summary.replicas else None
    row["lower_quartile"], row["upper_quartile"] = (
        np.quantile(values, (0.25, 0.75)) if len(values) and result.independent else (None, None)
    )
    return row


def describe(
    result: StoredRun, target: float | None, best_known: float | None
) -> dict[str, float | None]:
    """All of a run's statistics, as one row of a table.

    Those of the objective are over the feasible replicas. Shares are of all replicas, from 0 to 1.
    Replicas that cooperated get none that would take them to be independent samples.
    """
    summary, values = result.summary, feasible_objectives(result)
    values = values if result.independent else values[:0]
    row = spread_of(result)
    row["median_low"], row["median_high"] = median_interval(values) if len(values) else (None, None)
    row |= {
        "target": target,
        "share_reached": None,
        "seconds_to_target": None,
        "evaluations_to_target": None,
    }
    if target is not None and summary.replicas and result.independent:
        times = times_to_target(result, target)
        reached = times[np.isfinite(times[:, 0])]
        row["share_reached"] = len(reached) / len(times)
        if len(reached):
            row["seconds_to_target"], row["evaluations_to_target"] = np.median(reached, axis=0)
    row |= {"best_known": best_known, **gaps(summary, best_known, result.manifest.maximise)}
    for seeds in SEED_COUNTS:
        row[f"best_of_{seeds}"] = expected_best(values, seeds) if seeds <= len(values) else None
    row |= {f"median_{name}": value for name, value in asdict(effort_of(result)).items()}
    return {
        name: value if value is None or isinstance(value, int) else float(value)
        for name, value in row.items()
    }
