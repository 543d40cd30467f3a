"""The journal of a run: a JSON Lines file to which each finished replica is appended."""

import os
import time
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from distsolve.results.record import Record

_SYNC_SECONDS = 1.0


class Journal:
    """An index of the journal, with a few numbers for each seed. Records are read when wanted.

    A line that was cut short or damaged counts as never written, so its seed is run again. A seed
    has two lines if it failed and was tried again, and then the last one counts.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.archive: Counter[str] = Counter()
        self.damaged_lines = 0
        self.whole_bytes = 0  # up to the end of the last complete line
        seeds, offsets, objectives, failed = array("q"), array("q"), array("d"), array("b")
        efforts = array("d")
        for offset, record in self._scan():
            seeds.append(record.seed)
            offsets.append(offset)
            objectives.append(record.objective if record.feasible else np.nan)  # type: ignore[arg-type]
            failed.append(record.error is not None)
            self.archive.update(record.archive)
            effort = record.evaluations, record.full_scores, record.seconds, record.setup_seconds
            efforts.extend([np.nan if figure is None else figure for figure in effort])
        self.seeds, from_end = np.unique(np.array(seeds)[::-1], return_index=True)
        last = len(seeds) - 1 - from_end
        self.objectives = np.array(objectives)[last]  # NaN unless feasible
        self.failed = np.array(failed, bool)[last]
        self.efforts = np.array(efforts).reshape(-1, 4)[last]  # as in `Effort`; NaN if unknown
        self._offsets = np.array(offsets)[last]

    def _scan(self) -> Iterator[tuple[int, Record]]:
        if not self.path.exists():
            return
        with self.path.open("rb") as file:
            for line in file:
                if not line.endswith(b"\n"):
                    return
                offset, self.whole_bytes = self.whole_bytes, self.whole_bytes + len(line)
                try:
                    yield offset, Record.from_line(line)
                except (ValueError, TypeError, AttributeError):
                    self.damaged_lines += bool(line.strip())

    def __len__(self) -> int:
        return len(self.seeds)

    def read(self, positions: Iterable[int] | None = None) -> Iterator[Record]:
        """Records by position in seed order; by default all of them."""
        if not len(self):
            return
        with self.path.open("rb") as file:
            for position in range(len(self)) if positions is None else positions:
                file.seek(self._offsets[position])
                yield Record.from_line(file.readline())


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
