"""The entry point, which turns errors into exit statuses."""

import gc
import os
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from distsolve.cli.app import build_app
from distsolve.cli.output import printable
from distsolve.core.errors import EngineError, InputError, StorageError
from distsolve.engine.stopping import stopping_at_once

_GRACE_SECONDS = 0.5  # in which it may yet end cleanly; `timeout` sends each signal twice


def main() -> None:
    """Exit status: 0 done; 1 nothing feasible, or a failure; 2 bad input; 130 stopped."""
    # By default, Python looks through the imported libraries for garbage several times as we start.
    gc.set_threshold(2000, 10, 100)
    try:
        with second_ctrl_c_exits(), stopping_at_once():
            build_app()(prog_name="distsolve")
    except (InputError, StorageError, EngineError) as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except KeyboardInterrupt:
        sys.exit(130)


@contextmanager
def second_ctrl_c_exits() -> Iterator[None]:
    """Python writes each signal's number to a socket as it arrives, and a thread reads those."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    reading, writing = socket.socketpair()
    writing.setblocking(False)
    theirs, ended = (
        signal.set_wakeup_fd(writing.fileno(), warn_on_full_buffer=False),
        threading.Event(),
    )
    threading.Thread(target=_watch, args=(reading, ended), daemon=True).start()
    try:
        yield
    finally:
        ended.set()
        signal.set_wakeup_fd(theirs)
        writing.close()


def _watch(reading: socket.socket, ended: threading.Event) -> None:
    presses = 0
    with reading:
        while presses < 2 and (numbers := reading.recv(64)):
            presses += numbers.count(signal.SIGINT)
    if ended.wait(_GRACE_SECONDS):
        return
    import psutil

    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            process.kill()
    os.write(2, b"\nStopped at once. `distsolve resume` goes on with a run that had begun.\n")
    os._exit(130)
