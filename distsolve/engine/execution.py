"""Executing runs: getting a pool of workers, and ending cleanly whether they finish or not."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path

import psutil

from distsolve.engine.coordinator import Coordinator
from distsolve.engine.cpus import usable_cpus
from distsolve.engine.options import EngineOptions
from distsolve.engine.pool import InProcessPool, WorkerPool
from distsolve.engine.progress import Watcher
from distsolve.engine.ray.private import private_ray, ray_is_running
from distsolve.engine.run import Run
from distsolve.engine.stopping import stop_on_signals
from distsolve.kernels.compiling import without_loading
from distsolve.results.result import Result

_OBJECT_STORE_BYTES = 2**30  # room for the largest instance. Pages that aren't used cost nothing

StageRunner = Callable[[Sequence[Run]], list[Result]]

_kept: list[WorkerPool] = []  # see `keeping_pool`
_one_at_a_time = threading.RLock()


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM stopped the work. `results` has what had ended by then."""

    def __init__(self, results: list[Result], folder: Path) -> None:
        super().__init__(f"Stopped. Go on with: distsolve resume {folder}")
        self.results, self.folder = results, folder


@contextmanager
def resumed_as(folder: Path) -> Iterator[None]:
    """Around runs that are parts of a larger folder, which is then the one to resume."""
    try:
        yield
    except KeyboardInterrupt as stopped:
        raise Interrupted(getattr(stopped, "results", []), folder) from None


def execute(
    runs: Sequence[Run],
    engine: EngineOptions,
    watcher: Watcher,
    show: Callable[[list[Result]], None] = lambda _: None,
) -> list[Result]:
    """Run every seed that is left, write each folder's results, and let go of the folders.

    `show` gets the results, even of runs that were stopped, without waiting for Ray to end.
    """
    with _holding(runs), stop_on_signals() as stop, ExitStack() as stack:
        loading = without_loading() if engine.workers != 0 else nullcontext()
        with suppress(KeyboardInterrupt), stop.interruptible(), loading:
            for run in runs:
                if run.unfinished:
                    run.job.method.compile(watcher.note)
                    run.prove_bound(watcher.note)
        if (seeds := sum(run.unfinished for run in runs)) and not stop.is_set():
            pool = stack.enter_context(open_pool(engine, seeds))
            Coordinator(runs, pool, watcher, more_to_come=pool in _kept).run(stop)
        show(results := [run.folder.conclude() for run in runs])
        return _unless_stopped(runs, results)


@contextmanager
def in_stages(
    engine: EngineOptions, watcher: Watcher, seeds: int, *, is_last: bool = True
) -> Iterator[StageRunner]:
    """Like `execute`, for runs that depend on the results of others. All share one pool.

    It yields a function that executes one stage's runs. `seeds` is the most that any stage has.
    Compile the kernels first, since in here Ctrl-C would have to wait for that. Unless this
    `is_last` of the caller's work, a Ctrl-C that comes after the runs have ended is raised too.
    """
    with stop_on_signals() as stop, ExitStack() as stack:
        pool = cache(lambda: stack.enter_context(open_pool(engine, seeds)))

        def stage(runs: Sequence[Run]) -> list[Result]:
            with _holding(runs):
                if any(run.unfinished for run in runs):
                    Coordinator(runs, pool(), watcher, more_to_come=True).run(stop)
                return _unless_stopped(runs, [run.folder.conclude() for run in runs])

        yield stage
    if stop.is_set() and not is_last:
        raise KeyboardInterrupt


@contextmanager
def _holding(runs: Sequence[Run]) -> Iterator[None]:
    with ExitStack() as stack:
        for run in runs:
            stack.callback(run.folder.release)
        yield


def _unless_stopped(runs: Sequence[Run], results: list[Result]) -> list[Result]:
    if any(run.unfinished for run in runs) and not any(run.is_called_off for run in runs):
        raise Interrupted(results, runs[0].folder.path)
    return results


@contextmanager
def open_pool(engine: EngineOptions, seeds: int | None) -> Iterator[WorkerPool]:
    """Workers in this process, on the caller's Ray if that is running, or else on a private one."""
    if engine.workers == 0:
        yield InProcessPool()
        return
    with ExitStack() as stack:
        if _kept:
            stack.enter_context(_one_at_a_time)
            yield _kept[0]
            return
        workers = engine.workers
        if not ray_is_running():
            workers = workers or usable_cpus()
            workers = min(workers, seeds or workers)
            stack.enter_context(private_ray(workers, _object_store_bytes()))
        from distsolve.engine.ray.pool import RayPool

        pool = RayPool(workers, engine.archive_memory)
        stack.callback(pool.close)
        yield pool


def is_keeping_pool() -> bool:
    return bool(_kept)


@contextmanager
def keeping_pool(engine: EngineOptions) -> Iterator[None]:
    """Start a pool that all runs use meanwhile. Its workers hold the CPUs, so no others could."""
    with open_pool(engine, None) as pool:
        pool.idle(engine.workers or usable_cpus())
        _kept.append(pool)
        try:
            yield
        finally:
            _kept.clear()


def _object_store_bytes() -> int:
    """Ray would take 30 % of the machine's memory."""
    return min(_OBJECT_STORE_BYTES, max(80 * 2**20, psutil.virtual_memory().available // 4))
