"""`load`, which reads a run or a study as pandas DataFrames."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pandas as pd

from distsolve.results.best_known import gap
from distsolve.results.collection import by_case, results_of
from distsolve.results.result import Result
from distsolve.results.statistics import default_target, describe
from distsolve.results.stored_run import flatten


@dataclass(frozen=True, eq=False)
class Frames:
    """Each table starts with the columns `case` and `method`, which together name a run."""

    runs: pd.DataFrame  # one row a run: its options and statistics
    replicas: pd.DataFrame  # one row a seed
    traces: pd.DataFrame  # one row for each improvement that was noted


def load(
    folder: str | os.PathLike[str] | Result | Iterable[str | os.PathLike[str] | Result],
    target: float | None = None,
    *,
    best_known: float | str | os.PathLike[str] | Mapping[str, float] | None = None,
) -> Frames:
    """Read runs or studies as pandas DataFrames.

    The run need not be finished. No code that the folder names is run.

    Parameters
    ----------
    folder
        The folder of a run, a study or a plan, or its result, or a list of those.
    target
        The objective for which the time to reach it is given. By default, it is the best median
        among the methods of each case, unless they had a `target`.
    best_known
        The best objective known, to give gaps to: a number, a dictionary by the names of cases or
        instances, or a file with the columns case and value. By default, what the runs were given,
        or else the best published.

    Returns
    -------
    Frames
        Three DataFrames: `runs` has a row of options and statistics for each run, `replicas` a row
        for each seed, and `traces` a row for each improvement that a seed noted.

    Raises
    ------
    InputError
        If distsolve didn't write the folder, or a later version did.

    Examples
    --------
    >>> problem = distsolve.RouteProblem(distsolve.read_network("demo"))
    >>> result = distsolve.solve(problem, seeds=2, evaluations=5000, workers=0)
    >>> distsolve.load(result.folder).replicas["seed"].tolist()
    [0, 1]
    """
    runs, replicas, traces = [], [], []
    for case in by_case(results_of(folder), best_known):
        case_target = default_target(list(case.runs.values())) if target is None else target
        for method, result in case.runs.items():
            manifest, key = result.manifest, {"case": case.name, "method": method}
            about = {
                name: getattr(manifest, name)
                for name in ("problem", "instance", "algorithm", "evaluations", "time")
            }
            about["independent"] = result.independent
            options = {
                name: value
                for name, value in manifest.settings.items()
                if not isinstance(value, list | dict)
            }
            options |= {f"set.{name}": value for name, value in manifest.parameters.items()}
            figures = describe(result, case_target, case.best_known)
            others = {
                name: value for name, value in options.items() if name not in key | about | figures
            }
            runs.append(key | about | figures | others | {"folder": str(result.folder)})
            for record in result.journal.read():
                row = key | flatten(record)
                if case.best_known is not None:
                    objective = record.objective if record.feasible else None
                    row["gap_to_best_known"] = gap(objective, case.best_known, manifest.maximise)
                replicas.append(row)
                traces += [(case.name, method, record.seed, *point) for point in record.trace]
    return Frames(
        pd.DataFrame(runs),
        pd.DataFrame(
            replicas or None, columns=None if replicas else ["case", "method", "seed", "objective"]
        ),
        pd.DataFrame(
            traces, columns=["case", "method", "seed", "seconds", "evaluations", "objective"]
        ),
    )
