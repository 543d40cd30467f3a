"""`tune`: from a space of parameters to the best of them."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from distsolve.api.watching import new_watcher
from distsolve.core.keywords import checks_keywords, options_among
from distsolve.engine.options import OutputOptions, WorkerOptions
from distsolve.study.tuning.result import Tuning
from distsolve.study.tuning.tune import run_tuning


@checks_keywords
def tune(
    tuning: str | os.PathLike[str] | Mapping[str, Any],
    *,
    workers: int | None = None,
    address: str | None = None,
    out: str | os.PathLike[str] | None = None,
) -> Tuning:
    """Find a method's parameters by racing, and test them on what the races didn't see.

    It needs Optuna, which the extra `tune` installs. If a `Pool` is open, it uses its workers.

    Parameters
    ----------
    tuning
        A tuning file, or a dictionary with a file's keys, as for `run_study`.
    workers
        As for `solve`.
    address
        As for `solve`.
    out
        The tuning's folder. If it has the same tuning already, that is finished. By default, a new
        one under `runs/`.

    Returns
    -------
    Tuning
        The winner, and its comparison with the defaults.

    Raises
    ------
    InputError
        If the file can't be run. This is raised before any work is done.
    KeyboardInterrupt
        As for `solve`.

    Examples
    --------
    >>> cases = [{"problem": "routes", "instance": "demo", "algorithm": "anneal"}]
    >>> tuning = {"experiment": cases, "seeds": 4, "evaluations": 500, "candidates": 3}
    >>> tuning["space"] = {"hot": {"low": 0.05, "high": 1, "log": True}}
    >>> list(distsolve.tune(tuning, workers=0).parameters)
    ['hot']
    """
    options = options_among(locals(), WorkerOptions, OutputOptions)
    return run_tuning(
        tuning if isinstance(tuning, Mapping) else Path(tuning), options, new_watcher()
    )
