"""`take`: the best few of the changes that a run of `retime` found, as a feed of their own."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError
from distsolve.core.keywords import checks_keywords, options_among
from distsolve.core.options import build
from distsolve.engine.options import OutputOptions
from distsolve.formats.folders import check_free, filling, new_folder
from distsolve.formats.text_files import write_atomically
from distsolve.kinds.retime.files import FEED, retiming_files
from distsolve.kinds.retime.taking import chosen_changes, taken
from distsolve.problems.retiming.problem import RetimingProblem
from distsolve.results.conclusions import problem_of
from distsolve.results.result import Result


@checks_keywords
def take(
    run: str | os.PathLike[str] | Result,
    changes: int,
    *,
    without: int | str | Iterable[int] | None = None,
    out: str | os.PathLike[str] | None = None,
) -> dict[str, Any]:
    """Write a feed with only the best few of the changes that a run of `retime` lists.

    Parameters
    ----------
    run
        The run's folder, or its `Result`.
    changes
        How many to take, from the top of the list.
    without
        The numbers of any among those to leave out, such as `[2]`.
    out
        A new folder for the files. By default, one under runs/.

    Returns
    -------
    dict
        The command's JSON. It has `today`, `retimed` and `changes` as the run has, all scored
        afresh, and the paths of the `folder` and the `feed`.

    Raises
    ------
    InputError
        If the run isn't a finished one of `retime`, or the changes need one that is left out.

    Examples
    --------
    >>> distsolve.take("runs/my-retiming", 3)["retimed"]["gain"]  # doctest: +SKIP
    1.9
    """
    out = build(OutputOptions, options_among(locals(), OutputOptions)).out
    result = run if isinstance(run, Result) else Result(Path(run))
    if result.manifest.problem != RetimingProblem.kind:
        raise InputError(f"{result.folder} isn't a run of `retime`. Give the folder of one.")
    if result.best is None or "changes" not in result.findings:
        raise InputError(
            f"{result.folder} has no timetable yet. Finish it with `distsolve resume`, or loosen "
            "the meetings if no seed could make them."
        )
    chosen = chosen_changes(result.findings["changes"], changes, without)
    if out is not None:
        check_free(Path(out))
    problem = problem_of(result)
    assert isinstance(problem, RetimingProblem)
    solution, found = taken(problem, result.best.solution, chosen)
    files = retiming_files(problem, solution, found["changes"])
    folder = new_folder(None if out is None else Path(out), f"{problem.retiming.name}-take")
    paths = {"run": result.folder, "folder": folder, "feed": folder / FEED}
    document = {name: str(path) for name, path in paths.items()} | found
    with filling(folder):
        for name, content in files.items():
            write_atomically(folder / name, content)
        write_atomically(folder / "take.json", json.dumps(document, indent=2) + "\n")
    return document
