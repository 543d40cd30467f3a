"""Running and measuring the points of a scalability study."""

import shutil
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from distsolve.core.protocols import Problem, Solution
from distsolve.engine.execution import execute
from distsolve.engine.progress import RunProgress, Watcher
from distsolve.engine.reopening import open_or_grow
from distsolve.engine.requests import RunRequest, check_request
from distsolve.results.result import Result
from distsolve.results.targets import times_to_target
from distsolve.study.stages import StagedFolder


class _Stopwatch(Watcher):
    """Times a run as if every worker had been ready at its start.

    That leaves out starting Ray and loading the search. The clock starts at the mean of the
    moments at which the workers began to search.
    """

    def __init__(self, inner: Watcher) -> None:
        self._inner, self._began, self._ended = inner, dict[int, float](), 0.0

    def note(self, message: str) -> None:
        self._inner.note(message)

    def worked(self, worker: int, seconds: float) -> None:
        self._ended = time.monotonic()
        self._began.setdefault(worker, self._ended - seconds)

    def show(self, progress: RunProgress) -> None:
        self._inner.show(progress)

    @property
    def seconds(self) -> float:
        return self._ended - sum(self._began.values()) / max(1, len(self._began))


@dataclass(frozen=True)
class Points:
    folder: StagedFolder
    methods: Sequence[Any]
    solving: Mapping[str, Any]  # the options of `solve` that all points share
    mix_versions: bool
    watcher: Watcher

    def _requests(
        self, point: str, problem: Problem, defaults: Mapping[str, Any], workers: int | None
    ) -> dict[str, RunRequest]:
        """One for each method, by the name of its folder."""
        options = {**defaults, **self.solving, "workers": workers}
        return {
            point + f"-method-{number}" * (len(self.methods) > 1): check_request(
                problem, options | {"algorithm": method}, self.watcher
            )
            for number, method in enumerate(self.methods, 1)
        }

    def _run(self, name: str, request: RunRequest) -> tuple[Result, float]:
        stopwatch = _Stopwatch(self.watcher)
        run = open_or_grow(request, self.folder.path / name, self.mix_versions, self.watcher)
        if run.unfinished:
            self.watcher.note(f"{name}: {request.job.algorithm}")
        return execute([run], request.job.engine, stopwatch)[0], stopwatch.seconds

    def over_workers(self, problem: Problem, counts: Sequence[int]) -> pd.DataFrame:
        """Run the same seeds with each number of workers.

        Speed-up is measured in candidates a second, so it is fair under a time budget too.
        """
        requests, usual = dict[str, RunRequest](), {"seeds": 4 * counts[-1]}
        for count in counts:
            requests |= self._requests(f"workers-{count}", problem, usual, count)
        timed, rows = dict(self.folder.index.get("seconds", {})), []
        for name, request in requests.items():
            if name not in timed:  # what a stopped run had done can't be timed with the rest
                shutil.rmtree(self.folder.path / name, ignore_errors=True)
                timed[name] = self._run(name, request)[1]
                self.folder.save(seconds=timed)
            result = Result(self.folder.path / name)
            rate = sum(each.evaluations for each in result.replicas) / max(timed[name], 1e-9)
            workers = request.job.engine.workers
            rows.append((workers, timed[name], rate, result.algorithm_name))
        table = pd.DataFrame(rows, columns=["workers", "seconds", "candidates_a_second", "method"])
        rates = table["candidates_a_second"]
        table.insert(
            3, "speed_up", counts[0] * rates / rates.groupby(table["method"]).transform("first")
        )
        table.insert(4, "efficiency", table["speed_up"] / table["workers"])
        return table

    def solve_briefly(self, size: int, problem: Problem) -> Solution | None:
        options = {"seeds": 1, "evaluations": 2000, "workers": 0}
        best = self._run(f"lines-{size}", check_request(problem, options, self.watcher))[0].best
        return best and best.solution

    def over_sizes(
        self, problems: Mapping[int, Problem], within: float, workers: int | None
    ) -> pd.DataFrame:
        """Each point gets new workers, to measure its own memory. A size has one target."""
        usual = {"seeds": 4} | ({} if "evaluations" in self.solving else {"time": 5})
        requests = {
            size: self._requests(f"size-{size}", problem, usual, workers)
            for size, problem in problems.items()
        }
        rows = []
        for size, points in requests.items():
            results = [self._run(name, request)[0] for name, request in points.items()]
            sign = -1 if problems[size].maximise else 1
            bests = [each.summary.best for each in results if each.summary.best is not None]
            best = min(bests, key=lambda objective: sign * objective, default=np.nan)
            rows += [_row(size, each, best * (1 + sign * within / 100)) for each in results]
        return pd.DataFrame(rows)


def _row(size: int, result: Result, target: float) -> dict[str, Any]:
    replicas, seconds = result.replicas, np.median(times_to_target(result, target)[:, 0])
    searched = max(1e-9, sum(each.seconds for each in replicas))
    return {
        "size": size,
        "candidates_a_second": sum(each.evaluations for each in replicas) / searched,
        "seconds_to_target": seconds if np.isfinite(seconds) else np.nan,
        "peak_megabytes": max(each.megabytes for each in replicas),
        "best": result.summary.best,
        "target": target,
        "method": result.algorithm_name,
    }
