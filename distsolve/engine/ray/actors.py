"""The Ray actors, which are thin wrappers round `Worker` and `ArchiveShard`."""

import gc
import socket
import time
import uuid
from collections.abc import Sequence
from typing import Any

import numpy as np
import ray

from distsolve.core.cooperation import State
from distsolve.engine.archive.shard import ArchiveShard, Entries
from distsolve.engine.ray.cluster import installation
from distsolve.engine.tasks import Task, WorkerUpdate
from distsolve.engine.worker import Worker
from distsolve.plugins.packing import unpack

_TIMEOUT_SECONDS = 10.0  # after which an exchange is given up, and the next shard tried


class RayArchiveConnection:
    """An `ArchiveConnection` over Ray. A shard that is dead or slow only means fewer hits."""

    def __init__(self, shards: Sequence[Any]) -> None:
        name = uuid.uuid4()
        self._shards, self._author, self._turn = shards, name.hex, name.int % len(shards)
        self._namespace, self._seen = "", [0] * len(shards)
        self._awaited: Any = None
        self._sent_at = 0.0

    def send(self, namespace: str, entries: Entries) -> None:
        self._turn = (self._turn + 1) % len(self._shards)
        shard, seen = self._shards[self._turn], self._seen[self._turn]
        self._awaited = shard.exchange.remote(namespace, self._author, entries, seen)
        self._sent_at = time.monotonic()

    def receive(self, namespace: str) -> Entries | None:
        news = np.zeros((0, 3), np.int64)
        if namespace != self._namespace:  # an answer on its way holds another job's scores
            self._namespace, self._seen = namespace, [0] * len(self._shards)
        elif self._awaited is not None:
            try:
                self._seen[self._turn], news = ray.get(self._awaited, timeout=0)
            except ray.exceptions.GetTimeoutError:
                if time.monotonic() - self._sent_at < _TIMEOUT_SECONDS:
                    return None
            except ray.exceptions.RayError:
                pass
        self._awaited = None
        return news

    def deposit(self, key: str, arrays: State) -> bool:
        return bool(self._answer(self._shard_of(key).deposit.remote(key, arrays)))

    def withdraw(self, key: str) -> State | None:
        return self._answer(self._shard_of(key).withdraw.remote(key))

    def _shard_of(self, key: str) -> Any:
        return self._shards[int(key, 16) % len(self._shards)]

    @staticmethod
    def _answer(call: Any) -> Any:
        try:
            return ray.get(call, timeout=_TIMEOUT_SECONDS)
        except ray.exceptions.RayError:
            return None


class ReplicaActor:
    def __init__(self) -> None:
        self._node_id = str(ray.get_runtime_context().get_node_id())
        name = f"{socket.gethostname()} {ray.util.get_node_ip_address()} {self._node_id[:8]}"
        self._worker = Worker(name, is_remote=True)
        self._has_loaded = False

    def introduce(self) -> tuple[str, str]:
        """The id of this actor's node, and which distsolve is installed there."""
        return self._node_id, installation()

    def work(
        self, job: bytes | None, tasks: list[Task], seconds: float, shards: Sequence[Any]
    ) -> WorkerUpdate:
        """The job and the archive's shards are sent only when they are new to this actor."""
        if shards:
            self._worker.connection = RayArchiveConnection(shards)
        update = self._worker.work(unpack(job) if job else None, tasks, seconds)
        if not self._has_loaded:
            # While actors wait for a CPU, Ray has every worker collect garbage every ten seconds.
            # Looking through all the libraries would take a tenth of a second each time.
            gc.freeze()
            self._has_loaded = True
        return update


def start_replica_actor() -> Any:
    """Start a worker. It asks for a whole CPU, since that is the demand which an autoscaler sees.

    If it dies, the pool starts another. Ray doesn't restart it.
    """
    return ray.remote(ReplicaActor).options(num_cpus=1).remote()


def start_archive_shard(megabytes: float) -> Any:
    """Start a shard. It holds only a cache, so Ray may restart it empty as often as it takes."""
    return ray.remote(ArchiveShard).options(num_cpus=0, max_restarts=-1).remote(megabytes)
