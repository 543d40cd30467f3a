"""What a run of a user's own problem shows beyond its statistics."""

from collections.abc import Iterator

from distsolve.core.protocols import Problem
from distsolve.results.result import Result

COLUMNS = ("objective",)


def describe(result: Result, problem: Problem) -> Iterator[str]:
    yield "The best solution is in best.json."
