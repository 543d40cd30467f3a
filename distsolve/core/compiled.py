"""How kernels are compiled and cached.

Kernels never allocate: Python makes their arrays. That lets us switch off Numba's reference
counting, whose atomic operations would otherwise cost more than a small move does.
"""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from filelock import FileLock
from llvmlite import binding as llvm
from numpy.typing import DTypeLike, NDArray

from distsolve.core.budget import Slice
from distsolve.core.cache import cache_folder
from distsolve.core.link_only import LinkOnlyCompiler, once_for_all_constants

F = TypeVar("F", bound=Callable[..., Any])
Array = NDArray[Any]

_ready: set[Path] = set()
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


def tally(**fields: DTypeLike) -> Array:
    """Named numbers that a kernel can change, reached as `numbers[0].name`. All start at zero."""
    return np.zeros(1, np.dtype(list(fields.items()), align=True))


@inline
def as_index(number: int) -> int:
    """The same number, unsigned. Numba checks a signed index for being negative at every use."""
    return np.uint32(number)  # type: ignore[return-value]


@inline
def share_spent(part: Slice, evaluations: int) -> float:
    """How much of the budget is gone, from 0 to 1."""
    return max(part.time_spent, evaluations / part.evaluations)


def kernel_folder(module: str) -> Path:
    """The cache for the kernels of the problem to which a module belongs, on this CPU."""
    return _kernel_folder(module.split(".")[1])


@cache
def _kernel_folder(problem: str) -> Path:
    """Numba misses a change to a callee in another file, or to a constant, so the name hashes
    all code that a kernel could use."""
    machine = (sys.version, numba.__version__, np.__version__, llvm.get_host_cpu_name())
    package = Path(__file__).parent.parent
    digest = hashlib.sha256(repr((machine, str(package))).encode())
    for path in sorted([*(package / "core").rglob("*.py"), *(package / problem).rglob("*.py")]):
        digest.update(path.read_bytes())
    folder = cache_folder() / "kernels" / f"{problem}-{digest.hexdigest()[:16]}"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def compile_once(
    name: str,
    exercise: Callable[[], object],
    notify: Callable[[str], None],
    head_start: Callable[[], None] | None = None,
) -> None:
    """Have kernels ready by calling `exercise`, which compiles them unless this machine has.

    Numba doesn't lock its index, so one process compiles while any others wait. Loading from the
    cache is done here too, or it would count as the first replica's search time.
    `head_start` is called only before compiling, and may do some of that in a quicker way.
    """
    folder = kernel_folder(exercise.__module__)
    done = folder / f"{name}.compiled"
    if done in _ready:
        return
    if done.exists():
        exercise()
    else:
        notify(f"Compiling {name} for this CPU. This happens once, and can take half a minute.")
        with FileLock(folder / "lock"):
            if head_start and not done.exists():
                head_start()
            exercise()
            done.touch()
    _ready.add(done)
