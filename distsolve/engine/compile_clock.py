"""The time that Numba spends compiling in this process, which isn't counted as search time."""

import time

from numba.core import event


class _CompileClock(event.Listener):
    def __init__(self) -> None:
        self.seconds, self._depth, self._began = 0.0, 0, 0.0

    @property
    def is_running(self) -> bool:
        return self._depth > 0

    def on_start(self, _: object) -> None:
        self._depth += 1
        if self._depth == 1:
            self._began = time.perf_counter()

    def on_end(self, _: object) -> None:
        self._depth = max(0, self._depth - 1)
        if self._depth == 0:
            self.seconds += time.perf_counter() - self._began


COMPILING = _CompileClock()
event.register("numba:compiler_lock", COMPILING)


def search_clock() -> float:
    """Seconds from some fixed time, less those of compiling."""
    return time.perf_counter() - COMPILING.seconds
