"""Compiling a route search, by running it for a moment on a tiny town."""

from distsolve.core.budget import Budget, Slice
from distsolve.core.compiled import compile_once
from distsolve.core.protocols import Notify, Resumable, Search
from distsolve.core.table import new_table
from distsolve.routes.problem import RouteProblem


def compile_search(name: str, search: Search, notify: Notify) -> None:
    def exercise() -> None:
        from distsolve.network.city import generate_city

        start = search.prepare(RouteProblem(generate_city(9), routes=4, max_stops=6))
        replica = start(0, Budget(), new_table(0, 0))
        for _ in range(5):
            replica.advance(Slice(100, 10_000, 0.0))
        if isinstance(replica, Resumable):
            replica.restore(replica.state())

    compile_once(name, exercise, notify)
