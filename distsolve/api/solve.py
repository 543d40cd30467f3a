"""`solve`: from a problem to a result."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from distsolve.api.watching import new_watcher
from distsolve.core.errors import InputError
from distsolve.core.keywords import checks_keywords, options_among
from distsolve.core.protocols import Problem
from distsolve.engine.execution import execute
from distsolve.engine.options import (
    ArchiveMode,
    EngineOptions,
    OutputOptions,
    SearchOptions,
)
from distsolve.engine.progress import Watcher
from distsolve.engine.ray.cluster import joined
from distsolve.engine.requests import check_request
from distsolve.engine.run import Run
from distsolve.results.record import Record
from distsolve.results.result import Result


@checks_keywords
def solve(
    problem: Problem,
    *,
    algorithm: str | type | None = None,
    set: Mapping[str, Any] | list[str] | None = None,
    seeds: int | str | Iterable[int] | None = None,
    evaluations: int | None = None,
    time: float | None = None,
    cooperate: bool = False,
    target: float | None = None,
    best_known: float | str | os.PathLike[str] | Mapping[str, float] | None = None,
    callback: Callable[[Record], object] | None = None,
    workers: int | None = None,
    address: str | None = None,
    archive: ArchiveMode = "auto",
    archive_memory: float = 32,
    checkpoint_every: float = 60,
    hung_after: float | None = None,
    out: str | os.PathLike[str] | None = None,
) -> Result:
    """Run seeded replicas of a search, and keep them in a run folder.

    Parameters
    ----------
    problem
        A `RouteProblem`, a `FrequencyProblem`, a `DesignProblem`, a `TimetableProblem` or a
        `CustomProblem`.
    algorithm
        The name of one of the problem's algorithms, a subclass of `Method`, or "file.py:Class".
        By default, the one that the problem's command has.
    set
        The algorithm's parameters, such as `{"hot": 0.2}`.
    seeds
        How many replicas to run, counting seeds from 0, or the seeds themselves: a list, a range,
        or text such as "100-129". The default is 10, or up to 33 for a front.
    evaluations
        How many candidate solutions each replica may score. With this budget, a seed always gives
        the same result. Without any budget, the algorithm chooses its own.
    time
        Seconds of search for each replica. With both budgets, the first to run out counts.
    cooperate
        For routes and designs: let the replicas build on each other's work, in rounds. The result
        is better, but the replicas are no longer independent samples.
    target
        A replica ends once its objective is as good as this.
    best_known
        The best objective known, to give gaps to: a number, a dictionary by the names of instances,
        or a file with the columns instance and value.
    callback
        A function that gets the `Record` of each replica as it ends. If it returns True, the run
        stops, and you get the replicas that have ended. `resume` can finish the rest.
    workers
        How many replicas run at a time. By default, one for each CPU. With 0, they run in this
        process without Ray, which starts sooner and suits a debugger.
    address
        The "HOST:PORT" of a Ray cluster to join. By default a private Ray is started on this
        machine, unless your program has already started one.
    archive
        Whose scores a replica may reuse: no one's ("off"), its own worker's ("local"), or all
        workers' ("shared"). "auto" shares them where that pays. It never changes a result.
    archive_memory
        Megabytes of scores in each worker, and again in the shared archive.
    checkpoint_every
        Seconds between the times that a long replica saves its state.
    hung_after
        A seed that gives no sign of life for so many seconds is ended, and counts as failed. For a
        method or a problem of your own, the default is 120, or ten times `time` if that is more.
    out
        The run folder, which must be new or empty. By default, a new one under `runs/`.

    Returns
    -------
    Result
        Every replica, and the statistics over them. If seeds failed, a warning says how many, and
        gives the first error.

    Raises
    ------
    InputError
        If an argument can't be used, the problem can be seen to have no solution, or a method of
        your own fails at its first evaluation. This is raised before any work is done.
    KeyboardInterrupt
        On Ctrl-C, once the run folder is in a state from which `resume` can go on.

    Examples
    --------
    >>> problem = distsolve.RouteProblem(distsolve.read_network("demo"))
    >>> result = distsolve.solve(problem, seeds=4, evaluations=5000, workers=0)
    >>> result.summary.feasible
    4
    """
    options = options_among(locals(), SearchOptions, EngineOptions, OutputOptions)
    watcher = new_watcher()
    check_callback(callback)
    request = check_request(problem, options, watcher)
    with joined(address):
        return finish([request.open()], request.job.engine, watcher, callback)[0]


def check_callback(callback: object) -> None:
    if callback is not None and not callable(callback):
        raise InputError(f"`callback` must be a function of one Record, and not {callback!r:.60}.")


def finish(
    runs: Sequence[Run],
    engine: EngineOptions,
    watcher: Watcher,
    callback: Callable[[Record], object] | None = None,
) -> list[Result]:
    """An error in the callback stops the runs. It is raised once their folders are in order."""
    errors: list[Exception] = []

    def guarded(record: Record) -> object:
        try:
            return errors or (callback and callback(record))
        except Exception as error:
            errors.append(error)
            return True

    for run in runs:
        run.callback = guarded if callback else None
    watcher.note_failures(results := execute(runs, engine, watcher))
    if errors:
        raise errors[0]
    return results
