"""`scale`: how methods scale with workers, or with the size of the instance."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from distsolve.api.watching import new_watcher
from distsolve.core.keywords import checks_keywords, options_among
from distsolve.engine.options import ClusterOptions, OutputOptions, SearchOptions
from distsolve.study.options import ScaleOptions
from distsolve.study.scale import run_scale
from distsolve.study.scaling import Scaling


@checks_keywords
def scale(
    problem: str = "routes",
    *,
    instance: str | None = None,
    workers: str | Iterable[int] | None = None,
    sizes: str | Iterable[int] | None = None,
    within: float = 2.0,
    algorithm: str | type | None = None,
    set: Mapping[str, Any] | list[str] | None = None,
    seeds: int | str | Iterable[int] | None = None,
    evaluations: int | None = None,
    time: float | None = None,
    cooperate: bool = False,
    target: float | None = None,
    best_known: float | str | os.PathLike[str] | Mapping[str, float] | None = None,
    address: str | None = None,
    out: str | os.PathLike[str] | None = None,
) -> Scaling:
    """Measure how methods scale with the number of workers, or with the size of the instance.

    Parameters
    ----------
    problem
        The name of its command.
    instance
        The instance for a study over workers. By default, "demo".
    workers
        The numbers of workers to compare. By default 1, 2, 4 and so on, up to the CPUs.
    sizes
        Study generated instances of these sizes instead: stops, or lines for "timetable".
    within
        Over sizes, the target is this many percent from the best that any method found.
    algorithm
        As for `solve`, or several names with commas between them.
    set
        As for `solve`. It is for every method.
    seeds
        As for `solve`. By default 4 over sizes, and over workers 4 times the most.
    evaluations
        As for `solve`.
    time
        As for `solve`. Over sizes the default is 5, unless there are `evaluations`.
    cooperate
        As for `solve`.
    target
        As for `solve`.
    best_known
        As for `solve`.
    address
        As for `solve`.
    out
        The folder. If it has the same study already, that is finished. By default, a new one under
        `runs/`.

    Returns
    -------
    Scaling
        The table. The folder has it too, and its plots.

    Raises
    ------
    InputError
        If an argument can't be used, or a `Pool` is open.
    KeyboardInterrupt
        As for `solve`.

    Examples
    --------
    >>> found = distsolve.scale(sizes=[50, 200], algorithm="vns,tabu")  # doctest: +SKIP
    >>> found.table["seconds_to_target"]  # doctest: +SKIP
    """
    groups = ScaleOptions, SearchOptions, ClusterOptions, OutputOptions
    return run_scale(options_among(locals(), *groups), new_watcher())
