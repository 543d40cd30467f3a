"""Writing a run folder. One process at a time holds it, and that is the coordinator."""

import csv
import json
import os
import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from distsolve.core.errors import InputError, StorageError
from distsolve.core.protocols import Evaluation, Problem
from distsolve.formats.cells import guard
from distsolve.formats.kinds import kind_of
from distsolve.formats.text import write_atomically
from distsolve.results import manifest as manifests
from distsolve.results.journal import Journal, JournalWriter
from distsolve.results.manifest import Manifest
from distsolve.results.record import Record
from distsolve.results.result import FINDINGS, JOURNAL, Result, flatten

INSTANCE = "instance"
_CHECKPOINTS = "checkpoints"
_LOCK = ".lock"


def check_free(out: Path) -> None:
    """Refuse a place for a new run that already holds something."""
    if os.path.exists(out / manifests.FILE):
        raise InputError(
            f"--out {out} holds another run. Choose a new folder, or go on with that run by "
            f"`distsolve resume {out}`."
        )
    if os.path.exists(out) and (
        not out.is_dir() or any(each.name != _LOCK for each in out.iterdir())
    ):
        raise InputError(f"--out {out} exists and isn't an empty folder. Choose a new one.")
    above = next(each for each in (out, *out.absolute().parents) if os.path.exists(each))
    if not above.is_dir() or not os.access(above, os.W_OK):
        raise InputError(
            f"{out} can't be made, because {above} isn't a folder that you can write to. Choose "
            "another with --out."
        )


def new_folder(out: Path | None, label: str) -> Path:
    """Make `out`, or else a folder under runs/ that no one else has made."""
    stem = re.sub(r"[^\w.]+", "-", label)[:80].strip("-.") + f"-{datetime.now():%Y%m%d-%H%M%S}"
    for number in count(1):
        path = out or Path("runs", stem if number == 1 else f"{stem}-{number}")
        try:
            path.mkdir(parents=True, exist_ok=out is not None)
        except OSError as error:
            if out is None and isinstance(error, FileExistsError) and path.is_dir():
                continue
            raise InputError(
                f"{path} can't be made: {error.strerror}. Choose another with --out."
            ) from None
        break
    return path


def hold(path: Path) -> FileLock:
    """Lock a folder against a second driver. The lock ends with the process, however that ends."""
    lock = FileLock(path / _LOCK, timeout=0, thread_local=False)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"{path} is in use by a run that is still going. Wait for it, or stop it."
        ) from None
    except OSError as error:
        raise InputError(f"{path} can't be written: {error.strerror}. Work on a copy.") from None
    return lock


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StorageError(
            f"{folder} can't be written: {error.strerror}. The replicas in its journal are "
            f"safe. Make room, then go on with `distsolve resume {folder}`."
        ) from None


class RunFolder:
    def __init__(self, path: Path, problem: Problem) -> None:
        self.path, self._problem = path, problem
        self._lock = hold(path)
        self.earlier = Journal(path / JOURNAL)
        self._writer: JournalWriter | None = None
        self._saved = {
            int(each.stem) for each in (path / _CHECKPOINTS).glob("*.npz") if each.stem.isdigit()
        }

    @classmethod
    def create(cls, path: Path, problem: Problem, manifest: Manifest) -> "RunFolder":
        folder = cls(path, problem)
        try:
            check_free(path)  # again, now that no one else can be making it
            try:
                kind_of(problem.kind).save_instance(problem, path / INSTANCE)
                manifest.write(path)  # last: a folder that has it can be resumed
            except OSError as error:
                shutil.rmtree(path / INSTANCE, ignore_errors=True)
                raise StorageError(
                    f"{path} can't be written: {error.strerror}. Make room, and start again."
                ) from None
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

    def _checkpoint_path(self, seed: int) -> Path:
        return self.path / _CHECKPOINTS / f"{seed}.npz"

    def save_checkpoint(self, seed: int, state: bytes) -> None:
        with writing(self.path):
            (self.path / _CHECKPOINTS).mkdir(exist_ok=True)
            write_atomically(self._checkpoint_path(seed), state)
        self._saved.add(seed)

    def checkpoint(self, seed: int) -> bytes | None:
        return self._checkpoint_path(seed).read_bytes() if seed in self._saved else None

    def drop_checkpoint(self, seed: int) -> None:
        if seed in self._saved:
            self._saved.remove(seed)
            self._checkpoint_path(seed).unlink(missing_ok=True)

    def conclude(self) -> Result:
        """Write the files that follow from the journal."""
        result = Result(self.path)
        journal = result._journal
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

                kind = kind_of(self._problem.kind)
                for name, text in kind.solution_files(
                    self._problem, best.seed, findings, solution_of
                ).items():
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
