"""A pool of replica actors, which grows and shrinks with the cluster and the work."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Any

import ray

from distsolve.core.cooperation import MethodWithParts
from distsolve.core.errors import EngineError
from distsolve.engine.job import Job
from distsolve.engine.pool import WorkerLost
from distsolve.engine.ray.actors import start_archive_shard, start_replica_actor
from distsolve.engine.ray.cluster import installation, node_is_alive
from distsolve.engine.ray.private import check_private_ray, private_ray_has_died
from distsolve.engine.tasks import Task, WorkerUpdate
from distsolve.engine.worker import update_seconds

WORKERS_PER_SHARD = 64
_LOOK_SECONDS = 2.0  # between looks at the cluster's size
_MOST_FAILED_STARTS = 5
_SHARE_AFTER = 3.0  # seconds that a worker has spent on scores; a shard then costs little


@dataclass
class _Member:
    actor: Any
    node: str | None = None  # None until it has started
    job: Job | None = None
    busy: bool = True
    has_archive: bool = False


class RayPool:
    def __init__(self, most: int | None, archive_megabytes: float) -> None:
        """`most` workers, by default one for each CPU."""
        self._most, self._looked, self._cpus = most, -math.inf, 0
        self._members: dict[int, _Member] = {}
        self._calls: dict[Any, int] = {}
        self._stored_jobs: dict[Job, Any] = {}
        self._numbers = count()
        self._failed_starts = 0
        self._shards: list[Any] = []
        self._archive_megabytes, self._scoring_seconds = archive_megabytes, 0.0

    def expect(self, job: Job) -> None:
        """Start the archive if it is due. No worker waits for it: they use it once it answers."""
        has_parts = job.cooperate and isinstance(job.method, MethodWithParts)
        is_slow = job.method.has_slow_scores
        may_pay = len(self._members) > 1 and (is_slow or self._scoring_seconds > _SHARE_AFTER)
        mode = job.engine.archive
        if not self._shards and (mode == "shared" or (mode == "auto" and (may_pay or has_parts))):
            shards = math.ceil(self._capacity() / WORKERS_PER_SHARD)
            megabytes = self._archive_megabytes / shards
            self._shards = [start_archive_shard(megabytes) for _ in range(shards)]

    def _capacity(self) -> int:
        if self._most:
            return self._most
        if time.monotonic() - self._looked > _LOOK_SECONDS:
            self._cpus, self._looked = int(ray.cluster_resources().get("CPU", 0)), time.monotonic()
        # The actors that find no CPU wait, and are what makes an autoscaler add nodes.
        return self._cpus + max(1, self._cpus // 2)

    def idle(self, wanted: int) -> Sequence[int]:
        target = min(wanted, self._capacity())
        while len(self._members) < target:
            number, actor = next(self._numbers), start_replica_actor()
            self._members[number] = _Member(actor)
            self._calls[actor.introduce.remote()] = number
        if len(self._members) > target:
            waiting = [number for number, member in self._members.items() if member.node is None]
            # Ray places the oldest first, so the newest are the ones without a CPU.
            for number in waiting[::-1][: len(self._members) - target]:
                self.dismiss(number)
        return [number for number, member in self._members.items() if not member.busy]

    def call(self, worker: int, job: Job, tasks: list[Task]) -> None:
        member, stored_job = self._members[worker], None
        if member.job is not job:
            if job not in self._stored_jobs:
                # As bytes, or Ray would make its arrays read-only, and Numba would compile anew.
                self._stored_jobs[job] = ray.put(job.packed())
            member.job, stored_job = job, self._stored_jobs[job]
        self.expect(job)
        shards = [] if member.has_archive else self._shards
        member.busy, member.has_archive = True, bool(self._shards)
        seconds = update_seconds(len(self._members))
        self._calls[member.actor.work.remote(stored_job, tasks, seconds, shards)] = worker

    def collect(self, timeout: float) -> list[tuple[int, WorkerUpdate | WorkerLost]]:
        check_private_ray()
        calls = list(self._calls)
        ready, _ = ray.wait(calls, num_returns=len(calls), timeout=0)
        if not ready:
            ready, _ = ray.wait(calls, timeout=timeout)
        answers = ((number := self._calls.pop(call), self._answer(number, call)) for call in ready)
        return [(number, answer) for number, answer in answers if answer is not None]

    def _answer(self, number: int, call: Any) -> WorkerUpdate | WorkerLost | None:
        member = self._members[number]
        try:
            answer = ray.get(call)
        except ray.exceptions.RayError as error:
            check_private_ray()
            self.dismiss(number)
            if member.node is not None:
                return WorkerLost(str(error), partial(node_is_alive, member.node))
            self._failed_starts += 1
            if self._failed_starts > _MOST_FAILED_STARTS + len(self._members):
                raise EngineError(
                    f"Workers keep dying as they start. The last said: {error}"
                ) from None
            return None
        member.busy = False
        if isinstance(answer, WorkerUpdate):
            self._scoring_seconds = max(self._scoring_seconds, answer.scoring_seconds)
            return answer
        (member.node, theirs), self._failed_starts = answer, 0
        if theirs != installation():  # its node joined after the others were checked
            raise EngineError(
                f"a node has distsolve {theirs}, and this is {installation()}. Install the same "
                "there, or take the node out. Then resume the run."
            )
        return None

    def dismiss(self, worker: int) -> None:
        if (member := self._members.pop(worker, None)) and not private_ray_has_died():
            ray.kill(member.actor)
        self._calls = {call: number for call, number in self._calls.items() if number != worker}

    def forget(self, job: Job) -> None:
        self._stored_jobs.pop(job, None)

    def close(self) -> None:
        if private_ray_has_died():
            return
        for actor in [member.actor for member in self._members.values()] + self._shards:
            ray.kill(actor)
