"""`status` and `verify`, which look at a folder and change nothing in it."""

from pathlib import Path

from distsolve.api.studies import Folder
from distsolve.api.watching import new_watcher
from distsolve.core.errors import InputError
from distsolve.core.keywords import checks_keywords, options_among
from distsolve.engine.options import WorkerOptions
from distsolve.results.collection import folders_of
from distsolve.study.options import VerifyOptions
from distsolve.study.status import Status
from distsolve.study.verifying.verification import Verification, verify_folder


def _one_folder(given: Folder) -> Path:
    first, *others = folders_of(given)
    if others:
        raise InputError("this takes one folder. Call it for each, or `merge` them first.")
    return first


@checks_keywords
def status(folder: Folder) -> Status:
    """See how far the work in a folder has come, while another process may be doing it.

    Parameters
    ----------
    folder
        The folder of a run, a study, a plan, a tuning or a scaling, or its result.

    Returns
    -------
    Status
        Its seeds, its workers, and whether its coordinator is alive.

    Raises
    ------
    InputError
        If distsolve didn't write the folder.

    Examples
    --------
    >>> problem = distsolve.RouteProblem(distsolve.read_network("demo"))
    >>> distsolve.status(distsolve.solve(problem, evaluations=500, workers=0)).state
    'finished'
    """
    return Status(_one_folder(folder))


@checks_keywords
def verify(
    folder: Folder,
    *,
    rerun: int = 2,
    run_code: bool = False,
    workers: int | None = None,
    address: str | None = None,
) -> Verification:
    """Score every seed's solution again, recompute the statistics, and run some seeds again.

    Parameters
    ----------
    folder
        As for `status`.
    rerun
        How many seeds of each run to run again: its best, and others at random. That needs a
        budget without `time`, and the version of the search that made them.
    run_code
        Run any method, problem or extra cost of the folder's own. Such code can do anything.
    workers
        As for `solve`.
    address
        As for `solve`.

    Returns
    -------
    Verification
        What is false, and what couldn't be checked.

    Raises
    ------
    InputError
        If distsolve didn't write the folder.

    Examples
    --------
    >>> problem = distsolve.RouteProblem(distsolve.read_network("demo"))
    >>> result = distsolve.solve(problem, evaluations=500, workers=0)
    >>> distsolve.verify(result, workers=0).verified
    True
    """
    options = options_among(locals(), VerifyOptions, WorkerOptions)
    return verify_folder(_one_folder(folder), options, new_watcher())
