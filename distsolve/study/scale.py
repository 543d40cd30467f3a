"""Scalability studies: over workers, and over the sizes of generated instances."""

import re
import time
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from distsolve.core.errors import InputError
from distsolve.core.protocols import Problem, Solution
from distsolve.engine.cpus import usable_cpus
from distsolve.engine.execution import execute
from distsolve.engine.progress import RunProgress, Watcher
from distsolve.engine.requests import RunRequest, check_request
from distsolve.kinds.kind import Kind
from distsolve.results.result import Result
from distsolve.results.targets import time_to_target

_MOST_POINTS = 100


def parse_counts(text: str, flag: str) -> list[int]:
    if (
        not re.fullmatch(r"\s*[1-9][0-9]{0,6}(\s*,\s*[1-9][0-9]{0,6})*\s*", text)
        or text.count(",") >= _MOST_POINTS
    ):
        raise InputError(
            f'{flag} takes up to {_MOST_POINTS} whole numbers above 0, such as 1,2,4, not "{text}".'
        )
    return sorted({int(each) for each in text.split(",")})


def default_worker_counts() -> list[int]:
    return sorted({2**power for power in range(usable_cpus().bit_length())} | {usable_cpus()})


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
        return self._ended - sum(self._began.values()) / len(self._began)


def _run(request: RunRequest, watcher: Watcher) -> tuple[Result, float]:
    stopwatch = _Stopwatch(watcher)
    return execute([request.open()], request.job.engine, stopwatch)[0], stopwatch.seconds


def over_workers(
    problem: Problem,
    counts: Sequence[int],
    options: Mapping[str, Any],
    folder: Path,
    watcher: Watcher,
) -> pd.DataFrame:
    """Run the same seeds with each number of workers.

    Speed-up is measured in candidates a second, so it is fair under a time budget too.
    """
    common = {"seeds": 4 * counts[-1]} | {
        name: value for name, value in options.items() if value is not None
    }
    requests = [
        check_request(
            problem, common | {"workers": count, "out": folder / f"workers-{count}"}, watcher
        )
        for count in counts
    ]
    rows = []
    for count, request in zip(counts, requests, strict=True):
        result, seconds = _run(request, watcher)
        rate = sum(each.evaluations for each in result.replicas) / seconds
        rows.append({"workers": count, "seconds": seconds, "candidates_a_second": rate})
    table = pd.DataFrame(rows)
    table["speed_up"] = counts[0] * table["candidates_a_second"] / table["candidates_a_second"][0]
    table["efficiency"] = table["speed_up"] / table["workers"]
    return table


def _solve_briefly(out: Path, watcher: Watcher, problem: Problem) -> Solution | None:
    options = {"seeds": 1, "evaluations": 2000, "workers": 0, "out": out}
    best = _run(check_request(problem, options, watcher), watcher)[0].best
    return best and best.solution


def over_sizes(
    kind: Kind,
    sizes: Sequence[int],
    within: float,
    options: Mapping[str, Any],
    folder: Path,
    watcher: Watcher,
) -> pd.DataFrame:
    """Run a generated problem of each size. Each gets new workers, to measure its own memory."""
    common = {"seeds": 4} | {name: value for name, value in options.items() if value is not None}
    if "evaluations" not in common:
        common.setdefault("time", 5)
    requests = [
        check_request(
            kind.of_size(size, partial(_solve_briefly, folder / f"lines-{size}", watcher)),
            common | {"out": folder / f"size-{size}"},
            watcher,
        )
        for size in sizes
    ]
    rows = []
    for size, request in zip(sizes, requests, strict=True):
        result, _ = _run(request, watcher)
        replicas = result.replicas
        best = result.summary.best
        maximise = request.job.problem.maximise
        target = np.nan if best is None else best * (1 + (-within if maximise else within) / 100)
        seconds = np.median([time_to_target(each, target, maximise)[0] for each in replicas])
        rows.append(
            {
                "size": size,
                "candidates_a_second": sum(each.evaluations for each in replicas)
                / max(1e-9, sum(each.seconds for each in replicas)),
                "seconds_to_target": seconds if np.isfinite(seconds) else np.nan,
                "peak_megabytes": max(each.megabytes for each in replicas),
                "best": best,
            }
        )
    return pd.DataFrame(rows)


def exponents(table: pd.DataFrame) -> dict[str, float | None]:
    """The k in size**k that fits each figure best, by least squares on logarithms."""
    fitted: dict[str, float | None] = {}
    for name in ("candidates_a_second", "seconds_to_target", "peak_megabytes"):
        known = table[table[name] > 0]
        fitted[name] = (
            float(np.polyfit(np.log(known["size"]), np.log(known[name]), 1)[0])
            if len(known) > 1
            else None
        )
    return fitted
