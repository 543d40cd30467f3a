"""Compiling a route search, by running it for a moment on a tiny town."""

import os
import subprocess
import sys
from collections.abc import Callable

from distsolve.core.budget import Budget, Slice
from distsolve.core.protocols import Notify, ReplicaFactory, Resumable
from distsolve.kernels.cache import CACHE_VARIABLE, cache_folder
from distsolve.kernels.compiling import compile_once
from distsolve.kernels.score_table import new_score_table
from distsolve.problems.routes.model import Model
from distsolve.problems.routes.scoring.scorer import Scoring, score_routes
from distsolve.problems.routes.search_state import given_routes, new_search_state
from distsolve.problems.routes.start.construction import construct
from distsolve.problems.routes.start.repair import (
    ANY_SET,
    new_repair_state,
    repair,
)
from distsolve.problems.routes.state.ticks import TickModel

_SLICE = Slice(100, 10_000, 0.0)


def compile_search(
    name: str,
    prepare: Callable[[Model], ReplicaFactory],
    notify: Notify,
    compile_main_loop: Callable[[Scoring], None] | None = None,
) -> None:
    """While `compile_main_loop` runs, a second process compiles what all route searches share."""

    def exercise() -> None:
        replica = prepare(tiny_town())(0, Budget(), new_score_table(0, 0))
        for _ in range(5):
            replica.advance(_SLICE)
        if isinstance(replica, Resumable):
            replica.restore(replica.state())
        replica.outcome()

    def on_two_cores() -> None:
        if compile_main_loop is None:
            return
        scoring = Scoring(TickModel(tiny_town()))  # first, so that no kernel is compiled by both
        with subprocess.Popen(
            [sys.executable, "-m", __name__],
            env=os.environ | {CACHE_VARIABLE: str(cache_folder())},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        ) as helper:
            try:
                compile_main_loop(scoring)
                helper.wait()  # if it failed, `exercise` does its work
            finally:
                helper.kill()

    compile_once(name, exercise, notify, on_two_cores)


def tiny_town() -> Model:
    from distsolve.transit.network.city import generate_city  # slow to import

    return Model(generate_city(9), routes=4, min_stops=2, max_stops=6, transfer_penalty=5)


def _compile_shared_kernels() -> None:
    scoring = Scoring(TickModel(tiny_town()))
    search = new_search_state(scoring, 0)
    construct(search, given_routes(scoring.model, search))
    repair(search, new_repair_state(scoring), ANY_SET, _SLICE)
    score_routes(search.scorer, search.routes)


if __name__ == "__main__":
    _compile_shared_kernels()
