"""The three decorators that compile a function with Numba, and compiling ahead of a search.

Kernels never allocate memory: Python makes their arrays. That lets us switch off Numba's reference
counting, whose atomic operations would otherwise cost more than a small move does.
"""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from distsolve.kernels.cache import kernel_folder, write_whole
from distsolve.kernels.link_only import LinkOnlyCompiler, once_for_all_constants
from distsolve.kernels.sources import as_imported, hash_of_code
from distsolve.kernels.stored import files_in_use, keep_on_disk, lock_for, on_missing, toolchain

F = TypeVar("F", bound=Callable[..., Any])

_ready: set[tuple[str, str]] = set()
_must_load = ContextVar("must_load", default=True)
_COMMON = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
LINK_ONLY = _COMMON | {"no_cpython_wrapper": True, "pipeline_class": LinkOnlyCompiler}


def kernel(function: F) -> F:
    """Compile a function that Python calls, and keep it on disk."""
    return cast(F, keep_on_disk(numba.njit(nogil=True, **_COMMON)(function)))


def routine(function: F) -> F:
    """Compile a function that only kernels call. Python can't call it."""
    # Left unsaid, `forceinline` would be taken over from a caller that has it.
    return _link_only(function, forceinline=False)


def inline(function: F) -> F:
    """A routine that is always inlined, for small steps of hot loops."""
    return _link_only(function, forceinline=True)


def _link_only(function: F, forceinline: bool) -> F:
    as_imported(function.__module__)  # now, in case the file is edited before a caller is imported
    dispatcher = numba.njit(forceinline=forceinline, **LINK_ONLY)(function)
    return cast(F, once_for_all_constants(dispatcher))


@inline
def as_index(number: int) -> int:
    """The same number, unsigned. Numba checks a signed index for being negative at every use."""
    return np.uint32(number)  # type: ignore[return-value]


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

    `exercise` is called even if the kernels are on the disk, so that loading them doesn't count as
    the first replica's search time. `notify` and `head_start` are called only when there is
    compiling to do. `head_start` may do some of it in a quicker way.
    """
    module = exercise.__module__
    if (module, name) in _ready or (not _must_load.get() and _is_on_disk(_receipt(module, name))):
        return
    receipt = _receipt(module, name)
    with ExitStack() as stack:

        def begin_compiling() -> None:
            on_missing.set(lambda: None)
            notify(f"Compiling {name} for this CPU. This happens once, and can take a minute.")
            if head_start:
                stack.enter_context(lock_for(receipt.name))
                if not _is_on_disk(receipt):
                    head_start()

        stack.callback(on_missing.reset, on_missing.set(begin_compiling))
        exercise()
        if not _is_on_disk(receipt):
            write_whole(receipt, "\n".join(sorted(files_in_use)).encode())
    _ready.add((module, name))


def _receipt(module: str, name: str) -> Path:
    """The file that lists the kernels that were in use after an exercise.

    Plain Python chooses the kernels and their signatures, so the file's name has a hash of that
    too. After an edit to it, the exercise runs again, and usually finds its kernels on the disk.
    """
    key = hash_of_code([module]) + repr((module, name, toolchain())).encode()
    return kernel_folder() / "receipts" / hashlib.sha256(key).hexdigest()[:24]


def _is_on_disk(receipt: Path) -> bool:
    try:
        names = receipt.read_text().split()
    except OSError:
        return False
    return bool(names) and all((kernel_folder() / name).exists() for name in names)
