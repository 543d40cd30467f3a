"""The base of a user's own search."""

import json
import math
from collections.abc import Callable, Generator, Iterator
from functools import partial
from typing import Any, ClassVar

import numpy as np

from distsolve.core.budget import Budget
from distsolve.core.compiled import compile_once
from distsolve.core.memo import recall
from distsolve.core.protocols import Notify, Outcome, Solution, Starter
from distsolve.core.stepper import Stepper
from distsolve.core.table import ScoreTable, new_table

Scorer = Callable[[Solution], float]
"""A solution's objective; NaN if it is infeasible."""


class Method:
    """Subclass this as a dataclass whose fields are the parameters, and write `search`."""

    randomised: ClassVar[bool] = True

    def search(self, problem: Any, rng: np.random.Generator) -> Generator[Solution, float, None]:
        """Yield candidates, as in `objective = yield candidate`, for as long as you like.

        An infeasible candidate gets the worst objective there is: infinity, or minus that if the
        problem maximises. distsolve keeps the best, and stops asking when the budget is spent.
        """
        raise NotImplementedError(f"{type(self).__name__} needs a method `search`")

    def default_seeds(self, problem: Any) -> int:
        return 10 if self.randomised else 1

    def default_budget(self, problem: Any) -> Budget:
        return Budget(10_000)

    def compile(self, notify: Notify) -> None:
        compile_once("the archive", lambda: recall(new_table(0, 0), b"", float), notify)

    def prepare(self, problem: Any) -> Starter:
        """A problem may offer a scorer that is faster than `evaluate`, and a canonical form."""
        scorer = (
            problem._fast_scorer()
            if hasattr(problem, "_fast_scorer")
            else partial(_evaluated, problem)
        )
        return partial(_Replica, self, problem, scorer)


def _evaluated(problem: Any, solution: Solution) -> float:
    scored = problem.evaluate(solution)
    return float(scored.objective) if scored.feasible else math.nan


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"a solution must be what JSON can hold, and a {type(value).__name__} isn't")


class _Replica(Stepper):
    def __init__(
        self, method: Method, problem: Any, scorer: Scorer, seed: int, _: Budget, table: ScoreTable
    ) -> None:
        super().__init__()
        self._candidates = method.search(problem, np.random.default_rng(seed))
        self._scorer, self._table, self._sign = scorer, table, -1 if problem.maximise else 1
        self._canonical = getattr(problem, "_canonical", lambda solution: solution)
        self.best: float | None = None
        self._best_text = "null"

    def search(self) -> Iterator[None]:
        objective: Any = None
        while True:
            try:
                text = json.dumps(self._candidates.send(objective), default=_plain)
            except StopIteration:
                return
            candidate = json.loads(text)  # a copy, which the method can't change later
            key = json.dumps(self._canonical(candidate), sort_keys=True).encode()
            objective = recall(self._table, key, partial(self._scorer, candidate))
            self.evaluations += 1
            if math.isnan(objective):
                objective = self._sign * math.inf
            elif self.best is None or self._sign * objective < self._sign * self.best:
                self.best, self._best_text = objective, text
            yield

    def outcome(self) -> Outcome:
        solution = json.loads(self._best_text)
        if solution is not None and hasattr(self._scorer, "rounding"):
            return Outcome(solution, rounding=self._scorer.rounding(solution))
        return Outcome(solution)
