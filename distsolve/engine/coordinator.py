"""The coordinator, which hands seeds to workers, takes in their updates, and shows the progress."""

import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from threading import Event

from distsolve.engine.pool import WorkerLost, WorkerPool
from distsolve.engine.progress import Progress, Watcher
from distsolve.engine.run import Run
from distsolve.engine.worker import WorkerUpdate

_SHOW_SECONDS = 0.25


@dataclass
class _Assignment:
    """What one worker has been given and hasn't finished, in the order that it works."""

    run: Run
    seeds: list[int]
    spent: float = 0.0
    best: float | None = None


class Coordinator:
    def __init__(
        self, runs: Sequence[Run], pool: WorkerPool, watcher: Watcher, *, more_to_come: bool = False
    ) -> None:
        """With `more_to_come`, idle workers are kept for the runs that follow these."""
        self._more_to_come = more_to_come
        self._runs, self._pool, self._watcher = runs, pool, watcher
        self._open = deque(run for run in runs if run.waiting)  # those with seeds to hand out
        self._assigned: dict[int, _Assignment] = {}
        self._total = sum(run.total for run in runs)
        self._unfinished = sum(run.unfinished for run in runs)
        self._workers = 0
        self._begun = self._has_updates = False
        self._first_progress: tuple[float, float] | None = (
            None  # time and share, once work has begun
        )

    def run(self, stop: Event) -> None:
        """Work until every seed has ended, or until `stop` is set."""
        shown = 0.0
        while self._unfinished and not stop.is_set():
            self._dispatch()
            for worker, answer in self._pool.collect(_SHOW_SECONDS):
                self._take_in(worker, answer)
            if time.monotonic() - shown >= _SHOW_SECONDS or not self._unfinished:
                shown = time.monotonic()
                self._watcher.show(self._progress())

    def _dispatch(self) -> None:
        """Give each idle worker its next call: to go on with its seeds, or to take new ones."""
        held = sum(len(each.seeds) for each in self._assigned.values())
        idle = self._pool.idle(self._unfinished - held + len(self._assigned))
        self._workers = len({*idle, *self._assigned})
        for worker in idle:
            if worker in self._assigned:
                self._pool.call(worker, self._assigned[worker].run.job, [])
            elif self._open:
                if not self._begun:
                    self._begun = True
                    self._watcher.begin()
                run = self._open[0]
                tasks = run.hand_out(self._workers)
                if not run.waiting:
                    self._open.popleft()
                self._assigned[worker] = _Assignment(run, [seed for seed, _ in tasks])
                self._pool.call(worker, run.job, tasks)
            elif not self._more_to_come:
                self._pool.dismiss(worker)

    def _take_in(self, worker: int, answer: WorkerUpdate | WorkerLost) -> None:
        assignment = self._assigned.pop(worker)
        run = assignment.run
        unfinished, was_open = run.unfinished, run.waiting > 0
        if isinstance(answer, WorkerLost):
            self._watcher.note("A worker was lost. Its seeds go to another.")
            seed_to_blame = len(assignment.seeds) == 1 and not answer.node_was_lost
            for seed in assignment.seeds:
                run.retry(
                    seed,
                    f"The worker died while running this seed: {answer.reason}"
                    if seed_to_blame
                    else None,
                )
        else:
            run.take_in(answer)
            self._has_updates = True
            if left := assignment.seeds[len(answer.finished) + len(answer.errors) :]:
                self._assigned[worker] = _Assignment(run, left, answer.spent, answer.best)
        self._unfinished -= unfinished - run.unfinished
        if run.waiting and not was_open:
            self._open.appendleft(run)
        if not run.unfinished:
            self._pool.forget(run.job)

    def _progress(self) -> Progress:
        done = self._total - self._unfinished
        share = (done + sum(each.spent for each in self._assigned.values())) / self._total
        left = None
        if self._first_progress is None:
            if self._has_updates:
                self._first_progress = time.monotonic(), share
        elif share > self._first_progress[1]:
            then, share_then = self._first_progress
            left = (time.monotonic() - then) * (1 - share) / (share - share_then)
        summary = best = None
        if len(self._runs) == 1:
            summary = self._runs[0].summary()
            bests = [summary.best, *(each.best for each in self._assigned.values())]
            choose = max if self._runs[0].job.problem.maximise else min
            best = choose((each for each in bests if each is not None), default=None)
        return Progress(done, self._total, share, left, self._workers, summary, best)
