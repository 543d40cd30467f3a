"""Checking every cell of a study, and making or reopening their run folders."""

import json
import re
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError
from distsolve.core.options import build, split
from distsolve.engine.options import EngineOptions
from distsolve.engine.progress import Watcher
from distsolve.engine.requests import RunRequest, check_request, reopen, split_options
from distsolve.engine.run import Run, opened_together
from distsolve.formats.folders import STUDY, check_free, new_folder
from distsolve.formats.text_files import write_atomically
from distsolve.kinds.registry import CUSTOM, kind_of
from distsolve.results.manifest import FORMAT
from distsolve.study.grid import Cell, read_cells


class _WithoutRepeats(Watcher):
    """Passes each note on only once. Many cells read the same file, and have the same notes."""

    def __init__(self, inner: Watcher) -> None:
        self._inner, self._said = inner, set[str]()

    def note(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            self._inner.note(message)


@dataclass(frozen=True)
class Study:
    """A study that has passed every check, and has no folder yet."""

    file: Path
    cells: dict[str, RunRequest]  # by the names of their folders
    engine: EngineOptions
    out: Path | None

    def open(self, command: Sequence[str]) -> tuple[Path, list[Run]]:
        """Make the study's folder, and a run folder in it for each cell."""
        folder = new_folder(self.out, self.file.stem)
        requests = (replace(request, out=folder / name) for name, request in self.cells.items())
        index = {
            "format": FORMAT,
            "name": self.file.stem,
            "command": list(command),
            "cells": list(self.cells),
        }
        new_runs = (request.open(command) for request in requests)
        with opened_together(new_runs, remove_on_failure=True) as runs:
            shutil.copyfile(self.file, folder / "study.toml")
            write_atomically(folder / STUDY, json.dumps(index, indent=2) + "\n")
        return folder, runs


def check_study(file: Path, options: Mapping[str, Any], watcher: Watcher) -> Study:
    """Check all cells before any is run. `options` are the command's, and override the file's."""
    cells, whole = read_cells(file)
    running, rest = split(
        EngineOptions, whole | {name: value for name, value in options.items() if value is not None}
    )
    out = Path(str(rest["out"])) if "out" in rest else None
    if out:
        check_free(out)
    watcher = _WithoutRepeats(watcher)
    requests, digits = {}, len(str(len(cells)))
    for number, cell in enumerate(cells, 1):
        label = re.sub(r"[^A-Za-z0-9.]+", "-", cell.label)[:60].strip("-.")
        requests[f"{number:0{digits}}-{label}"] = _check_cell(cell, running, watcher)
    return Study(file, requests, build(EngineOptions, running), out)


def _check_cell(cell: Cell, running: Mapping[str, Any], watcher: Watcher) -> RunRequest:
    solving, own = split_options(cell.options)
    kind = CUSTOM.name if ":" in own["problem"] else own.pop("problem")
    try:
        return check_request(
            kind_of(kind).files.open_problem(own.pop("instance", None), own),
            solving | dict(running),
            watcher,
        )
    except InputError as error:
        raise InputError(f"{cell.location}: {error}") from None


def reopen_study(
    folder: Path, cells: Sequence[str], options: Mapping[str, Any], watcher: Watcher
) -> list[Run]:
    watcher = _WithoutRepeats(watcher)
    with opened_together(reopen(folder / cell, options, watcher) for cell in cells) as runs:
        return runs
