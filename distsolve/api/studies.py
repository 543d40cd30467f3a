"""`run_study` and `merge`: from a grid of experiments to its results."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from distsolve.api.solve import check_callback, finish
from distsolve.api.watching import new_watcher
from distsolve.core.keywords import checks_keywords, options_among
from distsolve.core.options import build
from distsolve.engine.execution import resumed_as
from distsolve.engine.options import ArchiveMode, EngineOptions, OutputOptions
from distsolve.engine.ray.cluster import joined
from distsolve.results.collection import folders_of
from distsolve.results.record import Record
from distsolve.results.result import Result
from distsolve.study.grid import find_study
from distsolve.study.merging import merge_folders
from distsolve.study.options import StudyOptions, VersionOptions
from distsolve.study.result import StudyResult
from distsolve.study.running import check_study

Folder = str | os.PathLike[str] | Result | StudyResult


@checks_keywords
def run_study(
    study: str | os.PathLike[str] | Mapping[str, Any],
    *,
    seeds: int | str | Iterable[int] | None = None,
    shard: str | None = None,
    mix_versions: bool = False,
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
    seeds
        The seeds of every cell, written as for `solve`.
    shard
        Such as "2/8", to run only the second of eight fair parts. `merge` joins them.
    mix_versions
        Add seeds to a cell of `out` although the search's code has changed since it began.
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
        The study's folder. If it has the study already, only the new cells and seeds are run. By
        default, a new one under `runs/`.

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
    >>> experiment = {"problem": problem, "grid": {"algorithm": ["anneal", "rvns"]}}
    >>> study = {"seeds": 2, "evaluations": 500, "experiment": [experiment]}
    >>> len(distsolve.run_study(study, workers=0).results)
    2
    """
    options, watcher = (
        options_among(locals(), StudyOptions, EngineOptions, OutputOptions),
        new_watcher(),
    )
    check_callback(callback)
    given = study if isinstance(study, Mapping) else find_study(os.fspath(study))
    request = check_study(given, options, watcher)
    with joined(request.engine.address):
        folder, runs = request.open([], watcher)
        with resumed_as(folder):
            return StudyResult(folder, finish(runs, request.engine, watcher, callback))


@checks_keywords
def merge(
    folders: Folder | Iterable[Folder],
    *more: Folder,
    mix_versions: bool = False,
    out: str | os.PathLike[str] | None = None,
) -> StudyResult:
    """Join shards, studies or runs into one study. No code that a folder names is run.

    Parameters
    ----------
    folders
        A folder or its result, or a list of those. Their order changes nothing.
    more
        More of them.
    mix_versions
        Join seeds of one cell although different versions of the search made them.
    out
        The new study's folder, which must be new or empty. By default, a new one under `runs/`.

    Returns
    -------
    StudyResult
        A result for each cell, with each seed once. Missing seeds are logged, and `resume` runs
        them.

    Raises
    ------
    InputError
        If a folder isn't a study or a run, or the parts of a cell are from different versions.

    Examples
    --------
    >>> study = {"evaluations": 500, "experiment": [{"problem": "routes", "instance": "demo"}]}
    >>> shards = [distsolve.run_study(study, shard=e, workers=0) for e in ("1/2", "2/2")]
    >>> distsolve.merge(shards).results[0].summary.replicas
    10
    """
    own = build(VersionOptions, options_among(locals(), VersionOptions))
    paths, notify = folders_of([folders, *more]), new_watcher().note
    return merge_folders(paths, Path(out) if out else None, own.mix_versions, [], notify)
