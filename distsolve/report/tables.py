"""The tables of statistics and comparisons."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from distsolve.core.budget import Budget
from distsolve.display.numbers import format_effort, format_metric, format_statistic
from distsolve.display.text_table import TextTable
from distsolve.results.best_known import gaps
from distsolve.results.collection import Case, results_in
from distsolve.results.comparison import Tests
from distsolve.results.result import Result
from distsolve.results.statistics import spread_of

_FIGURES = {"best": "best", "Q1": "lower_quartile", "median": "median", "Q3": "upper_quartile"}
_FIGURES |= {"worst": "worst", "mean": "mean", "std": "std"}
_GAPS = "published", "best known", "best's gap, %", "median's gap, %"


def statistics_table(cases: Sequence[Case], digits: int | None = None) -> TextTable:
    shown = format_statistic if digits is None else partial(format_metric, decimals=digits)
    rows = []
    for case in cases:
        for method, result in case.runs.items():
            found = spread_of(result) | gaps(
                result.summary, case.best_known, result.manifest.maximise
            )
            published = result.published
            rows.append(
                [
                    case.name,
                    method,
                    f"{found['feasible']} of {found['replicas']}",
                    *(shown(found[name]) for name in _FIGURES.values()),
                    format_metric(published, 2),
                    format_statistic(None if case.best_known == published else case.best_known),
                    *(format_metric(found[name], 2) for name in ("best_gap", "median_gap")),
                    _budget(result),
                ]
            )
    table = TextTable(["case", "method", "feasible", *_FIGURES, *_GAPS, "budget"], rows, left=2)
    return table.without_empty_columns(_GAPS)


def _budget(result: Result) -> str:
    """That of each seed."""
    return "its own rule" if result.budget == Budget() else str(result.budget)


def pairs_table(comparison: Tests) -> TextTable:
    rows = [
        [
            each.case,
            each.a,
            each.b,
            format_statistic(each.median_a),
            format_statistic(each.median_b),
            f"{each.a12:.2f}",
            f"{each.p:.2g}",
            f"{each.p_holm:.2g}",
        ]
        for each in comparison.pairs
    ]
    return TextTable(
        ["case", "A", "B", "median A", "median B", "A12", "p", "p, Holm"], rows, left=3
    )


def efforts_table(comparison: Tests) -> TextTable:
    """The work of each method's median seed."""
    rows = [
        [
            effort.case,
            effort.method,
            format_effort(effort.evaluations),
            format_effort(effort.full_scores),
            format_effort(effort.seconds, 2),
            format_effort(effort.setup_seconds, 2),
        ]
        for effort in comparison.efforts
    ]
    header = "case", "method", "evaluations", "full scores", "search, s", "set-up, s"
    return TextTable(header, rows, left=2)


def ranks_table(mean_ranks: dict[str, float]) -> TextTable:
    return TextTable(
        ["method", "mean rank"],
        [
            [name, f"{rank:.2f}"]
            for name, rank in sorted(mean_ranks.items(), key=lambda each: each[1])
        ],
    )


def runs_table(folder: Path) -> TextTable:
    rows = [
        [
            each.folder.name,
            each.manifest.algorithm,
            f"{each.summary.feasible:,} of {each.summary.replicas:,}",
            *(
                format_statistic(getattr(each.summary, rank))
                for rank in ("best", "median", "worst")
            ),
        ]
        for each in results_in(folder)
    ]
    return TextTable(["folder", "method", "feasible", "best", "median", "worst"], rows, left=2)
