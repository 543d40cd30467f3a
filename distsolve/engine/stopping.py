"""Stopping on Ctrl-C or SIGTERM: at a safe point if one comes soon, and otherwise at once."""

import _thread
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_AGAIN_SECONDS = 0.5


class StopFlag:
    """A flag that a signal sets, so that it can't land in a write. A second signal raises."""

    def __init__(self) -> None:
        self._is_set = False
        self._patience: float | None = None  # inside `interruptible`

    def is_set(self) -> bool:
        return self._is_set

    def set(self) -> None:
        self._is_set = True

    def handle(self, *_: object) -> None:
        was_set, self._is_set = self._is_set, True
        if not was_set and self._patience is not None:
            threading.Thread(target=self._insist, args=[self._patience], daemon=True).start()
        if was_set or self._patience == 0:
            raise KeyboardInterrupt

    def _insist(self, patience: float) -> None:
        """Interrupt until it works. LLVM's callbacks swallow exceptions, and so may users' code."""
        time.sleep(patience or _AGAIN_SECONDS)
        while self._patience is not None:
            if signal.getsignal(signal.SIGTERM) == self.handle:
                _interrupt_main_thread()
            time.sleep(_AGAIN_SECONDS)

    @contextmanager
    def interruptible(self, after: float = 0) -> Iterator[None]:
        """For work that writes nothing. A signal breaks into it, if it goes on `after` seconds."""
        self._patience = after
        try:
            yield
        except Exception:
            if self._is_set:  # an interruption that was swallowed can leave anything broken
                raise KeyboardInterrupt from None
            raise
        finally:
            self._patience = None


def _interrupt_main_thread() -> None:
    if hasattr(signal, "pthread_kill"):  # which ends a system call too
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
    else:
        _thread.interrupt_main(signal.SIGTERM)


@contextmanager
def stop_on_signals() -> Iterator[StopFlag]:
    stop = StopFlag()
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                theirs = signal.signal(number, stop.handle)
                stack.callback(signal.signal, number, signal.SIG_DFL if theirs is None else theirs)
        yield stop


@contextmanager
def stopping_at_once() -> Iterator[None]:
    """For long work outside runs, in which either signal is a KeyboardInterrupt."""
    with stop_on_signals() as stop, stop.interruptible():
        yield
    if stop.is_set():
        raise KeyboardInterrupt
