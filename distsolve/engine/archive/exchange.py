"""A worker's exchange of scores with the shared archive. It never waits for an answer."""

import time
from typing import Protocol

from distsolve.core.cooperation import State
from distsolve.engine.archive.shard import Entries
from distsolve.kernels.score_table import ScoreTable, merge, seconds_a_score, take_unshared

_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.05, 10.0  # seconds between exchanges
_UNSEEN_COST = 0.002  # seconds that an exchange takes in Ray's threads and in the archive


class ArchiveConnection(Protocol):
    """A connection to the archive, with at most one exchange under way."""

    def send(self, namespace: str, entries: Entries) -> None:
        """Start an exchange."""

    def receive(self, namespace: str) -> Entries | None:
        """The answer to the last exchange, if one was started. None while it is still awaited."""

    def deposit(self, key: str, arrays: State) -> bool:
        """Have the archive keep some arrays, and wait to hear that it does."""

    def withdraw(self, key: str) -> State | None:
        """None if it has lost them, or doesn't answer."""


class ArchiveExchange:
    def __init__(self, namespace: str, table: ScoreTable, backs_off: bool) -> None:
        self._namespace, self._table, self._backs_off = namespace, table, backs_off
        self._pause, self._due = _SHORTEST_PAUSE, 0.0
        self._remote_hits, self._cost = 0, 0.0

    def exchange_if_due(self, connection: ArchiveConnection) -> None:
        """Take in the last answer and send the new entries, if it is time to.

        With `backs_off`, the pause doubles after each exchange that saved less time than it cost.
        """
        began = time.perf_counter()
        if began < self._due or (news := connection.receive(self._namespace)) is None:
            return
        merge(self._table, news)
        connection.send(self._namespace, take_unshared(self._table))
        hits = int(self._table.counts["remote_hits"][0])
        paid = (hits - self._remote_hits) * seconds_a_score(self._table) >= self._cost
        self._pause = (
            min(2 * self._pause, _LONGEST_PAUSE)
            if self._backs_off and not paid
            else _SHORTEST_PAUSE
        )
        self._remote_hits, self._cost = hits, time.perf_counter() - began + _UNSEEN_COST
        self._due = began + self._pause
