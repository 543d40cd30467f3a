"""Writing a run folder. Only the coordinator does, and it holds a lock on the folder meanwhile."""

import csv
import json
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from distsolve.core.errors import StorageError
from distsolve.core.protocols import Evaluation, Problem
from distsolve.formats.folders import INSTANCE, check_free, lock_folder
from distsolve.formats.tabular.cells import guard
from distsolve.formats.text_files import write_atomically
from distsolve.kinds.registry import kind_of
from distsolve.results.journal import Journal, JournalWriter
from distsolve.results.manifest import Manifest
from distsolve.results.record import Record
from distsolve.results.result import Result
from distsolve.results.stored_run import FINDINGS, JOURNAL, flatten

_CHECKPOINTS, _LOGS = "checkpoints", "logs"

ROUNDS = "rounds"
"""The name of the one checkpoint of cooperating replicas. Other checkpoints go by their seeds."""


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Turn a failure to write into a StorageError that says how to go on."""
    try:
        yield
    except OSError as error:
        raise StorageError(
            f"{folder} can't be written: {error.strerror}. The replicas in its journal are "
            f"safe. Make room, then go on with `distsolve resume {folder}`."
        ) from None


@contextmanager
def beginning(folder: Path) -> Iterator[None]:
    """For saving the instance in a folder that is locked. If that fails, the folder stays free."""
    check_free(folder)  # again, now that no one else can be making it
    shutil.rmtree(folder / INSTANCE, ignore_errors=True)  # of a start that was cut short
    try:
        yield
    except OSError as error:
        shutil.rmtree(folder / INSTANCE, ignore_errors=True)
        raise StorageError(
            f"{folder} can't be written: {error.strerror}. Make room, and start again."
        ) from None


class RunFolder:
    def __init__(self, path: Path, problem: Problem) -> None:
        self.path, self._problem = path, problem
        self._lock = lock_folder(path)
        self.earlier = Journal(path / JOURNAL)
        self._writer: JournalWriter | None = None
        names = (each.stem for each in (path / _CHECKPOINTS).glob("*.npz"))
        self._saved: set[int | str] = {int(each) if each.isdigit() else each for each in names}

    @classmethod
    def create(
        cls,
        path: Path,
        problem: Problem,
        manifest: Manifest,
        save_plugins: Callable[[Path], None],
    ) -> "RunFolder":
        folder = cls(path, problem)
        try:
            with beginning(path):
                kind_of(problem.kind).files.save_instance(problem, path / INSTANCE)
                save_plugins(path / INSTANCE)
                manifest.write(path)  # last: a folder that has it can be resumed
        except BaseException:
            folder.release()
            raise
        return folder

    def rewrite_manifest(self, manifest: Manifest) -> None:
        with writing(self.path):
            manifest.write(self.path)

    def append(self, records: Sequence[Record]) -> None:
        with writing(self.path):
            self._writer = self._writer or JournalWriter(self.earlier)
            self._writer.append(records)
            for record in records:
                self.drop_checkpoint(record.seed)

    def log(self, seed: int, text: str) -> None:
        """Add to what a seed has printed."""
        if text:
            with writing(self.path):
                (self.path / _LOGS).mkdir(exist_ok=True)
                with (self.path / _LOGS / f"{seed}.log").open("ab") as file:
                    file.write(text.encode("utf-8", "backslashreplace"))

    def _checkpoint_path(self, seed: int | str) -> Path:
        return self.path / _CHECKPOINTS / f"{seed}.npz"

    def save_checkpoint(self, seed: int | str, state: bytes) -> None:
        with writing(self.path):
            (self.path / _CHECKPOINTS).mkdir(exist_ok=True)
            write_atomically(self._checkpoint_path(seed), state)
        self._saved.add(seed)

    def checkpoint(self, seed: int | str) -> bytes | None:
        return self._checkpoint_path(seed).read_bytes() if seed in self._saved else None

    def drop_checkpoint(self, seed: int | str) -> None:
        if seed in self._saved:
            self._saved.remove(seed)
            self._checkpoint_path(seed).unlink(missing_ok=True)

    def conclude(self) -> Result:
        """Write the files that follow from the journal: the table, the findings and the best
        solution.
        """
        result = Result(self.path)
        journal = result.journal
        with writing(self.path):
            _write_table(journal, self.path / "results.csv")
            feasible = (each for each in journal.read() if each.feasible)
            best = result.best
            scores = ((each.seed, Evaluation(each.objective, each.metrics)) for each in feasible)
            findings = self._problem.findings(best and best.solution, scores)
            write_atomically(self.path / FINDINGS, json.dumps(findings, indent=2) + "\n")
            if best is not None:

                def solution_of(seed: int) -> Any:
                    return next(journal.read([int(journal.seeds.searchsorted(seed))])).solution

                write = kind_of(self._problem.kind).files.solution_files
                for name, text in write(self._problem, best.seed, findings, solution_of).items():
                    write_atomically(self.path / name, text)
            if not self._saved:
                shutil.rmtree(self.path / _CHECKPOINTS, ignore_errors=True)
        return result

    def release(self) -> None:
        self._lock.release()


def _write_table(journal: Journal, path: Path) -> None:
    columns = dict.fromkeys(flatten(Record(0)))
    for record in journal.read():
        columns.update(dict.fromkeys(record.metrics))
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(guard, columns))
        for row in map(flatten, journal.read()):
            writer.writerow([row.get(column) for column in columns])
