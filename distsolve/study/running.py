"""Checking every cell of a study, and making or reopening their run folders."""

import re
import shutil
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, fields, is_dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from distsolve.core.errors import InputError, counted, some
from distsolve.core.options import build, split
from distsolve.core.protocols import Problem
from distsolve.engine.options import EngineOptions
from distsolve.engine.progress import RunProgress, Watcher
from distsolve.engine.reopening import grown, reopen, take_up
from distsolve.engine.requests import RunRequest, check_request, split_options
from distsolve.engine.run import Run, opened_together
from distsolve.formats.folders import filling, holding, new_folder
from distsolve.formats.text_files import read_bytes, write_atomically
from distsolve.kinds.registry import CUSTOM, kind_of
from distsolve.plugins.loading import load_class
from distsolve.results.collection import read_study
from distsolve.results.journal import JOURNAL, Journal
from distsolve.results.manifest import Manifest, read_manifest
from distsolve.results.seeds import parse_seeds, seeds_text
from distsolve.study.folder import (
    COPY,
    check_same_study,
    edits_since,
    hash_of,
    place_cells,
    stored_cells,
    write_index,
)
from distsolve.study.grid import Cell, is_built_in, read_cells
from distsolve.study.options import StudyOptions
from distsolve.study.shards import Shard, dealt, parse_shard

# The first release lacked these.
_MAY_BE_FIELDS = {"target", "best_known", "hung_after", "cooperate"}


class WithoutRepeats(Watcher):
    """Passes each note on only once. Many cells read the same file, and have the same notes."""

    def __init__(self, inner: Watcher) -> None:
        self._inner, self._said = inner, set[str]()

    def note(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            self._inner.note(message)

    def show(self, progress: RunProgress) -> None:
        self._inner.show(progress)


@dataclass(frozen=True)
class StudyRequest:
    """A study that has passed every check. Its folder is new, or has some of its runs already."""

    name: str
    file: Path | None  # None for a dictionary from Python
    cells: dict[str, RunRequest]  # by the names of their folders
    stored: dict[str, Manifest]  # the runs that `out` has
    shard: Shard | None
    mix_versions: bool
    engine: EngineOptions
    out: Path | None

    def manifest_of(self, cell: str) -> Manifest:
        request = self.cells[cell]
        return grown(self.stored[cell], request) if cell in self.stored else request.manifest()

    def seeds_to_run(self, cell: str) -> int:
        seeds = self.manifest_of(cell).own_seeds
        if self.out and cell in self.stored:
            journal = Journal(self.out / cell / JOURNAL)
            seeds = np.setdiff1d(seeds, journal.seeds[~journal.failed])
        return len(seeds)

    def open(self, command: Sequence[str], watcher: Watcher) -> tuple[Path, list[Run]]:
        """Make or grow the study's folder. A shard gets the runs of which it has any seed."""
        label = self.name + (f"-shard-{self.shard}" if self.shard else "")
        folder = new_folder(self.out, label)
        with holding(folder), filling(folder):
            if stored_cells(folder).keys() != self.stored.keys():
                raise InputError(
                    f"another study has just begun in {folder}. Give each a folder of its own."
                )
            with ExitStack() as undo:
                for cell in self.cells.keys() - {each.name for each in folder.iterdir()}:
                    undo.callback(shutil.rmtree, folder / cell, ignore_errors=True)
                with opened_together(self._runs(folder, command, watcher)) as runs:
                    for cell, run in zip(self.cells, runs, strict=True):
                        if cell in self.stored and self.manifest_of(cell) != self.stored[cell]:
                            run.folder.rewrite_manifest(self.manifest_of(cell))
                    self._write_index(folder, command)
                undo.pop_all()
        return folder, _with_seeds(runs)

    def _runs(self, folder: Path, command: Sequence[str], watcher: Watcher) -> Iterator[Run]:
        watcher = WithoutRepeats(watcher)
        for cell, request in self.cells.items():
            if cell in self.stored:
                manifest = self.manifest_of(cell)
                yield take_up(folder / cell, manifest, request.job, self.mix_versions, watcher)
            else:
                yield replace(request, out=folder / cell).open(command)

    def _write_index(self, folder: Path, command: Sequence[str]) -> None:
        more = {"shard": self.shard and str(self.shard)}
        if self.file:
            write_atomically(folder / COPY, content := read_bytes(self.file))
            more |= {"file": str(self.file.resolve()), "file_hash": hash_of(content)}
        else:
            (folder / COPY).unlink(missing_ok=True)
        write_index(folder, self.name, command, self.cells, **more)


def _with_seeds(runs: Sequence[Run]) -> list[Run]:
    for run in runs:
        if not run.total:
            run.folder.release()
    return [run for run in runs if run.total]


def check_study(
    study: Path | Mapping[str, Any], options: Mapping[str, Any], watcher: Watcher
) -> StudyRequest:
    """Check all cells before any is run. `options` are the command's, and override the file's."""
    cells, whole = read_cells(study)
    file = study if isinstance(study, Path) else None
    given = {name: value for name, value in options.items() if value is not None}
    return check_cells(cells, whole | given, watcher, file)


def check_cells(
    cells: Sequence[Cell], options: Mapping[str, Any], watcher: Watcher, file: Path | None = None
) -> StudyRequest:
    running, rest = split(EngineOptions, options)
    given, rest = split(StudyOptions, rest)
    own, out = build(StudyOptions, given), Path(str(rest["out"])) if "out" in rest else None
    shard = None if own.shard is None else parse_shard(own.shard)
    seeds = {} if own.seeds is None else {"seeds": seeds_text(parse_seeds(own.seeds))}
    stored = stored_cells(out)
    requests = _distinct_requests(cells, running | seeds, WithoutRepeats(watcher))
    places = place_cells({name: each.manifest() for name, each in requests.items()}, stored)
    wanted = dealt(requests.values(), shard) if shard else requests.values()
    name = file.stem if file else "study"
    if out and (index := read_study(out)):
        if file and file.resolve() == (out / COPY).resolve():
            name = index["name"]
        check_same_study(out, name, shard and str(shard), bool(stored.keys() & places))
    request = StudyRequest(
        name=name,
        file=file,
        cells=dict(zip(places, wanted, strict=True)),
        stored=stored,
        shard=shard,
        mix_versions=own.mix_versions,
        engine=build(EngineOptions, running),
        out=out,
    )
    for note in _what_stays(request):
        watcher.note(note)
    return request


def _distinct_requests(
    cells: Sequence[Cell], overriding: Mapping[str, Any], watcher: Watcher
) -> dict[str, RunRequest]:
    """By the names that their folders would have in a new study."""
    distinct: dict[Hashable, tuple[Cell, RunRequest]] = {}
    for cell in cells:
        request = check_cell(cell, overriding, watcher)
        first, _ = distinct.setdefault(_identity(request), (cell, request))
        if first is not cell:
            watcher.note(f"{cell.location} is the same run as {first.location}, so it is left out.")
    requests, digits = {}, len(str(len(distinct)))
    for number, (cell, request) in enumerate(distinct.values(), 1):
        label = re.sub(r"[^A-Za-z0-9.]+", "-", cell.label)[:60].strip("-.")
        requests[f"{number:0{digits}}-{label}"] = request
    return requests


def _what_stays(study: StudyRequest) -> Iterator[str]:
    """Notes on what a folder has beyond what is now asked for."""
    listed = ((study.out and read_study(study.out)) or {}).get("cells", [])
    if aside := [cell for cell in listed if cell not in study.cells]:
        yield (
            f"The study no longer has {counted(len(aside), 'cell')}: {some(aside, 4)}. The results "
            "stay in the folder, outside its tables, and come back if the cell does."
        )
    more = [
        cell
        for cell, request in study.cells.items()
        if cell in study.stored and study.manifest_of(cell).seeds != seeds_text(request.seeds)
    ]
    if more:
        yield f"The earlier seeds of {some(more, 4)} stay in the study, beside those asked for."


def _identity(request: RunRequest) -> Hashable:
    """Two cells that agree in this would run the same seeds twice, however they were written."""
    job = request.job
    # The namespace stands for the problem, the method and all their options.
    search = job.problem.instance, job.namespace, job.search_hash, job.budget, job.cooperate
    return *search, job.target, job.engine, seeds_text(request.seeds), request.best_known


def check_cell(cell: Cell, overriding: Mapping[str, Any], watcher: Watcher) -> RunRequest:
    try:
        problem, solving = _problem_of(cell)
        return replace(
            check_request(problem, solving | dict(overriding), watcher), paper=cell.paper
        )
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
    folder: Path, index: Mapping[str, Any], options: Mapping[str, Any], watcher: Watcher
) -> list[Run]:
    if note := edits_since(folder, index):
        watcher.note(note)
    watcher, cells = WithoutRepeats(watcher), (folder / cell for cell in index["cells"])
    wanted = (cell for cell in cells if read_manifest(cell).shard_seeds != "")
    with opened_together(reopen(cell, options, watcher) for cell in wanted) as runs:
        return runs
