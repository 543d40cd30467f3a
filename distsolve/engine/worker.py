"""A worker, which runs the seeds that it is given, one after another.

It knows nothing of Ray, so it can run in the caller's process as well as in an actor.
"""

import math
import socket
import time
import traceback
from collections import deque
from dataclasses import dataclass, field

from distsolve.core.protocols import ReplicaFactory
from distsolve.engine.archive.exchange import ArchiveConnection, ArchiveExchange
from distsolve.engine.archive.shard import MOST_SENT
from distsolve.engine.job import Job
from distsolve.engine.replica_runner import ReplicaRunner
from distsolve.kernels.score_table import new_score_table
from distsolve.results.record import Record

_UPDATE_SECONDS = 0.35
_MOST_UPDATES_A_SECOND = 400  # from all workers; well within what one coordinator can take
_SLOT_BYTES = 32

Task = tuple[int, bytes | None]
"""A seed, and its saved state if it has one."""


def update_seconds(workers: int) -> float:
    """How long a worker goes on before it sends an update. In a large pool that is longer."""
    return max(_UPDATE_SECONDS, workers / _MOST_UPDATES_A_SECOND)


@dataclass
class WorkerUpdate:
    """What a worker has done since it was last asked."""

    node: str
    finished: list[Record] = field(default_factory=list)
    errors: dict[int, str] = field(default_factory=dict)  # seed -> traceback
    checkpoints: dict[int, bytes] = field(default_factory=dict)
    spent: float = 0.0  # of the budget of the replica in hand
    best: float | None = None  # of that replica
    seconds: float = 0.0
    looks_up: bool = False  # the job's search uses the archive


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
        job.method.compile(lambda _: None)
        self.start: ReplicaFactory = job.method.prepare(job.problem)


class Worker:
    def __init__(self, node: str | None = None) -> None:
        self.connection: ArchiveConnection | None = None  # until there is a remote archive
        self._node = node or socket.gethostname()
        self._job: Job | None = None
        self._prepared: _PreparedJob | None = None
        self._queue: deque[Task] = deque()
        self._runner: ReplicaRunner | None = None

    def work(
        self, job: Job | None, tasks: list[Task], seconds: float = _UPDATE_SECONDS
    ) -> WorkerUpdate:
        """Queue more seeds, of a new job if one is given. Then work for `seconds`."""
        if job is not None:
            self._job, self._prepared = job, None
        self._queue.extend(tasks)
        update, began = WorkerUpdate(self._node), time.perf_counter()
        while self._queue and time.perf_counter() - began < seconds:
            seed = self._queue[0][0]
            try:
                if not self._run_slice(update):
                    self._next_seed()
            except Exception:
                update.errors[seed] = traceback.format_exc()
                self._next_seed()
        if self._runner:
            update.spent, update.best = self._runner.spent, self._runner.replica.best
        update.looks_up = bool(self._prepared and self._prepared.table.counts["lookups"][0])
        update.seconds = time.perf_counter() - began
        return update

    def _next_seed(self) -> None:
        self._queue.popleft()
        self._runner = None

    def _run_slice(self, update: WorkerUpdate) -> bool:
        """False once the first seed in the queue has ended."""
        assert self._job is not None
        prepared = self._prepared = self._prepared or _PreparedJob(self._job)
        runner = self._runner = self._runner or ReplicaRunner(
            prepared.job, prepared.start, prepared.table, *self._queue[0]
        )
        going = runner.advance()
        if self.connection and prepared.exchange:
            prepared.exchange.exchange_if_due(
                self.connection, runner.seconds / max(1, runner.replica.evaluations)
            )
        if not going:
            record = runner.record(self._node)
            # What JSON can't hold is this replica's failure, not the coordinator's.
            record.to_line()
            update.finished.append(record)
        elif state := runner.checkpoint():
            update.checkpoints[runner.seed] = state
        return going
