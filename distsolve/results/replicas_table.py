"""The table of the best, median and worst replicas of some runs."""

from collections.abc import Mapping

from distsolve.display.numbers import format_effort, format_statistic
from distsolve.display.text_table import TextTable
from distsolve.results.stored_run import StoredRun


def replicas_table(runs: Mapping[str, StoredRun]) -> TextTable:
    ranked = [
        (name, rank, getattr(run, rank))
        for name, run in runs.items()
        for rank in ("best", "median", "worst")
    ]
    metrics = [
        name
        for name in ranked[0][2].metrics
        if all(name in record.metrics for *_, record in ranked)
        and (name != "full_scores" or any(record.full_scores is None for *_, record in ranked))
    ]
    rows = [
        [
            name,
            rank,
            str(each.seed),
            format_statistic(each.objective),
            *(_metric_text(each.metrics[key]) for key in metrics),
            f"{each.evaluations:,}",
            format_effort(each.full_scores),
            f"{each.seconds:.2f}",
        ]
        for name, rank, each in ranked
    ]
    effort = "evaluations", "full scores", "seconds"
    return TextTable(["method", "", "seed", "objective", *metrics, *effort], rows, left=2)


def _metric_text(value: object) -> str:
    """A user's problem may have a metric that isn't a number."""
    return (
        format_statistic(value) if value is None or isinstance(value, int | float) else str(value)
    )
