"""Compiling the kernels of several problems side by side, in two processes."""

import subprocess
import sys
from collections.abc import Sequence
from contextlib import ExitStack

from distsolve.core.protocols import Notify, Problem
from distsolve.plugins.loading import load_class


def default_of(problem: type[Problem]) -> str:
    """Its default algorithm, as "module:Class"."""
    return next(iter(problem.algorithms.values()))


def compile_all(specs: Sequence[str], notify: Notify) -> None:
    """Have some algorithms ready. List the slowest to compile first.

    If that one must be compiled, another process compiles the rest meanwhile, into the same cache.
    """
    with ExitStack() as stack:

        def start_helper(message: str) -> None:
            notify(message)
            helper = subprocess.Popen(
                [sys.executable, "-m", __name__, *specs[1:]],
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            stack.callback(helper.wait)
            stack.callback(helper.kill)

        for at, spec in enumerate(specs):
            load_class(spec)().compile(notify if at else start_helper)


if __name__ == "__main__":
    for each in sys.argv[1:]:
        load_class(each)().compile(print)
