"""A pool of workers for as long as there are runs for it, and a clean stop on Ctrl-C."""

import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil

from distsolve.engine.coordinator import Coordinator
from distsolve.engine.options import ArchiveMode, EngineOptions
from distsolve.engine.pool import InProcessPool, Pool, usable_cpus
from distsolve.engine.private_ray import private_ray, ray_is_running
from distsolve.engine.progress import Watcher
from distsolve.engine.run import Run
from distsolve.results.result import Result

_OBJECT_STORE_BYTES = 2**30  # room for the largest instance. Pages that aren't used cost nothing


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM stopped the work. `results` has what had ended by then."""

    def __init__(self, results: list[Result], folder: Path) -> None:
        super().__init__(f"Stopped. Go on with: distsolve resume {folder}")
        self.results, self.folder = results, folder


def execute(runs: Sequence[Run], engine: EngineOptions, watcher: Watcher) -> list[Result]:
    """Run every seed that is left, write each folder's results, and let go of the folders."""
    try:
        for run in runs:
            if run.unfinished:
                run.job.search.compile(watcher.note)
        with _stop_on_signals() as stop:
            if seeds := sum(run.unfinished for run in runs):
                with open_pool(engine, seeds, {run.job.engine.archive for run in runs}) as pool:
                    Coordinator(runs, pool, watcher).run(stop)
            results = [run.folder.conclude() for run in runs]
        if any(run.unfinished for run in runs):
            raise Interrupted(results, runs[0].folder.path)
        return results
    finally:
        for run in runs:
            run.folder.release()


@contextmanager
def open_pool(engine: EngineOptions, seeds: int, archives: set[ArchiveMode]) -> Iterator[Pool]:
    """Workers in this process, on the caller's Ray if that is running, or else on a private one."""
    if engine.workers == 0:
        yield InProcessPool()
        return
    with ExitStack() as stack:
        workers = engine.workers
        if not ray_is_running():
            workers = min(seeds, workers or usable_cpus())
            stack.enter_context(private_ray(workers, _object_store_bytes()))
        from distsolve.engine.ray_pool import RayPool

        alone = workers == 1 or seeds == 1
        shared = "shared" in archives or ("auto" in archives and not alone)
        pool = RayPool(workers, engine.archive_memory if shared else None)
        stack.callback(pool.close)
        yield pool


def _object_store_bytes() -> int:
    """Ray would take 30 % of the machine's memory."""
    return min(_OBJECT_STORE_BYTES, max(80 * 2**20, psutil.virtual_memory().available // 4))


@contextmanager
def _stop_on_signals() -> Iterator[threading.Event]:
    """Turn Ctrl-C and SIGTERM into a flag, so that neither can land in the middle of a write."""
    stop = threading.Event()
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                theirs = signal.signal(number, lambda *_: stop.set())
                stack.callback(signal.signal, number, signal.SIG_DFL if theirs is None else theirs)
        yield stop
