"""The temporary folder of a private Ray, and removing those that killed coordinators have left."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

_PREFIX, _LOCK, _MARK = "ds-", "driver.lock", "distsolve"
_LONGEST_PATH = 39  # Ray adds its session's name, and a socket's path holds 107 bytes


def base_folder() -> Path:
    """On Windows, Ray's sockets have no paths, and there is no /tmp."""
    base = tempfile.gettempdir()
    is_short = len(os.fsencode(base)) + len(f"/{_PREFIX}12345678") <= _LONGEST_PATH
    return Path(base if is_short or sys.platform == "win32" else "/tmp")


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Its coordinator holds a lock in it, which the system frees however the coordinator ends."""
    _remove_abandoned(base := base_folder())
    folder = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=base))
    try:
        with FileLock(folder / _LOCK, thread_local=False):
            (folder / _MARK).touch()  # only now, so that no other run takes it to be abandoned
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _remove_abandoned(base: Path) -> None:
    for folder in base.glob(_PREFIX + "?" * 8):
        with suppress(OSError):  # which includes the time-out of a lock that is held
            is_own = not hasattr(os, "getuid") or folder.lstat().st_uid == os.getuid()
            if is_own and not folder.is_symlink() and (folder / _MARK).exists():
                FileLock(folder / _LOCK, timeout=0).acquire().lock.release()
                shutil.rmtree(folder, ignore_errors=True)
