"""The coordinator's bookkeeping for one run: which seeds are to do, and how the rest ended."""

import shutil
from array import array
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

import numpy as np

from distsolve.engine.job import Job
from distsolve.engine.worker import Task, WorkerUpdate, update_seconds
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
        self._not_started = np.setdiff1d(seeds, earlier.seeds[~earlier.failed])
        self._to_retry: deque[int] = deque()
        self._failures: Counter[int] = Counter()
        self._objectives = array("d", earlier.objectives[~earlier.failed].tolist())
        self._failed = 0
        self._ended_now, self._busy_seconds = 0, 0.0
        self.unfinished = len(self._not_started)

    @property
    def waiting(self) -> int:
        """Seeds that no worker has."""
        return len(self._not_started) + len(self._to_retry)

    def summary(self) -> Summary:
        return summarise(np.array(self._objectives), self.job.problem.maximise, self._failed)

    def hand_out(self, workers: int) -> list[Task]:
        """A worker's next seeds. That is one, or enough tiny replicas to last until its next
        update.
        """
        if self._to_retry:
            # It goes alone, so that a seed that kills workers is found out.
            seeds = [self._to_retry.popleft()]
        else:
            lasting = int(
                0.8 * update_seconds(workers) * self._ended_now / max(self._busy_seconds, 1e-9)
            )
            size = max(1, min(lasting, _LARGEST_BATCH, len(self._not_started) // (2 * workers)))
            seeds, self._not_started = self._not_started[:size].tolist(), self._not_started[size:]
        return [(seed, self.folder.checkpoint(seed)) for seed in seeds]

    def take_in(self, update: WorkerUpdate) -> None:
        """Write a worker's finished replicas and checkpoints, and queue the seeds that raised
        errors.
        """
        self._busy_seconds += update.seconds
        for seed, state in update.checkpoints.items():
            self.folder.save_checkpoint(seed, state)
        self._journal(update.finished)
        for seed, error in update.errors.items():
            self.retry(seed, error, update.node)

    def retry(self, seed: int, error: str | None, node: str = "") -> None:
        """Queue a seed again, or record it as failed if this `error` is one too many.

        `error` is None if the seed wasn't to blame.
        """
        self._failures[seed] += error is not None
        if self._failures[seed] < MOST_ATTEMPTS:
            self._to_retry.append(seed)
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


@contextmanager
def opened_together(
    opening: Iterable[Run], *, remove_on_failure: bool = False
) -> Iterator[list[Run]]:
    """Open several runs, by going through a generator that does so.

    If one can't be opened, or the body of the `with` fails, the others' folders are unlocked again.
    """
    with ExitStack() as undo:
        runs = []
        for run in opening:
            runs.append(run)
            if remove_on_failure:
                undo.callback(shutil.rmtree, run.folder.path, ignore_errors=True)
            undo.callback(run.folder.release)
        yield runs
        undo.pop_all()
