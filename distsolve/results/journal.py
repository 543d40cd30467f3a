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

from distsolve.results.record import Record, is_as_written

JOURNAL = "replicas.jsonl"

_SYNC_SECONDS = 1.0
_MOST_OPEN_FILES = 64

# What the index has for each seed.
_ENTRY = np.dtype(
    [
        ("seed", np.int64),
        ("objective", float),  # NaN unless feasible
        ("failed", bool),
        ("edited", bool),  # it disagrees with its checksum
        ("effort", float, 4),  # as in `Effort`; NaN if unknown
        ("file", np.int32),
        ("offset", np.int64),
        ("hash", np.uint32),  # of the line
    ]
)


def _figures(record: Record) -> "array[float]":
    objective = record.objective if record.feasible else None
    effort = record.evaluations, record.full_scores, record.seconds, record.setup_seconds
    return array("d", [np.nan if figure is None else figure for figure in (objective, *effort)])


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
        for offset, line in self._scan():
            try:
                record = Record.from_line(line)
                flags = record.error is not None, is_as_written(line) is False
                counts = array("q", (record.seed, *flags, offset, zlib.crc32(line)))
                figures, names = _figures(record), dict.fromkeys(record.metrics.keys())
                self.archive.update(record.archive)
            except (ValueError, TypeError, AttributeError, OverflowError):
                self.damaged_lines += bool(line.strip())
                continue
            whole += counts
            real += figures
            self.metric_names |= names
        entries = np.zeros(len(whole) // 5, _ENTRY)
        columns = np.reshape(whole, (-1, 5)).T
        for name, column in zip(
            ("seed", "failed", "edited", "offset", "hash"), columns, strict=True
        ):
            entries[name] = column
        table = np.reshape(real, (-1, 5))
        entries["objective"], entries["effort"] = table[:, 0], table[:, 1:]
        self._keep_first_of_each_seed(entries[::-1])

    def _keep_first_of_each_seed(self, entries: np.ndarray) -> None:
        ended, counts = np.unique(entries["seed"][~entries["failed"]], return_counts=True)
        self.repeated_seeds = ended[counts > 1]  # those that have several results
        self.seeds, first = np.unique(entries["seed"], return_index=True)
        self._entries = entries[first]
        self.objectives, self.failed = self._entries["objective"], self._entries["failed"]
        self.efforts, self.edited = self._entries["effort"], self._entries["edited"]
        self.parts = self._entries["file"]  # which of the pooled journals each seed is from

    def _scan(self) -> Iterator[tuple[int, bytes]]:
        if not self.path.exists():
            return
        with self.path.open("rb") as file:
            for line in file:
                if not line.endswith(b"\n"):
                    return
                offset, self.whole_bytes = self.whole_bytes, self.whole_bytes + len(line)
                yield offset, line

    @classmethod
    def pooled(cls, parts: Sequence["Journal"]) -> "Journal":
        """Several files read as one, with each seed once.

        A result goes before a failure, and one as it was written before one that was edited. Then
        the hash of the line decides, so that neither the better nor the first given is favoured.
        """
        pool = copy.copy(parts[0])
        entries = np.concatenate([part._entries for part in parts])  # noqa: SLF001
        entries["file"] = np.repeat(range(len(parts)), list(map(len, parts)))
        pool._files = [part.path for part in parts]  # noqa: SLF001
        order = np.lexsort((entries["hash"], entries["edited"], entries["failed"]))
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
