"""`compare`, `table` and `write_report`: from results to what a paper shows of them."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Literal

from distsolve.api.studies import Folder
from distsolve.api.watching import new_watcher
from distsolve.core.keywords import checks_keywords, options_among
from distsolve.core.options import build
from distsolve.planning.outputs import assess_earlier_plan
from distsolve.report import page
from distsolve.report.comparison import Comparison
from distsolve.report.options import TableFormat, TableOptions
from distsolve.report.printed import printed
from distsolve.results.collection import by_case, folders_of, results_of
from distsolve.study.options import ReportOptions


@checks_keywords
def compare(
    folders: Folder | Iterable[Folder],
    *more: Folder,
    best_known: float | str | os.PathLike[str] | Mapping[str, float] | None = None,
) -> Comparison:
    """Test whether one method beats another. No code that a folder names is run.

    Parameters
    ----------
    folders
        The folder of a run or a study, or its result, or a list of those. Seeds of the same method
        on the same case are pooled.
    more
        More of them.
    best_known
        As for `load`.

    Returns
    -------
    Comparison
        The tests. Its warnings are logged too.

    Raises
    ------
    InputError
        Unless each run has another of the same problem.

    Examples
    --------
    >>> problem = distsolve.RouteProblem(distsolve.read_network("demo"))
    >>> short, long = (
    ...     distsolve.solve(problem, seeds=4, evaluations=each, workers=0) for each in (10, 5000)
    ... )
    >>> round(distsolve.compare(short, long).pairs[0].p, 4)
    0.0286
    """
    found = Comparison(by_case(results_of([folders, *more]), best_known))
    for warning in found.warnings:
        new_watcher().note(warning)
    return found


@checks_keywords
def table(
    folders: Folder | Iterable[Folder],
    *more: Folder,
    format: TableFormat = "text",
    metrics: str | Sequence[str] | None = None,
    statistics: str | Sequence[str] | None = None,
    digits: int | None = None,
    wide: bool = False,
    best_known: float | str | os.PathLike[str] | Mapping[str, float] | None = None,
) -> str:
    """Make a table for a paper. No code that a folder names is run.

    Parameters
    ----------
    folders
        As for `compare`.
    more
        More of them.
    format
        The form of the table. LaTeX needs the booktabs package.
    metrics
        What to show, from the columns of results.csv. A name may give its digits, as "d0:1" does.
        Without this, `statistics` and `wide`, the table has the usual statistics of the objective.
    statistics
        For each metric, any of "best", "median", "worst", "mean" and "std". The default is the
        median. The best and the worst are the figures of the seeds with those objectives.
    digits
        Digits after the point.
    wide
        Give each method a column.
    best_known
        As for `load`.

    Returns
    -------
    str
        The table, and then that of a paper's own figures if the study has any. What the marks in
        it mean is logged.

    Raises
    ------
    InputError
        If distsolve didn't write a folder, or no run has a metric.

    Examples
    --------
    >>> problem = distsolve.RouteProblem(distsolve.read_network("demo"))
    >>> result = distsolve.solve(problem, seeds=2, evaluations=500, workers=0)
    >>> distsolve.table(result, metrics=["d0", "seconds"], format="csv").splitlines()[0]
    'case,method,statistic,d0,seconds'
    """
    options = build(TableOptions, options_among(locals(), TableOptions))
    tables, remarks = printed(by_case(results_of([folders, *more]), best_known), options)
    for remark in remarks:
        new_watcher().note(remark)
    return tables


@checks_keywords
def write_report(
    folder: Folder | Iterable[Folder],
    *more: Folder,
    target: float | None = None,
    best_known: float | str | os.PathLike[str] | Mapping[str, float] | None = None,
    figures: Literal["svg", "pdf", "png"] | None = None,
    geojson: bool = False,
    out: str | os.PathLike[str] | None = None,
) -> Path:
    """Write report.html in a folder, with tables, charts and the best solution.

    Parameters
    ----------
    folder
        The folder of a run, a study, a plan or an assessment, or its result. Runs and studies may
        come in a list, as for `compare`.
    more
        More of them.
    target
        As for `load`.
    best_known
        As for `load`.
    figures
        Also save each figure in this form, in the folder `figures` beside the report.
    geojson
        Also save the best routes as GeoJSON.
    out
        The folder for the report. By default the one that it is about, or for several a new one
        under `runs/`.

    Returns
    -------
    Path
        The report.

    Raises
    ------
    InputError
        If distsolve didn't write the folder, or it can't be written to.

    Examples
    --------
    >>> problem = distsolve.RouteProblem(distsolve.read_network("demo"))
    >>> distsolve.write_report(distsolve.solve(problem, evaluations=500, workers=0)).name
    'report.html'
    """
    options = asdict(build(ReportOptions, options_among(locals(), ReportOptions)))
    paths = folders_of([folder, *more])
    assess_earlier_plan(paths[0], new_watcher().note)
    return page.write_report(paths, **options)[0]
