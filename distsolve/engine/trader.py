"""An actor's dealings with the remote archive. Nothing here ever waits for it."""

import time
from typing import Protocol

from distsolve.core.table import ScoreTable, merge, take_outbox
from distsolve.engine.archive import Entries

_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.05, 10.0  # seconds between trades
_UNSEEN_COST = 0.002  # seconds that a trade takes in Ray's threads and in the archive's process


class Link(Protocol):
    """A way to the archive, with at most one trade under way."""

    def send(self, namespace: str, entries: Entries) -> None:
        """Start a trade."""

    def receive(self, namespace: str) -> Entries | None:
        """The answer to the last trade, if one was started. None while it is still awaited."""


class Trader:
    def __init__(self, namespace: str, table: ScoreTable, thrifty: bool) -> None:
        self._namespace, self._table, self._thrifty = namespace, table, thrifty
        self._pause, self._due = _SHORTEST_PAUSE, 0.0
        self._remote_hits, self._cost = 0, 0.0

    def tend(self, link: Link, seconds_per_score: float) -> None:
        """Trade if it is time to.

        A thrifty trader waits twice as long after each that didn't pay.
        """
        began = time.perf_counter()
        if began < self._due or (news := link.receive(self._namespace)) is None:
            return
        merge(self._table, news)
        link.send(self._namespace, take_outbox(self._table))
        hits = int(self._table.counts["remote_hits"][0])
        paid = (hits - self._remote_hits) * seconds_per_score >= self._cost
        self._pause = (
            min(2 * self._pause, _LONGEST_PAUSE) if self._thrifty and not paid else _SHORTEST_PAUSE
        )
        self._remote_hits, self._cost = hits, time.perf_counter() - began + _UNSEEN_COST
        self._due = began + self._pause
