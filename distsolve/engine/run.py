"""The coordinator's bookkeeping for one run: which seeds are to do, and how the rest ended."""

import shutil
from array import array
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import numpy as np

from distsolve.core.protocols import Evaluation, Notify
from distsolve.engine.job import Job
from distsolve.engine.tasks import Task, WorkerUpdate
from distsolve.engine.worker import update_seconds
from distsolve.kinds.registry import kind_of
from distsolve.results.folder import RunFolder, writing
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
        self._failures: dict[int, list[Callable[[], bool]]] = {}
        self._objectives = array("d", earlier.objectives[~earlier.failed].tolist())
        self._failed = 0
        self._ended_now, self._busy_seconds = 0, 0.0
        self.unfinished = len(self._not_started)
        self.callback: Callable[[Record], object] | None = None  # for each replica that ends
        self.is_called_off = False  # by that callback
        self._add_bound: Callable[[Evaluation], Evaluation] | None = None

    @property
    def waiting(self) -> int:
        """Seeds that no worker has."""
        return len(self._not_started) + len(self._to_retry)

    @property
    def has_more_rounds(self) -> bool:
        """Whether workers will be needed again, although no seed is waiting now."""
        return False

    @property
    def done(self) -> float:
        """The work that has been taken in, as a number of replicas."""
        return self.total - self.unfinished

    def summary(self) -> Summary:
        return summarise(np.array(self._objectives), self.job.problem.maximise, self._failed)

    def prove_bound(self, notify: Notify) -> None:
        """If the problem asks for a proof, make it here once, and not in each worker."""
        problem, path = self.job.problem, self.folder.path
        with writing(path):
            self._add_bound = kind_of(problem.kind).prove_bound(problem, path, notify)

    def _with_bound(self, record: Record) -> Record:
        if self._add_bound is None or not record.metrics:
            return record
        scored = Evaluation(record.objective, record.metrics, tuple(record.violations))
        return replace(record, metrics=self._add_bound(scored).metrics)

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
            size = 1 if self.callback else size  # so that it can stop the run after any seed
            seeds, self._not_started = self._not_started[:size].tolist(), self._not_started[size:]
        return list(map(self._task, seeds))

    def _task(self, seed: int) -> Task:
        return seed, self.folder.checkpoint(seed)

    def take_in(self, update: WorkerUpdate) -> None:
        """Write a worker's finished replicas and checkpoints, and queue the seeds that raised
        errors.
        """
        self._busy_seconds += update.seconds - update.loading_seconds
        for seed, state in update.checkpoints.items():
            self.folder.save_checkpoint(seed, state)
        for seed, printed in update.printed.items():
            self.folder.log(seed, "".join(printed))
        if update.unfinished:
            self.folder.unfinished.append(self._with_bound(update.unfinished))
        self._journal(list(map(self._with_bound, update.finished)))
        for seed, error in update.hung.items():
            self.give_up(seed, error, update.node)
        for seed, error in update.errors.items():
            self.retry(seed, error, update.node)

    def retry(
        self, seed: int, error: str, node: str = "", is_to_blame: Callable[[], bool] = lambda: True
    ) -> None:
        """Queue a seed again, or record it as failed if this `error` is one too many.

        `is_to_blame` is asked again at each later error, since it may take a while to learn that
        the worker's whole node had gone.
        """
        failures = [each for each in (*self._failures.get(seed, ()), is_to_blame) if each()]
        self._failures[seed] = failures
        if len(failures) < MOST_ATTEMPTS:
            self._to_retry.append(seed)
        else:
            self.give_up(seed, error, node)

    def give_up(self, seed: int, error: str, node: str) -> None:
        """Record a seed as failed."""
        self._journal([Record(seed, error=error, node=node, search_hash=self.job.search_hash)])

    def _journal(self, records: Sequence[Record]) -> None:
        if records:
            self.folder.append(records)
        for record in records:
            self._objectives.append(record.objective if record.feasible else np.nan)
            self._failed += record.error is not None
        self._ended_now += len(records)
        self.unfinished -= len(records)
        for record in records:
            if self.callback and self.callback(record):
                self.is_called_off = True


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
