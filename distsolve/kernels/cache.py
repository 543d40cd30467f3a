"""The folder in which compiled kernels and downloaded instances are kept between runs."""

import atexit
import os
import shutil
import tempfile
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs

CACHE_VARIABLE = "DISTSOLVE_CACHE"


def cache_folder() -> Path:
    """$DISTSOLVE_CACHE or the user's cache folder; a temporary one if that can't be written."""
    folder = Path(os.environ.get(CACHE_VARIABLE) or platformdirs.user_cache_dir("distsolve"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return _temporary_folder()
    return folder.resolve() if os.access(folder, os.W_OK) else _temporary_folder()


@cache
def kernel_folder() -> Path:
    """Where this process keeps compiled kernels. Installations and machines can share it."""
    return cache_folder() / "kernels"


def write_whole(path: Path, contents: bytes) -> None:
    """No reader sees half of the file. On a full disk it is left out, as it can be made again."""
    unfinished = path.with_name(f"{path.name}.{uuid.uuid4().hex}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        unfinished.write_bytes(contents)
        unfinished.replace(path)
    except OSError:
        with suppress(OSError):
            unfinished.unlink()


@cache
def _temporary_folder() -> Path:
    folder = tempfile.mkdtemp(prefix="distsolve-cache-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
