"""What the coordinator asks of a pool of workers, and the simplest pool: one, in this process."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import psutil

from distsolve.core.errors import InputError, counted
from distsolve.engine.cpus import usable_cpus
from distsolve.engine.job import Job
from distsolve.engine.tasks import Task, WorkerUpdate
from distsolve.engine.worker import Worker

_WORKER_BYTES = 4e8


@dataclass(frozen=True)
class WorkerLost:
    """The answer from a worker that has died, with whatever it was doing."""

    reason: str
    node_is_alive: Callable[[], bool]  # if its whole node went, its replica wasn't the cause
    is_hung: bool = False  # and so was ended by the coordinator


class WorkerPool(Protocol):
    """Workers are known by numbers. Each has at most one call under way."""

    def idle(self, wanted: int) -> Sequence[int]:
        """Grow or shrink towards `wanted` workers, and list those that are free for a call."""

    def expect(self, job: Job) -> None:
        """Get ready for a job, while the workers may still be starting."""

    def call(self, worker: int, job: Job, tasks: list[Task]) -> None:
        """Have a worker go on, with more seeds if there are any."""

    def collect(self, timeout: float) -> list[tuple[int, WorkerUpdate | WorkerLost]]:
        """The answers that are in, or that come within `timeout` seconds."""

    def dismiss(self, worker: int) -> None:
        """Let a worker go, with any tasks that it still has."""

    def forget(self, job: Job) -> None:
        """A job is done, and its instance can be freed."""


class InProcessPool:
    def __init__(self) -> None:
        self._worker = Worker()
        self._job: Job | None = None
        self._call: tuple[Job | None, list[Task]] | None = None

    def idle(self, wanted: int) -> Sequence[int]:
        return [] if self._call else [0]

    def expect(self, job: Job) -> None:
        """There is nothing to start."""

    def call(self, worker: int, job: Job, tasks: list[Task]) -> None:
        self._call, self._job = (None if job is self._job else job, tasks), job

    def collect(self, timeout: float) -> list[tuple[int, WorkerUpdate | WorkerLost]]:
        call, self._call = self._call, None
        return [(0, self._worker.work(*call))] if call else []

    def dismiss(self, worker: int) -> None:
        self._worker, self._job, self._call = Worker(), None, None

    def forget(self, job: Job) -> None:
        """The worker lets go of a job when it gets the next."""


def check_room_for(workers: int) -> None:
    """Refuse a number of workers that would only exhaust this machine's memory."""
    most = max(usable_cpus(), int(psutil.virtual_memory().total / _WORKER_BYTES))
    if workers > most:
        raise InputError(
            f"--workers is {workers:,}, but this machine has memory for about {most}, and "
            f"{counted(usable_cpus(), 'CPU')}. Lower it, or join a cluster with --address."
        )
