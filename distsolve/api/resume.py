"""`resume`: from the folder of a run, a study or a plan to its result."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from distsolve.api.solve import check_callback, finish
from distsolve.api.watching import new_watcher
from distsolve.core.errors import InputError
from distsolve.core.keywords import checks_keywords, options_among
from distsolve.core.options import build, split
from distsolve.engine.execution import resumed_as
from distsolve.engine.options import ArchiveMode, EngineOptions, ResumeOptions
from distsolve.engine.ray.cluster import joined
from distsolve.engine.reopening import reopen
from distsolve.formats.folders import SCALE, TUNE
from distsolve.results.collection import read_plan, read_stages, read_study
from distsolve.results.record import Record
from distsolve.results.result import Result

if TYPE_CHECKING:
    from distsolve.planning.result import PlanResult
    from distsolve.study.result import StudyResult
    from distsolve.study.scaling import Scaling
    from distsolve.study.tuning.result import Tuning


@checks_keywords
def resume(
    folder: str | os.PathLike[str],
    *,
    seeds: int | str | Iterable[int] | None = None,
    mix_versions: bool = False,
    callback: Callable[[Record], object] | None = None,
    workers: int | None = None,
    address: str | None = None,
    archive: ArchiveMode | None = None,
    archive_memory: float | None = None,
    checkpoint_every: float | None = None,
    hung_after: float | None = None,
) -> "Result | StudyResult | PlanResult | Tuning | Scaling":
    """Finish work that was stopped, try its failed seeds again, or add seeds.

    Parameters
    ----------
    folder
        The folder of a run, a study, a plan, a tuning or a scaling.
    seeds
        Seeds that the run is to have as well, written as for `solve`. So 100 extends it to seeds
        0 to 99.
    mix_versions
        Go on although the search's code has changed since the run began.
    callback
        As for `solve`. It is for a run or a study.
    workers
        As for `solve`.
    address
        As for `solve`.
    archive
        As for `solve`. By default, what the run began with.
    archive_memory
        As for `solve`. By default, what the run began with.
    checkpoint_every
        As for `solve`. By default, what the run began with.
    hung_after
        As for `solve`. By default, what the run began with.

    Returns
    -------
    Result, StudyResult, PlanResult, Tuning or Scaling
        Whichever the function that began it would have returned, with the old replicas too.

    Raises
    ------
    InputError
        If the folder isn't a run's, is in use, or was begun by other code.

    Examples
    --------
    >>> problem = distsolve.RouteProblem(distsolve.read_network("demo"))
    >>> first = distsolve.solve(problem, seeds=2, evaluations=5000, workers=0)
    >>> distsolve.resume(first.folder, seeds=3, workers=0).summary.replicas
    3
    """
    options = options_among(locals(), ResumeOptions, EngineOptions)
    path, watcher = Path(folder), new_watcher()
    check_callback(callback)
    if read_plan(path):
        from distsolve.planning.starting import stored_plan  # slow to import

        if callback:
            raise InputError("a plan takes no `callback`, since it can't end early. Leave it out.")
        with stored_plan(path, options, watcher) as opened:
            return opened.finish()
    if read_stages(path, TUNE) or read_stages(path, SCALE):
        from distsolve.study.scale import resume_scale  # likewise
        from distsolve.study.tuning.tune import resume_tuning

        if callback:
            raise InputError("only a run or a study takes a `callback`. Leave it out.")
        return (resume_tuning if read_stages(path, TUNE) else resume_scale)(path, options, watcher)
    with joined(address):
        if index := read_study(path):
            from distsolve.study.result import StudyResult  # likewise
            from distsolve.study.running import reopen_study

            engine = build(EngineOptions, split(EngineOptions, options)[0])
            runs = reopen_study(path, index, options, watcher)
            with resumed_as(path):
                return StudyResult(path, finish(runs, engine, watcher, callback))
        run = reopen(path, options, watcher)
        return finish([run], run.job.engine, watcher, callback)[0]
