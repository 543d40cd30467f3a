"""Ending a slice that doesn't return, from inside the process that runs it.

That shows where the search was stuck, and keeps the worker. It can't break into compiled code, and
needs a POSIX timer. So the coordinator also ends any worker that stays silent a little longer.
"""

import signal
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from distsolve.engine.compile_clock import COMPILING


class Hung(BaseException):
    """Not an Exception, which the search might catch."""


def hung_message(seconds: float) -> str:
    return (
        f"It gave no sign of life for {seconds:g} s, so it was ended. If one step can take that "
        "long, raise --hung-after."
    )


@contextmanager
def watchdog(seconds: float | None) -> Iterator[None]:
    """Raise Hung in the body once it has taken so long. The caller's own alarm is left alone."""
    if not seconds or not _has_free_alarm():
        yield
        return
    # Ticks are counted, so that time for which the process was suspended isn't.
    tick, waited = min(1.0, seconds / 4), 0.0

    def on_tick(_: int, frame: FrameType | None) -> None:
        nonlocal waited
        waited += tick * (not COMPILING.is_running and not _is_in_debugger(frame))
        if waited >= seconds:
            waited -= 2 * tick  # in case this is caught, it is raised again
            raise Hung(hung_message(seconds))

    signal.signal(signal.SIGALRM, on_tick)
    try:
        signal.setitimer(signal.ITIMER_REAL, tick, tick)
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, signal.SIG_DFL)


def _has_free_alarm() -> bool:
    return (
        hasattr(signal, "setitimer")
        and threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGALRM) == signal.SIG_DFL
    )


def _is_in_debugger(frame: FrameType | None) -> bool:
    modules = (str(each.f_globals.get("__name__")) for each, _ in traceback.walk_stack(frame))
    return any(each == "bdb" or "pydev" in each for each in modules)
