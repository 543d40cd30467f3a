"""One shard of the shared archive. It keeps the newest scores, within a limit on its memory."""

from collections import OrderedDict, deque
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from distsolve.core.cooperation import State

Entries = NDArray[np.int64]
"""(entries, 3): a 128-bit key and its exact score."""

MOST_SENT = 4_000
"""Entries in one message. Ray sends up to 100 kB inline, and more through its object store."""

_OVERHEAD = 300  # bytes of Python objects, for each contribution


class Contribution(NamedTuple):
    """The entries that one worker sent in one exchange."""

    number: int
    author: str
    entries: Entries


class ArchiveShard:
    """Workers visit the shards in turn, so each score reaches every worker through one shard."""

    def __init__(self, megabytes: float) -> None:
        self._room = int(megabytes * 2**20)
        self._logs = OrderedDict[str, deque[Contribution]]()  # least recently used first
        self._count, self._deposits, self._most_deposited = 0, dict[str, State](), self._room

    def deposit(self, key: str, arrays: State) -> bool:
        """Deposits may take as much memory again as the scores. Past that, the oldest go."""
        self._deposits[key] = {name: array.copy() for name, array in arrays.items()}
        sizes = {
            own: sum(array.nbytes for array in kept.values())
            for own, kept in self._deposits.items()
        }
        while sum(sizes.values()) > self._most_deposited:
            del sizes[oldest := next(iter(sizes))], self._deposits[oldest]
        return key in self._deposits

    def withdraw(self, key: str) -> State | None:
        """It is kept, since a merge may have to be made again."""
        return self._deposits.get(key)

    def exchange(
        self, namespace: str, author: str, entries: Entries, seen: int
    ) -> tuple[int, Entries]:
        """Take a worker's new entries, and give it the others' from after contribution `seen`.

        It also returns the number to pass next time. The newest entries come first, and those that
        don't fit in the answer are skipped, since a search is likeliest to meet what others scored
        last.
        """
        log = self._logs.setdefault(namespace, deque())
        self._logs.move_to_end(namespace)
        if seen > self._count:  # this shard was restarted
            seen = 0
        news, room = [entries[:0]], MOST_SENT
        for sent in islice(reversed(log), MOST_SENT):
            if sent.number <= seen or room == 0:
                break
            if sent.author != author:
                news.append(sent.entries[-room:])
                room -= len(news[-1])
        if len(entries):
            self._count += 1
            log.append(Contribution(self._count, author, entries.copy()))
            self._room -= entries.nbytes + _OVERHEAD
            self._forget_oldest()
        return self._count, np.concatenate(news)

    def _forget_oldest(self) -> None:
        while self._room < 0:
            namespace, log = next(iter(self._logs.items()))
            if log:
                self._room += log.popleft().entries.nbytes + _OVERHEAD
            else:
                del self._logs[namespace]

    def stored_bytes(self) -> int:
        return sum(sent.entries.nbytes + _OVERHEAD for log in self._logs.values() for sent in log)
