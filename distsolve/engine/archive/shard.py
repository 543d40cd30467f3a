"""One shard of the shared archive. It keeps the newest scores, within a limit on its memory."""

from collections import OrderedDict, deque
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Entries = NDArray[np.int64]
"""(entries, 3): a 128-bit key and its exact score."""

MOST_SENT = 4_000
"""Entries in one message. Ray sends up to 100 kB inline, and more through its object store."""

_BATCH_OVERHEAD = 300  # bytes of Python objects


class Batch(NamedTuple):
    number: int
    author: str
    entries: Entries


class ArchiveShard:
    """Workers visit the shards in turn, so each score reaches every worker through one shard."""

    def __init__(self, megabytes: float) -> None:
        self._room = int(megabytes * 2**20)
        self._logs: OrderedDict[str, deque[Batch]] = OrderedDict()  # least recently used first
        self._batches = 0

    def exchange(
        self, namespace: str, author: str, entries: Entries, seen: int
    ) -> tuple[int, Entries]:
        """Take a worker's new entries, and give it the others' from after batch number `seen`.

        It also returns the number to pass next time. The newest entries come first, and those that
        don't fit in the answer are skipped, since a search is likeliest to meet what others scored
        last.
        """
        log = self._logs.setdefault(namespace, deque())
        self._logs.move_to_end(namespace)
        if seen > self._batches:  # this shard was restarted
            seen = 0
        news, room = [entries[:0]], MOST_SENT
        for batch in islice(reversed(log), MOST_SENT):
            if batch.number <= seen or room == 0:
                break
            if batch.author != author:
                news.append(batch.entries[-room:])
                room -= len(news[-1])
        if len(entries):
            self._batches += 1
            log.append(Batch(self._batches, author, entries.copy()))
            self._room -= entries.nbytes + _BATCH_OVERHEAD
            self._forget_oldest()
        return self._batches, np.concatenate(news)

    def _forget_oldest(self) -> None:
        while self._room < 0:
            namespace, log = next(iter(self._logs.items()))
            if log:
                self._room += log.popleft().entries.nbytes + _BATCH_OVERHEAD
            else:
                del self._logs[namespace]

    def stored_bytes(self) -> int:
        return sum(
            batch.entries.nbytes + _BATCH_OVERHEAD for log in self._logs.values() for batch in log
        )
