"""The coordinator, which hands seeds to workers, takes in their updates, and shows the progress."""

import os
import socket
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from distsolve.core.errors import EngineError
from distsolve.engine.pool import WorkerLost, WorkerPool
from distsolve.engine.progress import RunProgress, Watcher
from distsolve.engine.run import Run
from distsolve.engine.stopping import StopFlag
from distsolve.engine.tasks import MERGE, WorkerUpdate, WrapUp
from distsolve.engine.watchdog import hung_message
from distsolve.engine.worker import update_seconds
from distsolve.results.heartbeat import Heartbeat, RunningSeed, write_heartbeat

_SHOW_SECONDS, _HEARTBEAT_SECONDS = 0.25, 1.0
_WRAP_UP_SECONDS = 5.0  # that a stopped run waits for the solutions of its unfinished seeds
_GRACE = 3.0  # seconds in which a worker may still end a hung seed by itself
_PATIENCE = 1.0  # seconds that Ctrl-C waits for a search in this process to end its slice


@dataclass
class _Assignment:
    """What one worker has been given and hasn't finished, in the order that it works."""

    run: Run
    seeds: list[int]
    spent: float = 0.0
    best: float | None = None
    silence: float | None = None  # seconds since it was called; None while it may be loading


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
        self._loaded: dict[int, Run] = {}  # the run that each worker last answered for
        self._workers = 0
        self._nodes: dict[int, str] = {}  # of the workers that have answered
        self._beating: set[Run] = set()  # the runs whose folders have a heartbeat
        self._is_called_off = self._has_replaced = False
        self._has_updates = False
        self._first_progress: tuple[float, float] | None = None  # its time and its share

    def run(self, stop: StopFlag) -> None:
        """Work until every seed has ended, or until `stop` is set."""
        try:
            try:
                self._work(stop)
            except KeyboardInterrupt:
                stop.set()
            if stop.is_set():
                with suppress(KeyboardInterrupt, EngineError):  # the signal may have ended Ray too
                    self._wrap_up()
        finally:
            for worker in self._assigned:  # so that the pool can be used again
                self._pool.dismiss(worker)

    def _work(self, stop: StopFlag) -> None:
        shown = beaten = 0.0
        while self._unfinished and not (stop.is_set() or self._is_called_off):
            self._dispatch()
            asked = time.monotonic()
            if asked - beaten >= _HEARTBEAT_SECONDS:
                beaten = asked
                self._beat()
            with stop.interruptible(after=_PATIENCE):
                answers = self._pool.collect(_SHOW_SECONDS)
            for worker, answer in answers:
                self._take_in(worker, answer)
            # Any longer, and this process was suspended.
            self._end_hung_workers(answers, min(time.monotonic() - asked, 2 * _SHOW_SECONDS))
            if time.monotonic() - shown >= _SHOW_SECONDS or not self._unfinished:
                shown = time.monotonic()
                self._watcher.show(self._progress())

    def _wrap_up(self) -> None:
        """Fetch the best solution of each seed that is under way, and is known to have one."""
        awaited = {worker for worker, each in self._assigned.items() if each.best is not None}
        deadline, asked = time.monotonic() + _WRAP_UP_SECONDS, set[int]()
        while (awaited := awaited & self._assigned.keys()) and time.monotonic() < deadline:
            for worker in awaited.intersection(self._pool.idle(0)):
                assignment = self._assigned[worker]
                self._pool.call(worker, assignment.run.job, [(assignment.seeds[0], WrapUp())])
                asked.add(worker)
            for worker, answer in self._pool.collect(_SHOW_SECONDS):
                if isinstance(answer, WorkerLost):
                    awaited.discard(worker)
                elif worker in asked:
                    self._assigned[worker].run.take_in(answer)
                    awaited.discard(worker)
                else:
                    self._take_in(worker, answer)

    def _beat(self) -> None:
        """Tell `status` what is under way. While nothing is, the next run's folder says so."""
        running: dict[Run, list[RunningSeed]] = {}
        for worker, each in self._assigned.items():
            seed = RunningSeed(each.seeds[0], each.best, each.spent, self._nodes.get(worker, ""))
            running.setdefault(each.run, []).extend([seed] * (seed.seed != MERGE))
        running = running or {next(run for run in self._runs if run.unfinished): []}
        nodes = sorted({self._nodes[each] for each in self._assigned if each in self._nodes})
        coordinator = time.time(), socket.gethostname(), os.getpid()
        work = self._workers, nodes, self._progress().seconds_left
        for run, seeds in running.items():
            write_heartbeat(run.folder.path, Heartbeat(*coordinator, *work, seeds))
        for run in self._beating - running.keys():
            write_heartbeat(run.folder.path, None)
        self._beating = set(running)

    def _dispatch(self) -> None:
        """Give each idle worker its next call: to go on with its seeds, or to take new ones."""
        held = sum(len(each.seeds) for each in self._assigned.values())
        idle = self._pool.idle(self._unfinished - held + len(self._assigned))
        if self._open:
            self._pool.expect(self._open[0].job)
        self._workers = len({*idle, *self._assigned})
        for worker in idle:
            if worker in self._assigned:
                self._pool.call(worker, self._assigned[worker].run.job, [])
            elif self._open:
                run = self._open[0]
                tasks = run.hand_out(self._workers)
                if not run.waiting:
                    self._open.popleft()
                silence = 0.0 if self._loaded.get(worker) is run else None
                self._assigned[worker] = _Assignment(run, [e for e, _ in tasks], silence=silence)
                self._pool.call(worker, run.job, tasks)
            elif not self._more_to_come and not any(run.has_more_rounds for run in self._runs):
                self._pool.dismiss(worker)

    def _take_in(self, worker: int, answer: WorkerUpdate | WorkerLost) -> None:
        assignment = self._assigned.pop(worker)
        run = assignment.run
        unfinished, was_open = run.unfinished, run.waiting > 0
        if isinstance(answer, WorkerLost) and answer.is_hung:
            if len(assignment.seeds) == 1:
                run.give_up(assignment.seeds[0], answer.reason, "")
            else:  # each now goes alone, which shows the one that hangs
                for seed in assignment.seeds:
                    run.retry(seed, answer.reason, is_to_blame=lambda: False)
        elif isinstance(answer, WorkerLost):
            self._watcher.note("A worker was lost. Its seeds go to another.")
            error = f"The worker died while running this seed: {answer.reason}"
            is_to_blame = answer.node_is_alive if len(assignment.seeds) == 1 else lambda: False
            for seed in assignment.seeds:
                run.retry(seed, error, is_to_blame=is_to_blame)
        else:
            run.take_in(answer)
            self._has_updates, self._loaded[worker], self._nodes[worker] = True, run, answer.node
            self._watcher.worked(worker, answer.seconds - answer.loading_seconds)
            if left := assignment.seeds[answer.tasks_ended :]:
                self._assigned[worker] = _Assignment(run, left, answer.spent, answer.best, 0.0)
            elif answer.keeps_growing:
                self._replace(worker)
        self._is_called_off |= run.is_called_off
        self._unfinished -= unfinished - run.unfinished
        if run.waiting and not was_open:
            self._open.appendleft(run)
        if was_open and not run.waiting:
            self._open.remove(run)
        if not run.unfinished:
            self._pool.forget(run.job)

    def _end_hung_workers(self, answers: Sequence[tuple[int, object]], waited: float) -> None:
        """Those that are stuck where their own `watchdog` can't reach them."""
        answered = {worker for worker, _ in answers}
        for worker, each in list(self._assigned.items()):
            limit = each.run.job.hung_after
            if limit and each.silence is not None and worker not in answered:
                each.silence += waited
                if each.silence > limit + update_seconds(self._workers) + _GRACE:
                    self._pool.dismiss(worker)
                    self._take_in(worker, WorkerLost(hung_message(limit), lambda: True, True))

    def _replace(self, worker: int) -> None:
        self._pool.dismiss(worker)  # the pool starts another when it is next asked
        if not self._has_replaced:
            self._watcher.note(
                "A worker's memory keeps growing from one replica to the next, so such workers "
                "are being replaced. No result is affected. Look for a list or a cache that is "
                "never emptied."
            )
        self._has_replaced = True

    def _progress(self) -> RunProgress:
        done = self._total - self._unfinished
        under_way = sum(each.spent for each in self._assigned.values())
        share = min(1.0, (sum(run.done for run in self._runs) + under_way) / self._total)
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
        return RunProgress(done, self._total, share, left, self._workers, summary, best)
