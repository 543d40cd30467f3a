"""Running a study: every cell is checked, then all go through one pool of workers."""

import json
import re
import shutil
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError
from distsolve.core.options import build, split
from distsolve.engine.options import EngineOptions
from distsolve.engine.progress import Watcher
from distsolve.engine.run import Run
from distsolve.engine.solve import Request, check_request, reopen, split_options
from distsolve.formats.kinds import kind_of
from distsolve.formats.text import write_atomically
from distsolve.results.collection import STUDY
from distsolve.results.folder import check_free, new_folder
from distsolve.results.manifest import FORMAT
from distsolve.study.grid import Cell, read_cells


class _Once(Watcher):
    """Many cells read the same file, and would each repeat its notes."""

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
    cells: dict[str, Request]  # by the names of their folders
    engine: EngineOptions
    out: Path | None

    def open(self, command: Sequence[str]) -> tuple[Path, list[Run]]:
        folder = new_folder(self.out, self.file.stem)
        with ExitStack() as undo:
            runs = []
            for name, request in self.cells.items():
                runs.append(replace(request, out=folder / name).open(command))
                undo.callback(shutil.rmtree, folder / name, ignore_errors=True)
                undo.callback(runs[-1].folder.release)
            shutil.copyfile(self.file, folder / "study.toml")
            index = {
                "format": FORMAT,
                "name": self.file.stem,
                "command": list(command),
                "cells": list(self.cells),
            }
            write_atomically(folder / STUDY, json.dumps(index, indent=2) + "\n")
            undo.pop_all()
        return folder, runs


def check_study(file: Path, options: Mapping[str, Any], watcher: Watcher) -> Study:
    """`options` come from the command line, and win over the file's."""
    cells, whole = read_cells(file)
    running, rest = split(
        EngineOptions, whole | {name: value for name, value in options.items() if value is not None}
    )
    out = Path(str(rest["out"])) if "out" in rest else None
    if out:
        check_free(out)
    watcher = _Once(watcher)
    requests, digits = {}, len(str(len(cells)))
    for number, cell in enumerate(cells, 1):
        label = re.sub(r"[^A-Za-z0-9.]+", "-", cell.label)[:60].strip("-.")
        requests[f"{number:0{digits}}-{label}"] = _check_cell(cell, running, watcher)
    return Study(file, requests, build(EngineOptions, running), out)


def _check_cell(cell: Cell, running: Mapping[str, Any], watcher: Watcher) -> Request:
    solving, own = split_options(cell.options)
    kind = "custom" if ":" in own["problem"] else own.pop("problem")
    try:
        return check_request(
            kind_of(kind).open_problem(own.pop("instance", None), own),
            solving | dict(running),
            watcher,
        )
    except InputError as error:
        raise InputError(f"{cell.place}: {error}") from None


def reopen_study(
    folder: Path, cells: Sequence[str], options: Mapping[str, Any], watcher: Watcher
) -> list[Run]:
    with ExitStack() as undo:
        runs = []
        for cell in cells:
            runs.append(reopen(folder / cell, options, _Once(watcher)))
            undo.callback(runs[-1].folder.release)
        undo.pop_all()
    return runs
