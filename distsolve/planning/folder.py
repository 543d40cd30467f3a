"""A plan's folder: plan.json, a copy of the instance, and an ordinary run folder for each run."""

import hashlib
import json
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import asdict, fields
from functools import cached_property
from pathlib import Path
from typing import Any

from distsolve.core.errors import EngineError, InputError
from distsolve.core.options import build, split
from distsolve.core.protocols import Problem
from distsolve.engine.execution import StageRunner
from distsolve.engine.options import EngineOptions
from distsolve.engine.progress import SilentWatcher, Watcher
from distsolve.engine.reopening import reopen
from distsolve.engine.requests import STORED_ENGINE_OPTIONS, check_request
from distsolve.engine.run import Run, opened_together
from distsolve.formats.folders import INSTANCE, MANIFEST, PLAN, holding
from distsolve.formats.gtfs.feed import feed_in_zip
from distsolve.formats.text_files import parse_json, read_bytes, read_text, write_atomically
from distsolve.planning.options import PlanLineOptions
from distsolve.results.collection import is_format1_plan, read_plan
from distsolve.results.folder import beginning, writing
from distsolve.results.manifest import FORMAT, versions
from distsolve.results.record import Record
from distsolve.results.result import Result

FEED, TOWN = "gtfs.zip", "town.json"
INSTANCE_SUMS, OUTPUTS = "instance_checksums", "output_checksums"
"""Keys of plan.json. A plan has the second once it is finished."""


class PlanFolder:
    def __init__(self, path: Path, index: dict[str, Any], options: Mapping[str, Any]) -> None:
        """`options` are the engine's, and `mix_versions`."""
        self.path, self._index = path, index
        running, self._reopening = split(EngineOptions, options)
        self._running = self.stored("engine") | running
        self.engine = build(EngineOptions, self._running)

    @classmethod
    def create(
        cls,
        path: Path,
        settings: Mapping[str, Any],
        save_instance: Callable[[Path], None],
        engine: EngineOptions,
        command: Sequence[str],
    ) -> "PlanFolder":
        index = {
            "format": FORMAT,
            "version": versions()["distsolve"],
            **settings,
            "engine": {name: getattr(engine, name) for name in STORED_ENGINE_OPTIONS},
            "command": list(command),
            "cells": [],
        }
        folder = cls(path, index, asdict(engine))
        with folder.held(), beginning(path):
            save_instance(path / INSTANCE)
            index[INSTANCE_SUMS] = folder._checksums(folder._instance_files())
            # Last: a folder that has it can be resumed.
            write_atomically(path / PLAN, json.dumps(index, indent=2) + "\n")
        return folder

    @classmethod
    def reopen(cls, path: Path, options: Mapping[str, Any]) -> "PlanFolder":
        if options.get("seeds") is not None:
            raise InputError(
                "a plan can't take more seeds, since each stage stands on the one before. Start "
                "a new one with --seeds."
            )
        return cls(path, read_plan(path) or {}, options)

    @property
    def is_format1(self) -> bool:
        return is_format1_plan(self._index)

    @property
    def is_of_this_release(self) -> bool:
        return self._index.get("version") == versions()["distsolve"]

    @cached_property
    def town(self) -> dict[str, Any]:
        """What only the outputs need: the zones' facts, an estimate's fit, and a background."""
        if (path := self.path / INSTANCE / TOWN).exists():
            return dict(parse_json(read_text(path), str(path)))
        return {"zones": self._index.get("zones", {})}

    def check_instance(self) -> None:
        """Raise InputError unless the copy of the instance is as it was saved."""
        for name in self._changed(self._index.get(INSTANCE_SUMS)) or self._cut_short():
            raise InputError(
                f"{self.path / name} was changed or cut short after the plan began. Restore it, or "
                "start a new plan."
            )

    def damaged_outputs(self) -> list[str]:
        if self.has(OUTPUTS):
            return self._changed(self._index[OUTPUTS])
        return [] if _is_whole_zip(self.path / FEED) else [FEED]

    def _instance_files(self) -> list[str]:
        return sorted(f"{INSTANCE}/{file.name}" for file in (self.path / INSTANCE).glob("*"))

    def _checksums(self, names: Iterable[str]) -> dict[str, str]:
        there = (name for name in names if (self.path / name).is_file())
        return {name: hashlib.sha256(read_bytes(self.path / name)).hexdigest() for name in there}

    def _changed(self, checksums: Mapping[str, str] | None) -> list[str]:
        now = self._checksums(checksums or ())
        return [name for name, checksum in (checksums or {}).items() if now.get(name) != checksum]

    def _cut_short(self) -> Iterator[str]:
        """For earlier releases, which stored no checksums. Their first run has no more rows."""
        first = next(iter(self._index["cells"]), "")
        for name in () if self.has(INSTANCE_SUMS) else self._instance_files():
            own, theirs = self.path / name, self.path / first / name
            if own.suffix == ".csv":
                rows, least = read_bytes(own), read_bytes(theirs if theirs.exists() else own)
                if not rows.endswith(b"\n") or rows.count(b"\n") < least.count(b"\n"):
                    yield name

    def begin_again(self, notes: Sequence[str]) -> None:
        """Keep an earlier release's instance and options, and set its runs aside."""
        index, version = self._index, versions()["distsolve"]
        index["earlier_cells"] = [*index.get("earlier_cells", ()), *index["cells"]]
        index |= {"cells": [], "suffix": f"-{version}", "version": version}
        index |= {"lines": self.line_options, "notes": list(notes)}
        index[INSTANCE_SUMS] = self._checksums(self._instance_files())
        for key in ("routes", OUTPUTS):
            index.pop(key, None)
        self._save_index()

    @property
    def line_options(self) -> dict[str, Any]:
        if not self.is_format1:
            return dict(self.stored("lines"))
        asked, names = self._index["routes"], (each.name for each in fields(PlanLineOptions))
        return {name: asked[name] for name in names if asked.get(name) is not None}

    def write_outputs(self, files: Mapping[str, str | bytes]) -> None:
        for name, content in files.items():
            self.write(name, content)
        self._index[OUTPUTS] = self._checksums(files)
        self._save_index()

    def has(self, key: str) -> bool:
        return key in self._index

    def stored(self, key: str) -> Any:
        if not self.has(key):
            raise InputError(
                f"{self.path / PLAN} is damaged: it has no '{key}'. Restore it from a copy."
            )
        return self._index[key]

    def held(self) -> AbstractContextManager[None]:
        return holding(self.path)

    def write(self, name: str, content: str | bytes) -> None:
        with writing(self.path):
            write_atomically(self.path / name, content)

    def _save_index(self) -> None:
        self.write(PLAN, json.dumps(self._index, indent=2) + "\n")

    def run(
        self,
        problems: Mapping[str, Problem],
        search: Mapping[str, Any],
        stage: StageRunner,
        watcher: Watcher,
    ) -> list[Result]:
        """Finish a run for each name: the one that was begun there, or else a new one."""
        problems = {name + self._index.get("suffix", ""): each for name, each in problems.items()}
        opening = (
            self._open(self.path / name, each, search, watcher) for name, each in problems.items()
        )
        with opened_together(opening) as runs:
            self._index["cells"] = list(dict.fromkeys([*self._index["cells"], *problems]))
            self._save_index()
        results = stage(runs)
        for result in results:
            if result.summary.failed:
                raise EngineError(
                    f"seeds failed in {result.folder}; its replicas.jsonl has their tracebacks. "
                    f"`distsolve resume {self.path}` tries them again."
                )
        return results

    def _open(
        self, path: Path, problem: Problem, search: Mapping[str, Any], watcher: Watcher
    ) -> Run:
        if (path / MANIFEST).exists():
            return reopen(path, self._running | self._reopening, watcher)
        shutil.rmtree(path / INSTANCE, ignore_errors=True)  # if it was stopped while being made
        (path / f"{MANIFEST}.partial").unlink(missing_ok=True)
        request = check_request(problem, {**self._running, **search, "out": path}, SilentWatcher())
        return request.open(self._index["command"])


def _is_whole_zip(path: Path) -> bool:
    try:
        return bool(feed_in_zip(read_bytes(path), path, None, []).zipped())
    except InputError:
        return False


def best_of(result: Result) -> Record:
    if not result.best:
        raise EngineError(
            f"nothing feasible was found in {result.folder}. Try a larger budget or fleet, or "
            "looser limits."
        )
    return result.best
