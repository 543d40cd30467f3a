"""`Pool`, which keeps Ray and its workers running from one solve to the next."""

import atexit
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, Self

from distsolve.api.resume import resume
from distsolve.api.solve import solve
from distsolve.core.errors import InputError
from distsolve.core.keywords import checks_keywords
from distsolve.core.options import build
from distsolve.core.protocols import Problem
from distsolve.engine.execution import is_keeping_pool, keeping_pool
from distsolve.engine.options import ArchiveMode, EngineOptions
from distsolve.engine.pool import check_room_for
from distsolve.engine.ray.cluster import joined
from distsolve.engine.ray.private import ray_is_running
from distsolve.results.record import Record
from distsolve.results.result import Result

if TYPE_CHECKING:
    from distsolve.planning.result import PlanResult
    from distsolve.study.result import StudyResult
    from distsolve.study.scaling import Scaling
    from distsolve.study.tuning.result import Tuning


class Pool:
    """Workers that stay ready, so that a loop of many solves pays for starting Ray only once.

    Use it in a `with` statement, or call `close` when you are done. While it is open, the functions
    `solve`, `resume`, `run_study`, `tune`, `verify` and `plan` use its workers too. Solves from
    several threads take turns.

    Parameters
    ----------
    workers
        How many replicas run at a time. By default, one for each CPU. With 0, they run in this
        process without Ray.
    address
        The "HOST:PORT" of a Ray cluster to join, as for `solve`.

    Raises
    ------
    InputError
        If another pool is open, or the cluster can't be joined.

    Examples
    --------
    >>> network = distsolve.read_network("demo")
    >>> with distsolve.Pool(workers=0) as pool:
    ...     for count in (6, 8):
    ...         problem = distsolve.RouteProblem(network, routes=count)
    ...         print(len(pool.solve(problem, seeds=2, evaluations=2000).best.solution))
    6
    8
    """

    @checks_keywords
    def __init__(self, workers: int | None = None, *, address: str | None = None) -> None:
        engine = build(EngineOptions, {"workers": workers, "address": address})
        if engine.workers == 0 and address:
            raise InputError("workers=0 runs without Ray, so it can't join `address`.")
        if engine.workers != 0 and is_keeping_pool():
            raise InputError("another Pool is open, and holds the CPUs. Use it, or close it first.")
        if not address and not ray_is_running():
            check_room_for(engine.workers or 1)
        with ExitStack() as stack:
            if engine.workers != 0:
                stack.enter_context(joined(address))
                stack.enter_context(keeping_pool(engine))
            atexit.register(self.close)
            stack.callback(atexit.unregister, self.close)
            self._workers = engine.workers
            self._open: ExitStack | None = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End the workers, and Ray if the pool started it."""
        stack, self._open = self._open, None
        if stack:
            stack.close()

    def _with_workers(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        if self._open is None:
            raise InputError("this Pool is closed. Make a new one.")
        options = {name: value for name, value in arguments.items() if name != "self"}
        return options | {"workers": self._workers}

    @checks_keywords
    def solve(
        self,
        problem: Problem,
        *,
        algorithm: str | type | None = None,
        set: Mapping[str, Any] | list[str] | None = None,
        seeds: int | str | Iterable[int] | None = None,
        evaluations: int | None = None,
        time: float | None = None,
        cooperate: bool = False,
        target: float | None = None,
        best_known: float | str | os.PathLike[str] | Mapping[str, float] | None = None,
        callback: Callable[[Record], object] | None = None,
        archive: ArchiveMode = "auto",
        archive_memory: float = 32,
        checkpoint_every: float = 60,
        hung_after: float | None = None,
        out: str | os.PathLike[str] | None = None,
    ) -> Result:
        """As the function `solve`, without `workers` and `address`."""
        return solve(**self._with_workers(locals()))

    @checks_keywords
    def resume(
        self,
        folder: str | os.PathLike[str],
        *,
        seeds: int | str | Iterable[int] | None = None,
        mix_versions: bool = False,
        callback: Callable[[Record], object] | None = None,
        archive: ArchiveMode | None = None,
        archive_memory: float | None = None,
        checkpoint_every: float | None = None,
        hung_after: float | None = None,
    ) -> "Result | StudyResult | PlanResult | Tuning | Scaling":
        """As the function `resume`, without `workers` and `address`."""
        return resume(**self._with_workers(locals()))
