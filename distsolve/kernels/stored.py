"""Keeping compiled kernels on disk, in place of Numba's own cache.

Numba's cache misses a change to a constant or to a function in another file, and yet compiles again
when a file is moved or a comment is edited. It also has an index that two processes can corrupt.
Here each signature of a kernel is one file, whose name has a hash of all that its machine code
depends on. Check this module against `numba/core/caching.py` before changing the pinned version.
"""

import gc
import hashlib
import pickle
import platform
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from filelock import FileLock
from numba import types
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.serialize import dumps

from distsolve.kernels.cache import kernel_folder, write_whole
from distsolve.kernels.outline import UNNAMED
from distsolve.kernels.sources import hash_of_definitions

# The names of the files of all the kernels that this process has loaded or compiled.
files_in_use: set[str] = set()
# This is called whenever a kernel is needed that is not on the disk.
on_missing: ContextVar[Callable[[], None]] = ContextVar("on_missing", default=lambda: None)

# Kernels read the fields of a reference without naming the module that says how.
_REFERENCES = ("distsolve.kernels.struct_ref", UNNAMED)


def keep_on_disk(dispatcher: CPUDispatcher) -> CPUDispatcher:
    """One process compiles each signature, while any others that need it wait."""
    store = dispatcher._cache = _Store(dispatcher.py_func)
    load_or_compile = dispatcher.compile

    def compile_alone(signature: tuple[Any, ...]) -> Any:
        path = store.path(signature)
        files_in_use.add(path.name)
        if signature in dispatcher.overloads or path.exists():
            return load_or_compile(signature)
        on_missing.get()()
        # Numba's lock comes first, or two threads could each hold the lock that the other needs.
        with global_compiler_lock, lock_for(path.name), _without_collecting():
            return load_or_compile(signature)

    dispatcher.compile = compile_alone
    return dispatcher


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Numba keeps most of the objects that it makes, so it is a waste to look for garbage."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def lock_for(name: str) -> FileLock:
    (folder := kernel_folder() / "locks").mkdir(parents=True, exist_ok=True)
    return FileLock(folder / name)


def toolchain() -> str:
    """All that decides a kernel's machine code, apart from its source and its signature."""
    versions = platform.python_version(), numba.__version__, llvmlite.__version__, np.__version__
    settings = sys.implementation.cache_tag, int(numba.config.OPT), numba.config.BOUNDSCHECK
    cpu = CPUDispatcher.targetdescr.target_context.codegen().magic_tuple()
    return repr((versions, settings, cpu))


class _Store(NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = function.__name__
        definition = function.__module__, function.__qualname__
        self._code = repr(definition).encode() + hash_of_definitions([definition, _REFERENCES])

    def path(self, signature: tuple[Any, ...]) -> Path:
        key = self._code + repr((toolchain(), [_describe(kind) for kind in signature])).encode()
        return kernel_folder() / f"{self._name}-{hashlib.sha256(key).hexdigest()[:24]}"

    def load_overload(self, signature: tuple[Any, ...], context: Any) -> Any:
        try:
            contents = self.path(signature).read_bytes()
            parts = pickle.loads(contents)
        except (OSError, EOFError, pickle.UnpicklingError):
            return None
        # Numba would always load its whole compiler here. Machine code needs only the runtime.
        if b"NRT_" in contents:
            context.refresh()
        return CompileResult._rebuild(context, *parts)

    def save_overload(self, signature: tuple[Any, ...], compiled: Any) -> None:
        if not compiled.library.has_dynamic_globals:  # which are addresses in this process
            write_whole(self.path(signature), dumps(compiled._reduce()))


def _describe(kind: Any) -> object:
    """Numba's name for the type of a NamedTuple leaves out its module and its fields."""
    if not isinstance(kind, types.BaseTuple):
        return str(kind)
    is_named = isinstance(kind, types.BaseNamedTuple)
    group = (kind.instance_class.__module__, kind.fields) if is_named else None
    return str(kind), group, [_describe(member) for member in kind]
