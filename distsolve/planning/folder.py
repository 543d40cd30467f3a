"""A plan's folder: plan.json, a copy of the instance, and an ordinary run folder for each run."""

import json
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError
from distsolve.core.options import build, split
from distsolve.core.protocols import Problem
from distsolve.engine.options import EngineOptions
from distsolve.engine.progress import Watcher
from distsolve.engine.requests import STORED_ENGINE_OPTIONS, check_request, reopen
from distsolve.engine.run import Run, opened_together
from distsolve.formats.folders import INSTANCE, MANIFEST, PLAN, check_free, lock_folder, new_folder
from distsolve.formats.networks.stored_copy import write_tables
from distsolve.formats.text_files import write_atomically
from distsolve.kinds.routes.files import restore_problem
from distsolve.planning.config import PlanConfig
from distsolve.planning.options import PlanOptions, PublishOptions
from distsolve.results.collection import read_plan
from distsolve.results.folder import writing
from distsolve.results.manifest import FORMAT


class _Silent(Watcher):
    """The instance's notes are given once, and not again for each run."""

    def note(self, message: str) -> None:
        pass


class PlanFolder:
    def __init__(
        self, path: Path, config: PlanConfig, index: dict[str, Any], options: Mapping[str, Any]
    ) -> None:
        """`options` are the engine's, and `mix_versions`."""
        self.path, self.config, self._index = path, config, index
        running, self._reopening = split(EngineOptions, options)
        self._running = index["engine"] | running
        self.engine = build(EngineOptions, self._running)

    @classmethod
    def create(
        cls,
        out: Path | None,
        config: PlanConfig,
        notes: Sequence[str],
        engine: EngineOptions,
        command: Sequence[str],
    ) -> "PlanFolder":
        index = {
            "format": FORMAT,
            **config.to_dict(),
            "engine": {name: getattr(engine, name) for name in STORED_ENGINE_OPTIONS},
            "notes": list(notes),
            "command": list(command),
            "cells": [],
        }
        folder = cls(new_folder(out, f"{config.network.name}-plan"), config, index, asdict(engine))
        with folder.held():
            check_free(folder.path)
            with writing(folder.path):
                write_tables(config.network, folder.path / INSTANCE)
            folder._save_index()  # last: a folder that has it can be resumed
        return folder

    @classmethod
    def reopen(cls, path: Path, options: Mapping[str, Any]) -> "PlanFolder":
        if options.get("seeds") is not None:
            raise InputError(
                "a plan can't take more seeds, since each stage stands on the one before. Start "
                "a new one with --seeds."
            )
        index = read_plan(path) or {}
        try:
            config = PlanConfig(
                restore_problem(path / INSTANCE, index["instance"], index["routes"]),
                build(PlanOptions, index["options"]),
                build(PublishOptions, index["publisher"]),
            )
            return cls(path, config, index, options)
        except KeyError as error:
            raise InputError(
                f"{path / PLAN} is damaged: it has no {error}. Restore it from a copy."
            ) from None

    @contextmanager
    def held(self) -> Iterator[None]:
        lock = lock_folder(self.path)
        try:
            yield
        finally:
            lock.release()

    def write(self, name: str, content: str | bytes) -> None:
        with writing(self.path):
            write_atomically(self.path / name, content)

    def _save_index(self) -> None:
        self.write(PLAN, json.dumps(self._index, indent=2) + "\n")

    def runs(
        self, problems: Mapping[str, Problem], search: Mapping[str, Any], watcher: Watcher
    ) -> list[Run]:
        """A run for each name: the one that was begun there, or else a new one."""
        opening = (
            self._run(self.path / name, each, search, watcher) for name, each in problems.items()
        )
        with opened_together(opening) as runs:
            self._index["cells"] = list(dict.fromkeys([*self._index["cells"], *problems]))
            self._save_index()
        return runs

    def _run(
        self, path: Path, problem: Problem, search: Mapping[str, Any], watcher: Watcher
    ) -> Run:
        if (path / MANIFEST).exists():
            return reopen(path, self._running | self._reopening, watcher)
        shutil.rmtree(path / INSTANCE, ignore_errors=True)  # if it was stopped while being made
        (path / f"{MANIFEST}.partial").unlink(missing_ok=True)
        request = check_request(problem, {**self._running, **search, "out": path}, _Silent())
        return request.open(self._index["command"])
