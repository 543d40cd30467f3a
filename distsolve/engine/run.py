"""The coordinator's account of one run: which seeds are where, and how they have ended."""

from array import array
from collections import Counter, deque
from collections.abc import Sequence

import numpy as np

from distsolve.engine.job import Job
from distsolve.engine.worker import Report, Task, report_seconds
from distsolve.results.folder import RunFolder
from distsolve.results.record import Record
from distsolve.results.seeds import Seeds
from distsolve.results.summary import Summary, summarise

MOST_ATTEMPTS = 3
_LARGEST_BATCH = 2_000


class Run:
    def __init__(self, job: Job, folder: RunFolder, seeds: Seeds) -> None:
        """Seeds that the folder's journal has are not run again, unless they failed."""
        self.job, self.folder, self.total = job, folder, len(seeds)
        earlier = folder.earlier
        self._fresh = np.setdiff1d(seeds, earlier.seeds[~earlier.failed])
        self._again: deque[int] = deque()
        self._failures: Counter[int] = Counter()
        self._objectives = array("d", earlier.objectives[~earlier.failed].tolist())
        self._failed = 0
        self._ended_now, self._busy_seconds = 0, 0.0
        self.unfinished = len(self._fresh)

    @property
    def waiting(self) -> int:
        """Seeds that no worker has."""
        return len(self._fresh) + len(self._again)

    def summary(self) -> Summary:
        return summarise(np.array(self._objectives), self.job.problem.maximise, self._failed)

    def hand_out(self, workers: int) -> list[Task]:
        """A worker's next seeds: one, or of tiny replicas enough to last until its next report."""
        if self._again:
            seeds = [self._again.popleft()]  # alone, so that a seed that kills workers is found out
        else:
            lasting = int(
                0.8 * report_seconds(workers) * self._ended_now / max(self._busy_seconds, 1e-9)
            )
            size = max(1, min(lasting, _LARGEST_BATCH, len(self._fresh) // (2 * workers)))
            seeds, self._fresh = self._fresh[:size].tolist(), self._fresh[size:]
        return [(seed, self.folder.checkpoint(seed)) for seed in seeds]

    def take_in(self, report: Report) -> None:
        self._busy_seconds += report.seconds
        for seed, state in report.checkpoints.items():
            self.folder.save_checkpoint(seed, state)
        self._journal(report.finished)
        for seed, error in report.errors.items():
            self.retry(seed, error, report.node)

    def retry(self, seed: int, error: str | None, node: str = "") -> None:
        """Queue a seed again, or record it as failed if `error` is one too many."""
        self._failures[seed] += error is not None
        if self._failures[seed] < MOST_ATTEMPTS:
            self._again.append(seed)
        else:
            self._journal([Record(seed, error=error, node=node, search_hash=self.job.search_hash)])

    def _journal(self, records: Sequence[Record]) -> None:
        if records:
            self.folder.append(records)
        for record in records:
            self._objectives.append(record.objective if record.feasible else np.nan)
            self._failed += record.error is not None
        self._ended_now += len(records)
        self.unfinished -= len(records)
