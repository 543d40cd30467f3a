"""A worker, which does the tasks that it is given, one after another.

It knows nothing of Ray, so it can run in the caller's process as well as in an actor.
"""

import math
import socket
import time
import traceback
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

from distsolve.core.cooperation import CooperativeMethod, State
from distsolve.engine.archive.deposits import deposited, withdrawn
from distsolve.engine.archive.exchange import ArchiveConnection, ArchiveExchange
from distsolve.engine.archive.shard import MOST_SENT
from distsolve.engine.compile_clock import search_clock
from distsolve.engine.job import Job
from distsolve.engine.memory import MemoryWatch
from distsolve.engine.printing import printing_to
from distsolve.engine.replica_runner import ReplicaRunner, first_evaluation
from distsolve.engine.tasks import Merge, RoundResult, RoundTask, Task, WorkerUpdate, WrapUp
from distsolve.engine.watchdog import Hung, watchdog
from distsolve.kernels.score_table import new_score_table
from distsolve.plugins.method import Method

_UPDATE_SECONDS = 0.35
_MOST_UPDATES_A_SECOND = 400  # from all workers; well within what one coordinator can take
_SLOT_BYTES = 32


def update_seconds(workers: int) -> float:
    """How long a worker goes on before it sends an update. In a large pool that is longer."""
    return max(_UPDATE_SECONDS, workers / _MOST_UPDATES_A_SECOND)


class _PreparedJob:
    """What all of one job's replicas in this worker share."""

    def __init__(self, job: Job) -> None:
        self.job, mode = job, job.engine.archive
        slots = 2 ** int(math.log2(job.engine.archive_memory * 2**20 / _SLOT_BYTES))
        sharing = mode in ("auto", "shared")
        self.table = new_score_table(0 if mode == "off" else slots, MOST_SENT if sharing else 0)
        self.exchange = (
            ArchiveExchange(job.namespace, self.table, backs_off=mode == "auto")
            if sharing
            else None
        )
        self.is_warm = not isinstance(job.method, Method)
        job.method.compile(lambda _: None)
        began = search_clock()
        if job.cooperate and isinstance(job.method, CooperativeMethod):
            self.team = job.method.team(job.problem)
        else:
            self._start = job.method.prepare(job.problem)
        self.setup_seconds = search_clock() - began

    def warm_up(self, seed: int) -> None:
        """Make one evaluation, so that what a user's code does only once is set-up time."""
        self.is_warm, began = True, search_clock()
        with suppress(Exception):  # the replica itself will meet the same error
            first_evaluation(self.job, self._start, seed)
        self.setup_seconds += search_clock() - began

    def runner(self, seed: int, given: bytes | RoundTask | None) -> ReplicaRunner:
        if isinstance(given, RoundTask):
            start = partial(self.team.start, seed, *given, self.table)
            return ReplicaRunner(self.job, start, self.table, seed, until=given.this.ends)
        start = partial(self._start, seed, self.job.budget, self.table)
        return ReplicaRunner(self.job, start, self.table, seed, saved=given)

    def end_of_round(self, merge: Merge, place: int, seed: int) -> State:
        """Run a replica's round again."""
        start = merge.starts[place % len(merge.starts)] if merge.starts else None
        runner = self.runner(seed, RoundTask(merge.this, start))
        while runner.advance():
            pass
        return self.team.hand_in(runner.replica)


class Worker:
    def __init__(self, node: str | None = None, *, is_remote: bool = False) -> None:
        self._is_remote, self._memory = is_remote, MemoryWatch()
        self.connection: ArchiveConnection | None = None  # until there is a remote archive
        self._node = node or socket.gethostname()
        self._job: Job | None = None
        self._prepared: _PreparedJob | None = None
        self._queue: deque[Task] = deque()
        self._runner: ReplicaRunner | None = None
        self._is_between_slices = False  # so that its state is whole, and it has more to do

    def work(
        self, job: Job | None, tasks: list[Task], seconds: float = _UPDATE_SECONDS
    ) -> WorkerUpdate:
        """Queue more tasks, of a new job if one is given. Then work for `seconds`."""
        if job is not None:
            self._job, self._prepared = job, None
        if tasks and isinstance(tasks[0][1], WrapUp):
            return self._wrap_up()
        self._queue.extend(tasks)
        update, began = WorkerUpdate(self._node), time.perf_counter()
        while self._queue and time.perf_counter() - began < seconds + update.loading_seconds:
            seed = self._queue[0][0]
            try:
                if self._prepared is None:
                    if self._load(update).hung_after:
                        break  # the coordinator watches from the next call on
                elif not self._watched_slice(self._prepared, update):
                    self._next_task()
            except Hung:
                update.hung[seed] = traceback.format_exc().replace(f"{Hung.__module__}.", "")
                self._next_task()
            except Exception:
                update.errors[seed] = traceback.format_exc()
                self._next_task()
        if self._is_remote and self._job and self._job.plugins and not self._queue:
            update.keeps_growing = self._memory.keeps_growing()
        if self._runner:
            update.spent, update.best = self._runner.spent, self._runner.replica.best
        if self._prepared:
            update.scoring_seconds = float(self._prepared.table.counts["nanoseconds"][0] / 1e9)
        update.seconds = time.perf_counter() - began
        return update

    def _wrap_up(self) -> WorkerUpdate:
        update, runner, prepared = WorkerUpdate(self._node), self._runner, self._prepared
        if runner and prepared:
            # The stop may have broken into a slice. The check then refuses what is left.
            with suppress(Exception, Hung), self._watching(prepared, runner.seed, update):
                if self._is_between_slices and (state := runner.checkpoint(now=True)):
                    update.checkpoints[runner.seed] = state
                record = runner.record(self._node, prepared.setup_seconds)
                record.to_line()
                update.unfinished = record if record.feasible else None
        self._queue.clear()
        self._runner = None
        return update

    def _next_task(self) -> None:
        self._queue.popleft()
        self._runner = None

    def _load(self, update: WorkerUpdate) -> Job:
        assert self._job is not None
        began, self._prepared = time.perf_counter(), _PreparedJob(self._job)
        update.loading_seconds = time.perf_counter() - began
        return self._job

    @contextmanager
    def _watching(self, prepared: _PreparedJob, seed: int, update: WorkerUpdate) -> Iterator[None]:
        with ExitStack() as stack:
            if prepared.job.plugins:
                printed = update.printed.setdefault(seed, [])
                stack.enter_context(printing_to(printed, echo=not self._is_remote))
            stack.enter_context(watchdog(prepared.job.hung_after))
            yield

    def _watched_slice(self, prepared: _PreparedJob, update: WorkerUpdate) -> bool:
        with self._watching(prepared, self._queue[0][0], update):
            try:
                return self._run_slice(prepared, update)
            except (Exception, Hung):
                if self._runner:
                    self._runner.close()
                raise

    def _run_slice(self, prepared: _PreparedJob, update: WorkerUpdate) -> bool:
        """False once the first task in the queue has ended."""
        (seed, given), began = self._queue[0], time.perf_counter()
        if not prepared.is_warm:
            prepared.warm_up(seed)
            update.loading_seconds += time.perf_counter() - began
            return True
        if isinstance(given, Merge):
            ends = [
                withdrawn(end, self.connection, partial(prepared.end_of_round, given, place))
                for place, end in enumerate(given.ends)
            ]
            starts = prepared.team.merge(given.this, given.starts, ends)
            update.round_results[seed] = RoundResult(starts, time.perf_counter() - began, None, {})
            return False
        assert not isinstance(given, WrapUp)
        runner = self._runner = self._runner or prepared.runner(seed, given)
        self._is_between_slices = False
        going = runner.advance()
        self._is_between_slices = going
        if self.connection and prepared.exchange:
            prepared.exchange.exchange_if_due(self.connection)
        if going:
            if state := runner.checkpoint():
                update.checkpoints[seed] = state
        elif isinstance(given, RoundTask) and not given.this.is_last:
            result = runner.round_result(prepared.team)
            state_kept = deposited(
                result.states[0], seed, self.connection if prepared.exchange else None
            )
            update.round_results[seed] = result._replace(states=[state_kept])
        else:
            record = runner.record(self._node, prepared.setup_seconds)
            # What JSON can't hold is this replica's failure, not the coordinator's.
            record.to_line()
            update.finished.append(record)
        return going
