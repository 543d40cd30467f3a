"""The base of a user's own search."""

import inspect
from collections.abc import Generator
from functools import partial
from typing import Any, ClassVar

import numpy as np

from distsolve.core.budget import Budget
from distsolve.core.protocols import (
    HasFastScorer,
    HasMoves,
    Notify,
    ReplicaFactory,
    Solution,
)
from distsolve.kernels.cached_score import cached_score
from distsolve.kernels.compiling import compile_once
from distsolve.kernels.score_table import new_score_table
from distsolve.plugins.evaluating import Evaluator
from distsolve.plugins.replica import MethodReplica


class Method:
    """The base of a search that you write yourself.

    Subclass it as a dataclass, and write `search`. The fields are the method's parameters, which
    `set` and `--set` reach. They may hold what those of a `CustomProblem` may. distsolve counts the
    evaluations, scores each candidate, keeps the best, and stops when the budget is spent. The
    default budget is 10,000 evaluations.

    Attributes
    ----------
    randomised
        Set this to False on a method that draws no random numbers. It then runs only once.

    Examples
    --------
    >>> @dataclasses.dataclass
    ... class Restarts(distsolve.Method):
    ...     def search(self, problem, rng):
    ...         while True:
    ...             yield problem.first_solution(rng)
    >>> problem = distsolve.RouteProblem(distsolve.read_network("demo"))
    >>> distsolve.solve(problem, algorithm=Restarts, evaluations=5, workers=0).best.evaluations
    5
    """

    randomised: ClassVar[bool] = True
    has_slow_scores: ClassVar[bool] = False

    def search(self, problem: Any, rng: np.random.Generator) -> Generator[Solution, Any, None]:
        """Yield candidate solutions, as in `objective = yield candidate`, for as long as you like.

        An infeasible candidate gets the worst objective there is: infinity, or minus infinity if
        the problem maximises. You may also yield a `Move`, a `Batch` or a `Progress`. If you add a
        third parameter that is called `context`, you get a `Context` in it.

        Parameters
        ----------
        problem
            The problem that was given to `solve`.
        rng
            The replica's generator. Draw every random number from it, and a seed's result will be
            repeatable.
        """
        raise NotImplementedError(f"{type(self).__name__} needs a method `search`")

    def default_seeds(self, problem: Any) -> int:
        return 10 if self.randomised else 1

    def default_budget(self, problem: Any) -> Budget:
        return Budget(10_000)

    def compile(self, notify: Notify) -> None:
        compile_once("the archive", lambda: cached_score(new_score_table(0, 0), b"", float), notify)

    def prepare(self, problem: Any) -> ReplicaFactory:
        """Called by the engine once in each worker. Subclasses leave it as it is."""
        scorer = problem.fast_scorer() if isinstance(problem, HasFastScorer) else Evaluator(problem)
        if isinstance(problem, HasMoves):
            problem.load_moves()
        takes_context = "context" in inspect.signature(self.search).parameters
        return partial(MethodReplica, self, problem, scorer, takes_context)
