"""Writing a run folder. Only the coordinator does, and it holds a lock on the folder meanwhile."""

import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from distsolve.core.errors import StorageError
from distsolve.core.protocols import Problem
from distsolve.formats.folders import INSTANCE, check_free, lock_folder
from distsolve.formats.text_files import write_atomically
from distsolve.kinds.registry import kind_of
from distsolve.results.conclusions import findings_of, solution_files, write_table
from distsolve.results.heartbeat import write_heartbeat
from distsolve.results.journal import JOURNAL, Journal, JournalWriter
from distsolve.results.manifest import Manifest
from distsolve.results.record import Record
from distsolve.results.result import Result
from distsolve.results.stored_run import UNFINISHED

CHECKPOINTS, LOGS = "checkpoints", "logs"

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
        write_heartbeat(path, None)  # of a coordinator that died
        self.earlier = Journal(path / JOURNAL)
        self.unfinished: list[Record] = []  # of seeds that are being stopped; `conclude` saves them
        self._writer: JournalWriter | None = None
        names = (each.stem for each in (path / CHECKPOINTS).glob("*.npz"))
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
                (self.path / LOGS).mkdir(exist_ok=True)
                with (self.path / LOGS / f"{seed}.log").open("ab") as file:
                    file.write(text.encode("utf-8", "backslashreplace"))

    def _checkpoint_path(self, seed: int | str) -> Path:
        return self.path / CHECKPOINTS / f"{seed}.npz"

    def save_checkpoint(self, seed: int | str, state: bytes) -> None:
        with writing(self.path):
            (self.path / CHECKPOINTS).mkdir(exist_ok=True)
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
        with writing(self.path):
            write_table(result.journal, self.path)
            self._write_solutions(result.journal, self.path)
            self._write_unfinished(result)
            if not self._saved:
                shutil.rmtree(self.path / CHECKPOINTS, ignore_errors=True)
        return result

    def _write_solutions(self, journal: Journal, folder: Path) -> None:
        findings = findings_of(self._problem, journal)
        for name, content in solution_files(self._problem, journal, findings).items():
            write_atomically(folder / name, content)

    def _write_unfinished(self, result: Result) -> None:
        """A seed that has been stopped twice keeps the better of its two solutions."""
        folder, sign = self.path / UNFINISHED, -1 if self._problem.maximise else 1
        records = [*result.unfinished, *self.unfinished]
        records.sort(key=lambda record: -sign * (record.objective or 0.0))
        if not (best := {record.seed: record for record in records}):
            shutil.rmtree(folder, ignore_errors=True)
            return
        folder.mkdir(exist_ok=True)
        write_atomically(folder / JOURNAL, b"".join(each.to_line() for each in best.values()))
        self._write_solutions(Journal(folder / JOURNAL), folder)

    def release(self) -> None:
        if self._lock.is_locked:
            write_heartbeat(self.path, None)
        self._lock.release()
