"""The journal of a run: a JSON Lines file to which each finished replica is appended."""

import copy
import os
import time
import zlib
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

import numpy as np

from distsolve.results.record import Record

JOURNAL = "replicas.jsonl"

_SYNC_SECONDS = 1.0
_MOST_OPEN_FILES = 64

# What the index has for each seed.
_ENTRY = np.dtype(
    [
        ("seed", np.int64),
        ("objective", float),  # NaN unless feasible
        ("failed", bool),
        ("effort", float, 4),  # as in `Effort`; NaN if unknown
        ("file", np.int32),
        ("offset", np.int64),
        ("hash", np.uint32),  # of the line
    ]
)


class Journal:
    """An index of the journal, with a few numbers for each seed. Records are read when wanted.

    A line that was cut short or damaged counts as never written, so its seed is run again. A seed
    has two lines if it failed and was tried again, and then the last one counts.
    """

    def __init__(self, path: Path) -> None:
        self.path, self._files = path, [path]
        self.archive: Counter[str] = Counter()
        self.metric_names: dict[str, None] = {}  # in the order in which they were met
        self.damaged_lines = 0
        self.whole_bytes = 0  # up to the end of the last complete line
        whole, real = array("q"), array("d")
        for offset, line, record in self._scan():
            whole.extend((record.seed, record.error is not None, offset, zlib.crc32(line)))
            objective = record.objective if record.feasible else None
            effort = record.evaluations, record.full_scores, record.seconds, record.setup_seconds
            real.extend([np.nan if figure is None else figure for figure in (objective, *effort)])
            self.archive.update(record.archive)
            self.metric_names.update(dict.fromkeys(record.metrics))
        entries = np.zeros(len(whole) // 4, _ENTRY)
        columns = np.reshape(whole, (-1, 4)).T
        for name, column in zip(("seed", "failed", "offset", "hash"), columns, strict=True):
            entries[name] = column
        figures = np.reshape(real, (-1, 5))
        entries["objective"], entries["effort"] = figures[:, 0], figures[:, 1:]
        ended, counts = np.unique(entries["seed"][~entries["failed"]], return_counts=True)
        self.repeated_seeds = ended[counts > 1]  # those that have several results
        self._keep_first_of_each_seed(entries[::-1])

    def _keep_first_of_each_seed(self, entries: np.ndarray) -> None:
        self.seeds, first = np.unique(entries["seed"], return_index=True)
        self._entries = entries[first]
        self.objectives, self.failed = self._entries["objective"], self._entries["failed"]
        self.efforts = self._entries["effort"]
        self.parts = self._entries["file"]  # which of the pooled journals each seed is from

    def _scan(self) -> Iterator[tuple[int, bytes, Record]]:
        if not self.path.exists():
            return
        with self.path.open("rb") as file:
            for line in file:
                if not line.endswith(b"\n"):
                    return
                offset, self.whole_bytes = self.whole_bytes, self.whole_bytes + len(line)
                try:
                    yield offset, line, Record.from_line(line)
                except (ValueError, TypeError, AttributeError):
                    self.damaged_lines += bool(line.strip())

    @classmethod
    def pooled(cls, parts: Sequence["Journal"]) -> "Journal":
        """Several files read as one, with each seed once.

        A result goes before a failure. Between two results, the hash of the line decides, so the
        choice favours neither the better one nor the first that was given.
        """
        pool = copy.copy(parts[0])
        entries = np.concatenate([part._entries for part in parts])  # noqa: SLF001
        entries["file"] = np.repeat(range(len(parts)), list(map(len, parts)))
        ended, counts = np.unique(entries["seed"][~entries["failed"]], return_counts=True)
        pool.repeated_seeds, pool._files = ended[counts > 1], [e.path for e in parts]  # noqa: SLF001
        order = np.lexsort((entries["hash"], entries["failed"]))
        pool._keep_first_of_each_seed(entries[order])  # noqa: SLF001
        counted = pool.read() if len(pool.repeated_seeds) else parts
        pool.archive = Counter()
        for each in counted:
            pool.archive.update(each.archive)
        pool.metric_names = {name: None for part in parts for name in part.metric_names}
        pool.damaged_lines = sum(part.damaged_lines for part in parts)
        return pool

    def __len__(self) -> int:
        return len(self.seeds)

    def read(self, positions: Iterable[int] | None = None) -> Iterator[Record]:
        """Records by position in seed order; by default all of them."""
        return map(Record.from_line, self.lines(positions))

    def record_of(self, seed: int) -> Record:
        return next(self.read([int(self.seeds.searchsorted(seed))]))

    def lines(self, positions: Iterable[int] | None = None) -> Iterator[bytes]:
        """As `read`, but as they stand in the file."""
        entries = self._entries if positions is None else self._entries[list(positions)]
        opened: dict[int, BinaryIO] = {}
        with ExitStack() as stack:
            for number, offset in entries[["file", "offset"]].tolist():
                if number not in opened:
                    if len(opened) == _MOST_OPEN_FILES:
                        stack.close()
                        opened.clear()
                    opened[number] = stack.enter_context(self._files[number].open("rb"))
                opened[number].seek(offset)
                yield opened[number].readline()


class JournalWriter:
    def __init__(self, journal: Journal) -> None:
        self._path = journal.path
        self._synced = 0.0
        with self._path.open("ab") as file:
            file.truncate(journal.whole_bytes)

    def append(self, records: Iterable[Record]) -> None:
        """Once this returns, the records survive the end of this process.

        They are forced to the disk at most once a second.
        """
        with self._path.open("ab") as file:
            file.write(b"".join(record.to_line() for record in records))
            file.flush()
            if time.monotonic() - self._synced > _SYNC_SECONDS:
                os.fsync(file.fileno())
                self._synced = time.monotonic()
