"""`run_study`, `compare` and `write_report`: from a grid of experiments to its report."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal

from distsolve.api.solve import check_callback, finish
from distsolve.api.watching import new_watcher
from distsolve.core.keywords import checks_keywords, options_among
from distsolve.core.options import build
from distsolve.engine.options import ArchiveMode, EngineOptions, OutputOptions
from distsolve.engine.ray.cluster import joined
from distsolve.planning.outputs import assess_earlier_plan
from distsolve.report import page
from distsolve.report.comparison import Comparison
from distsolve.results.collection import by_case, results_of
from distsolve.results.record import Record
from distsolve.results.result import Result
from distsolve.study.grid import find_study
from distsolve.study.options import ReportOptions
from distsolve.study.result import StudyResult
from distsolve.study.running import check_study

Folder = str | os.PathLike[str] | Result | StudyResult


@checks_keywords
def run_study(
    study: str | os.PathLike[str] | Mapping[str, Any],
    *,
    callback: Callable[[Record], object] | None = None,
    workers: int | None = None,
    address: str | None = None,
    archive: ArchiveMode | None = None,
    archive_memory: float | None = None,
    checkpoint_every: float | None = None,
    hung_after: float | None = None,
    out: str | os.PathLike[str] | None = None,
) -> StudyResult:
    """Run a grid of experiments. An argument that is None takes the study's own value.

    Parameters
    ----------
    study
        A study file, the name of a study that is included, or a dictionary with a file's keys. In
        a dictionary, `algorithm` may be a class, and `problem` a class or a problem.
    callback
        As for `solve`. It stops the whole study.
    workers
        As for `solve`.
    address
        As for `solve`.
    archive
        As for `solve`.
    archive_memory
        As for `solve`.
    checkpoint_every
        As for `solve`.
    hung_after
        As for `solve`.
    out
        The study's folder, which must be new or empty. By default, a new one under `runs/`.

    Returns
    -------
    StudyResult
        A result for each cell.

    Raises
    ------
    InputError
        If any cell can't be run. This is raised before any work is done.
    KeyboardInterrupt
        As for `solve`.

    Examples
    --------
    >>> problem = distsolve.RouteProblem(distsolve.read_network("demo"))
    >>> experiment = {"problem": problem, "grid": {"set.hot": [0.1, 0.2]}}
    >>> study = {"seeds": 2, "evaluations": 500, "experiment": [experiment]}
    >>> len(distsolve.run_study(study, workers=0).results)
    2
    """
    options, watcher = options_among(locals(), EngineOptions, OutputOptions), new_watcher()
    check_callback(callback)
    given = study if isinstance(study, Mapping) else find_study(os.fspath(study))
    request = check_study(given, options, watcher)
    with joined(request.engine.address):
        folder, runs = request.open([])
        return StudyResult(folder, finish(runs, request.engine, watcher, callback))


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
        The folder of a run or a study, or its result, or a list of those.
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
def write_report(
    folder: Folder,
    *,
    target: float | None = None,
    best_known: float | str | os.PathLike[str] | Mapping[str, float] | None = None,
    figures: Literal["svg", "pdf", "png"] | None = None,
    geojson: bool = False,
) -> Path:
    """Write report.html in a folder, with tables, charts and the best solution.

    Parameters
    ----------
    folder
        The folder of a run, a study, a plan or an assessment, or its result.
    target
        As for `load`.
    best_known
        As for `load`.
    figures
        Also save each figure in this form, in the folder `figures` beside the report.
    geojson
        Also save the best routes as GeoJSON.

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
    path = Path(getattr(folder, "folder", folder))  # type: ignore[arg-type]
    assess_earlier_plan(path, new_watcher().note)
    return page.write_report(path, **options)[0]
