"""Checking every cell of a study, and making or reopening their run folders."""

import json
import re
import shutil
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError, some
from distsolve.core.options import build, split
from distsolve.core.protocols import Problem
from distsolve.engine.options import EngineOptions
from distsolve.engine.progress import Watcher
from distsolve.engine.reopening import reopen
from distsolve.engine.requests import RunRequest, check_request, split_options
from distsolve.engine.run import Run, opened_together
from distsolve.formats.folders import STUDY, check_free, new_folder
from distsolve.formats.text_files import write_atomically
from distsolve.kinds.registry import CUSTOM, kind_of
from distsolve.plugins.loading import load_class
from distsolve.results.manifest import FORMAT
from distsolve.results.seeds import seeds_text
from distsolve.study.grid import Cell, is_built_in, read_cells

# The first release lacked these.
_MAY_BE_FIELDS = {"target", "best_known", "hung_after", "cooperate"}


class _WithoutRepeats(Watcher):
    """Passes each note on only once. Many cells read the same file, and have the same notes."""

    def __init__(self, inner: Watcher) -> None:
        self._inner, self._said = inner, set[str]()

    def note(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            self._inner.note(message)


@dataclass(frozen=True)
class StudyRequest:
    """A study that has passed every check, and has no folder yet."""

    file: Path | None  # None for a dictionary from Python
    cells: dict[str, RunRequest]  # by the names of their folders
    engine: EngineOptions
    out: Path | None

    def open(self, command: Sequence[str]) -> tuple[Path, list[Run]]:
        """Make the study's folder, and a run folder in it for each cell."""
        folder = new_folder(self.out, title := self.file.stem if self.file else "study")
        requests = (replace(request, out=folder / name) for name, request in self.cells.items())
        index = {
            "format": FORMAT,
            "name": title,
            "command": list(command),
            "cells": list(self.cells),
        }
        new_runs = (request.open(command) for request in requests)
        with opened_together(new_runs, remove_on_failure=True) as runs:
            if self.file:
                shutil.copyfile(self.file, folder / "study.toml")
            write_atomically(folder / STUDY, json.dumps(index, indent=2) + "\n")
        return folder, runs


def check_study(
    study: Path | Mapping[str, Any], options: Mapping[str, Any], watcher: Watcher
) -> StudyRequest:
    """Check all cells before any is run. `options` are the command's, and override the file's."""
    cells, whole = read_cells(study)
    running, rest = split(
        EngineOptions, whole | {name: value for name, value in options.items() if value is not None}
    )
    out = Path(str(rest["out"])) if "out" in rest else None
    if out:
        check_free(out)
    watcher = _WithoutRepeats(watcher)
    distinct: dict[Hashable, tuple[Cell, RunRequest]] = {}
    for cell in cells:
        request = _check_cell(cell, running, watcher)
        first, _ = distinct.setdefault(_identity(request), (cell, request))
        if first is not cell:
            watcher.note(f"{cell.location} is the same run as {first.location}, so it is left out.")
    requests, digits = {}, len(str(len(distinct)))
    for number, (cell, request) in enumerate(distinct.values(), 1):
        label = re.sub(r"[^A-Za-z0-9.]+", "-", cell.label)[:60].strip("-.")
        requests[f"{number:0{digits}}-{label}"] = request
    file = study if isinstance(study, Path) else None
    return StudyRequest(file, requests, build(EngineOptions, running), out)


def _identity(request: RunRequest) -> Hashable:
    """Two cells that agree in this would run the same seeds twice, however they were written."""
    job = request.job
    # The namespace stands for the problem, the method and all their options.
    search = job.problem.instance, job.namespace, job.search_hash, job.budget, job.cooperate
    return *search, job.target, job.engine, seeds_text(request.seeds), request.best_known


def _check_cell(cell: Cell, running: Mapping[str, Any], watcher: Watcher) -> RunRequest:
    try:
        problem, solving = _problem_of(cell)
        return check_request(problem, solving | dict(running), watcher)
    except InputError as error:
        raise InputError(f"{cell.location}: {error}") from error.__cause__


def _problem_of(cell: Cell) -> tuple[Problem, dict[str, Any]]:
    """The problem, and the options for solving it."""
    solving, own = split_options(cell.options)
    if is_built_in(named := own.pop("problem")):
        return kind_of(named).files.open_problem(own.pop("instance"), own), solving
    if isinstance(named := load_class(named) if isinstance(named, str) else named, type):
        # A field of the user's may be called `target`, as an option is. It is then that field.
        theirs = {each.name for each in fields(named)} if is_dataclass(named) else set()
        own |= {name: solving.pop(name) for name in theirs & solving.keys() & _MAY_BE_FIELDS}
        return CUSTOM.files.open_problem(own.pop("instance", ""), own | {"problem": named}), solving
    if own:
        raise InputError(f"the problem is already made, so it can't take {some(list(own))}.")
    return named, solving


def reopen_study(
    folder: Path, cells: Sequence[str], options: Mapping[str, Any], watcher: Watcher
) -> list[Run]:
    watcher = _WithoutRepeats(watcher)
    with opened_together(reopen(folder / cell, options, watcher) for cell in cells) as runs:
        return runs
