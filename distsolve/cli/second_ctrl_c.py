"""Ending the command on a second Ctrl-C, even while Python is waiting for compiled code."""

import os
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_GRACE_SECONDS = 0.5  # in which it may yet end cleanly; `timeout` sends each signal twice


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
