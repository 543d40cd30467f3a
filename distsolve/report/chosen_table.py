"""A table for a paper, of the metrics and the statistics that the user chose."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from distsolve.core.errors import InputError, unknown
from distsolve.core.options import converted
from distsolve.display.numbers import format_statistic
from distsolve.display.text_table import Best, ClearlyWorse, TextTable
from distsolve.kinds.registry import kind_of
from distsolve.report.options import TableOptions
from distsolve.results.collection import Case
from distsolve.results.comparison import LEVEL, costs_of, pairwise_tests
from distsolve.results.record import Record
from distsolve.results.result import Result
from distsolve.results.stored_run import flatten

STATISTICS = "best", "median", "worst", "mean", "std"

Figure = tuple[str, str]
"""A statistic and a metric."""


def figures_of(run: Result, figures: Sequence[Figure]) -> dict[Figure, float | None]:
    """`best` and `worst` are those of the seed with that objective. All are of feasible seeds."""
    metrics = list({metric for _, metric in figures})
    rows = map(flatten, run.journal.read(run.ranking))
    table = np.array([[_number(row.get(name)) for name in metrics] for row in rows])
    columns = dict(zip(metrics, table.reshape(-1, len(metrics)).T, strict=True))
    return {(name, metric): _statistic(name, columns[metric]) for name, metric in figures}


def _number(value: object) -> float:
    return float(value) if isinstance(value, int | float) else math.nan


def _statistic(name: str, best_first: np.ndarray) -> float | None:
    if name in ("best", "worst"):
        best_first = best_first[:1] if name == "best" else best_first[-1:]
    if not len(known := best_first[~np.isnan(best_first)]):
        return None
    if name == "std":
        return float(known.std(ddof=1)) if len(known) > 1 else 0.0
    return float(known.mean() if name == "mean" else np.median(known))


def chosen_figures(options: TableOptions) -> tuple[list[str], dict[str, int | None]]:
    """The statistics, and the metrics with their digits. Raises InputError if they are mistyped."""
    statistics = _names(options.statistics) or ["median"]
    for name in statistics:
        if name not in STATISTICS:
            raise unknown("statistic", name, STATISTICS)
    metrics: dict[str, int | None] = {}
    for written in _names(options.metrics) or ["objective"]:
        name, colon, digits = written.rpartition(":")
        if colon:
            limits = {"least": 0, "most": 15}
            metrics[name] = converted(digits, int, f"--metrics: the digits of {name}", limits)
        else:
            metrics[written] = options.digits
    return statistics, metrics


def _names(given: str | Sequence[str] | None) -> list[str]:
    if not isinstance(given, str | Sequence | None):
        raise InputError(f"names are needed, with commas or in a list, and not {given!r:.60}.")
    names = given.split(",") if isinstance(given, str) else given or []
    return list(dict.fromkeys(filter(None, (str(name).strip() for name in names))))


def chosen_table(cases: Sequence[Case], options: TableOptions) -> TextTable:
    statistics, metrics = chosen_figures(options)
    runs = [run for case in cases for run in case.runs.values()]
    known = {*flatten(Record(0)), *(name for run in runs for name in run.journal.metric_names)}
    for name in metrics:
        if name not in known and any(run.best for run in runs):
            raise unknown("metric", name, sorted(known))
    cells = {case.name: _cells(case, statistics, metrics) for case in cases}
    counts = {
        (case.name, method): f"{run.summary.feasible:,} of {run.summary.replicas:,}"
        for case in cases
        for method, run in case.runs.items()
    }
    if all(run.summary.feasible == run.summary.replicas for run in runs):
        counts = {}
    layout = _methods_as_columns if options.wide else _metrics_as_columns
    return layout(cells, counts, statistics, list(metrics))


_Cells = Mapping[str, Mapping[str, Mapping[Figure, str]]]  # by case, and then by method
_Counts = Mapping[tuple[str, str], str]  # of feasible seeds, if any seed isn't


def _metrics_as_columns(
    cells: _Cells, counts: _Counts, statistics: list[str], metrics: list[str]
) -> TextTable:
    rows = [
        [case, method, name, *(own[name, metric] for metric in metrics)]
        + [counts.get((case, method), "")] * bool(counts)
        for case, methods in cells.items()
        for method, own in methods.items()
        for name in statistics
    ]
    return TextTable(
        ["case", "method", "statistic", *metrics, *["feasible"] * bool(counts)], rows, left=3
    )


def _methods_as_columns(
    cells: _Cells, counts: _Counts, statistics: list[str], metrics: list[str]
) -> TextTable:
    methods = list(dict.fromkeys(method for each in cells.values() for method in each))
    rows = []
    for case, own in cells.items():
        for figure in ((name, metric) for metric in metrics for name in statistics):
            shown = (own[method][figure] if method in own else "-" for method in methods)
            rows.append([case, _label(*figure), *shown])
        if counts:
            rows.append([case, "feasible", *(counts.get((case, each), "-") for each in methods)])
    return TextTable(["case", "figure", *methods], rows, left=2)


def _label(statistic: str, metric: str) -> str:
    """So that the seconds of the best seed aren't taken for the fewest seconds."""
    is_of_a_seed = statistic in ("best", "worst") and metric != "objective"
    return f"{statistic} seed's {metric}" if is_of_a_seed else f"{statistic} {metric}"


def _cells(
    case: Case, statistics: list[str], metrics: Mapping[str, int | None]
) -> dict[str, dict[Figure, str]]:
    """Only the objective is marked, since no other metric is known to be good or bad."""
    figures = [(name, metric) for metric in metrics for name in statistics]
    values = {method: figures_of(run, figures) for method, run in case.runs.items()}
    manifest = next(iter(case.runs.values())).manifest
    kind = kind_of(manifest.problem)
    usual = {"objective": 4, "seconds": 2, "evaluations": 0, "full_scores": 0, **kind.decimals}
    cells = {
        method: {
            (name, metric): _text(
                value, usual.get(metric) if metrics[metric] is None else metrics[metric]
            )
            for (name, metric), value in own.items()
        }
        for method, own in values.items()
    }
    marked = [name for name in statistics if name != "std"]
    for metric in metrics if len(case.runs) > 1 and marked else ():
        if all(_is_objective(run, metric) for run in case.runs.values()):
            for name in marked:
                _mark_best(cells, (name, metric), manifest.maximise)
            tested = next(each for each in ("median", "mean", *marked) if each in marked), metric
            for method in _clearly_worse(case):
                cells[method][tested] = ClearlyWorse(cells[method][tested])
    return cells


def _text(value: float | None, digits: int | None) -> str:
    return format_statistic(value) if value is None or digits is None else f"{value:.{digits}f}"


def _is_objective(run: Result, metric: str) -> bool:
    """A problem's objective may have a name of its own too, such as `att`."""
    best, is_main = run.best, metric == kind_of(run.manifest.problem).columns[0]
    return metric == "objective" or (
        is_main and (not best or best.metrics.get(metric) == best.objective)
    )


def _mark_best(cells: Mapping[str, dict[Figure, str]], figure: Figure, maximise: bool) -> None:
    """All those that are equal to the best, in the digits that are shown."""
    shown = [own[figure] for own in cells.values() if own[figure] != "-"]
    best = (max if maximise else min)(shown, key=float, default=None)
    for own in cells.values():
        if own[figure] == best:
            own[figure] = Best(best)


def _clearly_worse(case: Case) -> list[str]:
    """The methods that the test finds to be worse than the one with the best median."""
    if not all(run.summary.replicas for run in case.runs.values()):
        return []
    leader = min(case.runs, key=lambda method: float(np.median(costs_of(case.runs[method]))))
    clear = (pair for pair in pairwise_tests(case) if pair.p_holm < LEVEL)
    ranked = ((pair.a, pair.b) if pair.a12 > 0.5 else (pair.b, pair.a) for pair in clear)
    return [loser for winner, loser in ranked if winner == leader]
