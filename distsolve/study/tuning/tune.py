"""Tuning: races of candidates that Optuna draws, and then a test of the winner.

A candidate's seeds on one case are an ordinary run, which grows for as long as the candidate stays
in a race. The folder's index keeps the candidates. So to resume is to go through the same races
again, with the results that are there.
"""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from distsolve.core.errors import InputError
from distsolve.engine.execution import StageRunner, in_stages
from distsolve.engine.progress import SilentWatcher, Watcher
from distsolve.engine.ray.cluster import joined
from distsolve.engine.reopening import open_or_grow
from distsolve.engine.run import Run, opened_together
from distsolve.formats.folders import TUNE
from distsolve.formats.text_files import read_bytes, read_toml, write_atomically
from distsolve.kernels.arrays import Floats
from distsolve.results.collection import Case, by_case, read_stages
from distsolve.results.comparison import costs_of
from distsolve.results.folder import writing
from distsolve.results.stored_run import failures
from distsolve.study.running import check_cells
from distsolve.study.stages import StagedFolder, staged_folder
from distsolve.study.tuning.race import mean_gaps, race
from distsolve.study.tuning.request import TuningRequest, check_tuning
from distsolve.study.tuning.result import Tuning
from distsolve.study.tuning.space import Parameters, sample

_COPY = "tune.toml"
_ENTRANTS = 10  # new candidates in a race
_TRIES = 5  # of drawing, before a space is taken to have no more candidates


class _Field:
    """The candidates, by their numbers, and what they have cost so far."""

    def __init__(
        self, request: TuningRequest, folder: StagedFolder, stage: StageRunner, mix_versions: bool
    ) -> None:
        self._request, self._folder = request, folder
        self._stage, self._mix_versions = stage, mix_versions
        self.candidates: list[Parameters] = folder.index.get("candidates") or [request.start]
        self.costs: dict[int, Floats] = {}
        self.first_failure: str | None = None

    def enter(self, first: int) -> range:
        """The numbers of a race's new candidates, which are drawn unless the folder has them."""
        wanted = min(first + _ENTRANTS, self._request.candidates)
        gaps = mean_gaps(self.costs) if self.costs else {}
        scored = [(self.candidates[number], gap) for number, gap in gaps.items()]
        for attempt in range(_TRIES if len(self.candidates) < wanted else 0):
            # Where the best region has no new values left, the last tries look anywhere.
            known = scored if attempt < _TRIES - 2 else []
            for drawn in sample(self._request.space, known, _ENTRANTS, _TRIES * first + attempt):
                if len(self.candidates) < wanted and self._is_new_and_allowed(drawn):
                    self.candidates.append(drawn)
            if len(self.candidates) == wanted:
                break
        self._folder.save(candidates=self.candidates)
        return range(first, min(wanted, len(self.candidates)))

    def _is_new_and_allowed(self, parameters: Parameters) -> bool:
        try:
            self._request.with_parameters(self._request.cases[0], parameters)
        except InputError:  # each value is allowed, but not together
            return False
        return parameters not in self.candidates

    def run(self, numbers: Sequence[int], seeds: int) -> None:
        behind = [each for each in numbers if len(self.costs.get(each, ())) < seeds]
        with opened_together(self._runs(behind, seeds)) as runs:
            results = iter(self._stage(runs))
        for number in behind:
            own = [next(results) for _ in self._request.cases]
            self.costs[number] = np.transpose([costs_of(each)[:seeds] for each in own])
            self.first_failure = self.first_failure or next(filter(None, map(failures, own)), None)

    def _runs(self, numbers: Sequence[int], seeds: int) -> Iterator[Run]:
        for number in numbers:
            for at, case in enumerate(self._request.cases, 1):
                request = self._request.with_parameters(case, self.candidates[number])
                path = self._folder.path / "races" / f"candidate-{number + 1}-case-{at}"
                request = replace(request, seeds=self._request.seeds[:seeds])
                yield open_or_grow(request, path, self._mix_versions, SilentWatcher())


def run_tuning(
    given: Path | Mapping[str, Any], options: Mapping[str, Any], watcher: Watcher
) -> Tuning:
    """`options` are the command's. If `out` has the same tuning already, that is finished."""
    if isinstance(given, Path):
        return _tune(read_toml(given), given, given.parent, options, watcher)
    return _tune(given, None, Path(), options, watcher)


def resume_tuning(folder: Path, options: Mapping[str, Any], watcher: Watcher) -> Tuning:
    if options.get("seeds") is not None:
        raise InputError("a tuning can't take more seeds, since they decide its races. Start anew.")
    if not os.path.isfile(folder / _COPY):
        raise InputError(
            f"{folder} was begun from a dictionary. Call `tune` with that, and the same `out`."
        )
    base = Path((read_stages(folder, TUNE) or {}).get("files_in", "."))
    copy = folder / _COPY
    return _tune(read_toml(copy), copy, base, {**options, "out": folder}, watcher)


def _tune(
    table: Mapping[str, Any],
    file: Path | None,
    base: Path,
    options: Mapping[str, Any],
    watcher: Watcher,
) -> Tuning:
    request = check_tuning(table, str(file or "the tuning"), base, options, watcher)
    mix_versions, label = bool(options.get("mix_versions")), file.stem if file else "tune"
    request.cases[0].job.method.compile(watcher.note)
    most = _ENTRANTS * len(request.cases) * len(request.seeds)
    with (
        joined(request.engine.address),
        staged_folder(request.out, label, TUNE, request.identity()) as folder,
        in_stages(request.engine, watcher, most) as stage,
    ):
        if file:
            with writing(folder.path):
                write_atomically(folder.path / _COPY, read_bytes(file))
            folder.save(files_in=str(base.resolve()))
        field = _Field(request, folder, stage, mix_versions)
        winner = field.candidates[_races(request, field, watcher)]
        watcher.note("Testing the winner on seeds that it wasn't tuned on.")
        cases = _test(request, winner, folder.path / "unseen", stage, mix_versions)
    runs = sum(each.size for each in field.costs.values())
    effort = len(field.costs), runs, len(field.costs) * len(request.seeds) * len(request.cases)
    return Tuning(folder.path, request.given | winner, effort, cases, request.has_unseen_instances)


def _races(request: TuningRequest, field: _Field, watcher: Watcher) -> int:
    winner, entered = None, 0
    while entered < request.candidates and (entrants := field.enter(entered)):
        sizes = len(request.seeds), len(request.cases)
        winner, entered = race(entrants, winner, field.costs, field.run, *sizes), entrants.stop
        values = ", ".join(f"{name} = {each}" for name, each in field.candidates[winner].items())
        watcher.note(f"After {entered} of {request.candidates} candidates, the best has {values}.")
    assert winner is not None
    if field.first_failure:
        watcher.note(f"Failed seeds count as the worst. The first: {field.first_failure}")
    if not np.isfinite(field.costs[winner]).any():
        raise InputError(
            "no candidate found a feasible solution, so none is better. Give a larger budget, and "
            "a new folder."
        )
    return winner


def _test(
    request: TuningRequest, winner: Parameters, out: Path, stage: StageRunner, mix_versions: bool
) -> list[Case]:
    """Run the winner, the defaults and the start as a study, less any that repeats another."""
    fixed = {name: value for name, value in request.given.items() if name not in request.space}
    methods: dict[str, Parameters] = {}
    names: dict[str, str] = {}  # by all of a method's parameters
    for name, chosen in ("tuned", fixed | winner), ("defaults", fixed), ("start", request.given):
        try:
            job = replace(request, given={}).with_parameters(request.cases[0], chosen).job
        except InputError:  # a user's method may have no defaults
            continue
        if names.setdefault(json.dumps(job.parameters), name) == name:
            methods[name] = chosen
    cells = [
        replace(cell, label=f"{cell.label}-{name}", options=cell.options | {"set": chosen})
        for cell in request.unseen
        for name, chosen in methods.items()
    ]
    options = request.running | {"out": out, "mix_versions": mix_versions}
    results = stage(check_cells(cells, options, SilentWatcher()).open([], SilentWatcher())[1])
    return [
        replace(
            case, runs={names[json.dumps(e.manifest.parameters)]: e for e in case.runs.values()}
        )
        for case in by_case(results)
    ]
