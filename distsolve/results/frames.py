"""A run or a study as tidy tables."""

import os
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from distsolve.results.collection import by_case, results_in
from distsolve.results.result import flatten
from distsolve.results.statistics import default_target, describe


@dataclass(frozen=True, eq=False)
class Frames:
    """Each table starts with the columns `case` and `method`, which together name a run."""

    runs: pd.DataFrame  # one row a run: its options and statistics
    replicas: pd.DataFrame  # one row a seed
    traces: pd.DataFrame  # one row for each improvement that was noted


def load(folder: str | os.PathLike[str], target: float | None = None) -> Frames:
    """Read the folder of a run or a study, finished or not. This runs no code named in it.

    `target` is the objective whose time to reach is given. By default it is each case's best
    median.
    """
    runs, replicas, traces = [], [], []
    for case in by_case(results_in(Path(folder))):
        aim = default_target(list(case.runs.values())) if target is None else target
        for method, result in case.runs.items():
            manifest, key = result._manifest, {"case": case.name, "method": method}
            about = {
                name: getattr(manifest, name)
                for name in ("problem", "instance", "algorithm", "evaluations", "time")
            }
            options = {
                name: value
                for name, value in manifest.settings.items()
                if not isinstance(value, list | dict)
            }
            options |= {f"set.{name}": value for name, value in manifest.parameters.items()}
            figures = describe(result, aim)
            others = {
                name: value for name, value in options.items() if name not in key | about | figures
            }
            runs.append(key | about | figures | others | {"folder": str(result.folder)})
            for record in result._journal.read():
                replicas.append(key | flatten(record))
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
