"""The three decorators that compile a function with Numba, and the cache of what they compile.

Kernels never allocate memory: Python makes their arrays. That lets us switch off Numba's reference
counting, whose atomic operations would otherwise cost more than a small move does.
"""

import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from filelock import FileLock
from llvmlite import binding as llvm

from distsolve.kernels.cache import cache_folder
from distsolve.kernels.link_only import LinkOnlyCompiler, once_for_all_constants
from distsolve.kernels.sources import PACKAGE, hash_of_code, package_of

F = TypeVar("F", bound=Callable[..., Any])

_ready: set[Path] = set()
_must_load = ContextVar("must_load", default=True)
_COMMON = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_LINK_ONLY = _COMMON | {"no_cpython_wrapper": True, "pipeline_class": LinkOnlyCompiler}


def kernel(function: F) -> F:
    """Compile a function that Python calls, and keep it on disk."""
    # Numba reads this setting as it decorates, so the caller's own kernels stay where they were.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(kernel_folder(function.__module__))
    try:
        return cast(F, numba.njit(cache=True, nogil=True, **_COMMON)(function))
    finally:
        numba.config.CACHE_DIR = theirs


def routine(function: F) -> F:
    """Compile a function that only kernels call. Python can't call it."""
    # Left unsaid, `forceinline` would be taken over from a caller that has it.
    return cast(F, once_for_all_constants(numba.njit(forceinline=False, **_LINK_ONLY)(function)))


def inline(function: F) -> F:
    """A routine that is always inlined, for small steps of hot loops."""
    return cast(F, once_for_all_constants(numba.njit(forceinline=True, **_LINK_ONLY)(function)))


@inline
def as_index(number: int) -> int:
    """The same number, unsigned. Numba checks a signed index for being negative at every use."""
    return np.uint32(number)  # type: ignore[return-value]


def kernel_folder(module: str) -> Path:
    """Where the kernels of a module's package are cached, for this CPU."""
    return _package_folder(f"distsolve.{package_of(module)}")


@cache
def _package_folder(package: str) -> Path:
    """The folder's name has a hash of all the code that a kernel could use.

    Numba's own check misses a change to a constant, or to a function in another file.
    """
    machine = (sys.version, numba.__version__, np.__version__, llvm.get_host_cpu_name())
    digest = hashlib.sha256(repr((machine, str(PACKAGE))).encode() + hash_of_code([package]))
    folder = cache_folder() / "kernels" / f"{package.partition('.')[2]}-{digest.hexdigest()[:16]}"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


@contextmanager
def without_loading() -> Iterator[None]:
    """Have `compile_once` leave cached kernels on the disk, in a process that won't run them."""
    token = _must_load.set(False)
    try:
        yield
    finally:
        _must_load.reset(token)


def compile_once(
    name: str,
    exercise: Callable[[], object],
    notify: Callable[[str], None],
    head_start: Callable[[], None] | None = None,
) -> None:
    """Make sure that some kernels are ready, by calling `exercise`, which uses each of them.

    Numba doesn't lock its cache, so one process compiles while any others wait. `exercise` is
    called even if the kernels are in the cache, so that loading them doesn't count as the first
    replica's search time. `head_start` is called only when there is compiling to do, and may do
    some of it in a quicker way.
    """
    folder = kernel_folder(exercise.__module__)
    done = folder / f"{name}.compiled"
    if done in _ready or (done.exists() and not _must_load.get()):
        return
    if done.exists():
        exercise()
    else:
        notify(f"Compiling {name} for this CPU. This happens once, and can take a minute.")
        with FileLock(folder / "lock"):
            if head_start and not done.exists():
                head_start()
            exercise()
            done.touch()
    _ready.add(done)
