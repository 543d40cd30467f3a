"""Noticing that a worker's memory keeps growing, as it does when a plug-in leaks."""

import psutil

_LEAST_GROWTH = 256e6  # bytes, and at least half of what it had after its first replica
_LEAST_RISE = 1e6
_FEWEST_RISES = 2  # a single one may be a larger problem


class MemoryWatch:
    def __init__(self) -> None:
        self._first = self._highest = self._rises = 0

    def keeps_growing(self) -> bool:
        """Ask between replicas, when a healthy worker has let go of the last one's memory."""
        now = psutil.Process().memory_info().rss
        if not self._first:
            self._first = self._highest = now
        if now > self._highest + _LEAST_RISE:
            self._highest, self._rises = now, self._rises + 1
        grown = now - self._first
        return self._rises >= _FEWEST_RISES and grown > max(_LEAST_GROWTH, self._first / 2)
