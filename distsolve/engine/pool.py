"""What the coordinator asks of a pool of workers, and the simplest pool: one, in this process."""

import math
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import psutil

from distsolve.core.errors import InputError, counted
from distsolve.engine.job import Job
from distsolve.engine.worker import Task, Worker, WorkerUpdate

_WORKER_BYTES = 4e8


@dataclass(frozen=True)
class WorkerLost:
    """The answer from a worker that has died, with whatever it was doing."""

    reason: str
    node_was_lost: bool  # its whole node went, so its replica wasn't the cause


class WorkerPool(Protocol):
    """Workers are known by numbers. Each has at most one call under way."""

    def idle(self, wanted: int) -> Sequence[int]:
        """Grow or shrink towards `wanted` workers, and list those that are free for a call."""

    def call(self, worker: int, job: Job, tasks: list[Task]) -> None:
        """Have a worker go on, with more seeds if there are any."""

    def collect(self, timeout: float) -> list[tuple[int, WorkerUpdate | WorkerLost]]:
        """The answers that are in, or that come within `timeout` seconds."""

    def dismiss(self, worker: int) -> None:
        """Let an idle worker go."""

    def forget(self, job: Job) -> None:
        """A job is done, and its instance can be freed."""


class InProcessPool:
    def __init__(self) -> None:
        self._worker = Worker()
        self._job: Job | None = None
        self._call: tuple[Job | None, list[Task]] | None = None

    def idle(self, wanted: int) -> Sequence[int]:
        return [] if self._call else [0]

    def call(self, worker: int, job: Job, tasks: list[Task]) -> None:
        self._call, self._job = (None if job is self._job else job, tasks), job

    def collect(self, timeout: float) -> list[tuple[int, WorkerUpdate | WorkerLost]]:
        call, self._call = self._call, None
        return [(0, self._worker.work(*call))] if call else []

    def dismiss(self, worker: int) -> None:
        """This worker costs nothing while it is idle."""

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


def usable_cpus() -> int:
    """The CPUs that this process may use. Ray's own count ignores affinity."""
    count = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    with suppress(OSError, ValueError):  # a container's quota
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        count = min(count, math.ceil(int(quota) / int(period)))
    return count
