"""What a method can yield in place of one candidate."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from distsolve.core.protocols import Solution


@dataclass(frozen=True)
class Batch:
    """Several candidates to score. Yield it, and you get a list of their objectives.

    Each counts as an evaluation. If the budget runs out inside a batch, the rest is left unscored.

    Parameters
    ----------
    candidates
        Solutions, or `Move`s. An array has a solution in each row.
    estimate
        For moves: estimate each objective, which on a large network is far quicker. An estimate
        may be too high or too low, so it never makes a move the best solution. Yield a move again
        by itself to score it.

    Examples
    --------
    >>> @dataclasses.dataclass
    ... class Restarts(distsolve.Method):
    ...     def search(self, problem, rng):
    ...         while True:
    ...             yield distsolve.Batch([problem.first_solution(rng) for _ in range(4)])
    >>> problem = distsolve.RouteProblem(distsolve.read_network("demo"))
    >>> distsolve.solve(problem, algorithm=Restarts, evaluations=6, workers=0).best.evaluations
    6
    """

    candidates: Iterable[Any]
    estimate: bool = False


@dataclass(frozen=True)
class Progress:
    """What a method that does its own scoring has done. Yield one every tenth of a second or so.

    distsolve takes its word until the replica ends. The problem's `evaluate` must then give the
    best solution its reported objective, to four digits, or the replica fails.

    Parameters
    ----------
    evaluations
        How many candidates it has scored since it last yielded. To keep within the budget, see
        `Context.evaluations_left`.
    objective
        The objective of its best feasible solution so far, if it has one.
    solution
        That solution. It is copied if it is better than the last, so you may go on changing it.
    full_scores
        How many of those candidates it scored in full, if it only estimated the others. By
        default, all of them.
    """

    evaluations: int
    objective: float | None = None
    solution: Solution | None = None
    full_scores: int | None = None
