"""Making a folder for output, and locking it. Nothing that is already there is written over."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from distsolve.core.errors import InputError, StorageError

# The files by which each kind of folder is known.
MANIFEST, STUDY, PLAN = "run.json", "study.json", "plan.json"
TUNE, SCALE = "tune.json", "scale.json"

ASSESSMENT = "assessment.json"
"""What `assess` found, from which a report is made. A plan's folder has one too."""

ASSESSMENT_FORMAT = 1

INSTANCE = "instance"
"""Where the folder of a run or a plan keeps its copy of the instance."""

LOCK = ".lock"

_LOCK_SECONDS = 0.2  # of waiting, since `is_locked` holds a lock for a moment


def check_free(out: Path) -> None:
    """Refuse a place for a new run that already holds something."""
    if any(os.path.exists(out / index) for index in (MANIFEST, PLAN, STUDY, TUNE, SCALE)):
        raise InputError(
            f"--out {out} holds another run. Choose a new folder, or go on with that run by "
            f"`distsolve resume {out}`."
        )
    if os.path.exists(out) and not (out.is_dir() and (not any(out.iterdir()) or is_cut_short(out))):
        raise InputError(f"--out {out} exists and isn't an empty folder. Choose a new one.")
    above = next(each for each in (out, *out.absolute().parents) if os.path.exists(each))
    if not above.is_dir() or not os.access(above, os.W_OK):
        raise InputError(
            f"{out} can't be made, because {above} isn't a folder that you can write to. Choose "
            "another with --out."
        )


def is_cut_short(folder: Path) -> bool:
    """Whether a run or a plan was stopped in it before it had begun, so that it holds no work."""
    names = {LOCK, INSTANCE, *(f"{index}.partial" for index in (MANIFEST, PLAN, TUNE, SCALE))}
    return os.path.exists(folder / LOCK) and all(own.name in names for own in folder.iterdir())


def new_folder(out: Path | None, label: str) -> Path:
    """Make `out`, or else a folder under runs/ that no one else has made."""
    stem = re.sub(r"[^\w.]+", "-", label)[:80].strip("-.") + f"-{datetime.now():%Y%m%d-%H%M%S}"
    for number in count(1):
        path = out or Path("runs", stem if number == 1 else f"{stem}-{number}")
        try:
            path.mkdir(parents=True, exist_ok=out is not None)
        except OSError as error:
            if out is None and isinstance(error, FileExistsError) and path.is_dir():
                continue
            raise InputError(
                f"{path} can't be made: {error.strerror}. Choose another with --out."
            ) from None
        break
    return path


@contextmanager
def filling(folder: Path) -> Iterator[None]:
    """Around the writing of a folder that can't be resumed."""
    try:
        yield
    except OSError as error:
        raise StorageError(
            f"{folder} can't be written: {error.strerror}. Make room, and start again."
        ) from None


def lock_folder(path: Path) -> FileLock:
    """Lock a folder against a second coordinator, until the process ends, however it does."""
    lock = FileLock(path / LOCK, timeout=_LOCK_SECONDS, thread_local=False)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"{path} is in use by a run that is still going. Wait for it, or stop it."
        ) from None
    except OSError as error:
        raise InputError(f"{path} can't be written: {error.strerror}. Work on a copy.") from None
    return lock


@contextmanager
def holding(path: Path) -> Iterator[None]:
    lock = lock_folder(path)
    try:
        yield
    finally:
        lock.release()


def is_locked(path: Path) -> bool:
    """Whether a coordinator holds the folder. This writes nothing, so a reader may ask."""
    try:
        with (path / LOCK).open("rb") as file:
            if sys.platform == "win32":
                file.read(1)  # which a lock forbids there
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except OSError as error:
        return sys.platform == "win32" and isinstance(error, PermissionError)
    return False
