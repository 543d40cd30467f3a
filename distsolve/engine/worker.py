"""What a replica actor does. It knows nothing of Ray, so it runs in the caller's process too."""

import math
import socket
import time
import traceback
from collections import deque
from dataclasses import dataclass, field

from distsolve.core.protocols import Starter
from distsolve.core.table import new_table
from distsolve.engine.archive import MOST_SENT
from distsolve.engine.attempt import Attempt
from distsolve.engine.job import Job
from distsolve.engine.trader import Link, Trader
from distsolve.results.record import Record

_REPORT_SECONDS = 0.35
_MOST_REPORTS_A_SECOND = 400  # from all workers; well within what one coordinator can take
_SLOT_BYTES = 32

Task = tuple[int, bytes | None]
"""A seed, and its saved state if it has one."""


def report_seconds(workers: int) -> float:
    """How long each worker goes on before it reports. In a large pool they report less often."""
    return max(_REPORT_SECONDS, workers / _MOST_REPORTS_A_SECOND)


@dataclass
class Report:
    """What a worker has done since it was last asked."""

    node: str
    finished: list[Record] = field(default_factory=list)
    errors: dict[int, str] = field(default_factory=dict)  # seed -> traceback
    checkpoints: dict[int, bytes] = field(default_factory=dict)
    spent: float = 0.0  # of the budget of the replica in hand
    best: float | None = None  # of that replica
    seconds: float = 0.0
    looks_up: bool = False  # the job's search uses the archive


class _Session:
    """A worker's hold on one job: what its replicas share."""

    def __init__(self, job: Job) -> None:
        self.job, mode = job, job.engine.archive
        slots = 2 ** int(math.log2(job.engine.archive_memory * 2**20 / _SLOT_BYTES))
        sharing = mode in ("auto", "shared")
        self.table = new_table(0 if mode == "off" else slots, MOST_SENT if sharing else 0)
        self.trader = Trader(job.namespace, self.table, thrifty=mode == "auto") if sharing else None
        job.search.compile(lambda _: None)
        self.start: Starter = job.search.prepare(job.problem)


class Worker:
    def __init__(self, node: str | None = None) -> None:
        self.link: Link | None = None  # until there is a remote archive
        self._node = node or socket.gethostname()
        self._job: Job | None = None
        self._session: _Session | None = None
        self._queue: deque[Task] = deque()
        self._attempt: Attempt | None = None

    def work(self, job: Job | None, tasks: list[Task], seconds: float = _REPORT_SECONDS) -> Report:
        """Take on more seeds, and a new job if one is given. Work for a moment, then report."""
        if job is not None:
            self._job, self._session = job, None
        self._queue.extend(tasks)
        report, began = Report(self._node), time.perf_counter()
        while self._queue and time.perf_counter() - began < seconds:
            seed = self._queue[0][0]
            try:
                if not self._run_slice(report):
                    self._next_seed()
            except Exception:
                report.errors[seed] = traceback.format_exc()
                self._next_seed()
        if self._attempt:
            report.spent, report.best = self._attempt.spent, self._attempt.replica.best
        report.looks_up = bool(self._session and self._session.table.counts["lookups"][0])
        report.seconds = time.perf_counter() - began
        return report

    def _next_seed(self) -> None:
        self._queue.popleft()
        self._attempt = None

    def _run_slice(self, report: Report) -> bool:
        """False once the first seed in the queue has ended."""
        assert self._job is not None
        session = self._session = self._session or _Session(self._job)
        attempt = self._attempt = self._attempt or Attempt(
            session.job, session.start, session.table, *self._queue[0]
        )
        going = attempt.advance()
        if self.link and session.trader:
            session.trader.tend(self.link, attempt.seconds / max(1, attempt.replica.evaluations))
        if not going:
            record = attempt.record(self._node)
            # What JSON can't hold is this replica's failure, not the coordinator's.
            record.to_line()
            report.finished.append(record)
        elif state := attempt.checkpoint():
            report.checkpoints[attempt.seed] = state
        return going
