"""Calling a problem's `evaluate`, and taking what ordinary Python may return from it."""

import json
import math
from functools import partial
from typing import Any

from distsolve.core.protocols import Evaluation, Solution
from distsolve.kernels.cached_score import cached_score
from distsolve.kernels.score_table import ScoreTable
from distsolve.plugins.values import as_json, plain


def evaluated(problem: Any, solution: Solution) -> Evaluation:
    """With Python's own numbers. A solution without a finite objective is infeasible."""
    scored = _as_evaluation(problem.evaluate(solution))
    objective, broken = plain(scored.objective), scored.violations or ()
    violations = (broken,) if isinstance(broken, str) else tuple(map(str, broken))
    if objective is None and not violations:
        violations = (f"its objective is {scored.objective}",)
    return Evaluation(objective, plain(scored.metrics or {}), violations, scored.details)


def _as_evaluation(returned: Any) -> Evaluation:
    if isinstance(returned, Evaluation) or hasattr(returned, "violations"):
        return returned
    if isinstance(plain(returned), int | float) or isinstance(returned, float):
        return Evaluation(returned)
    raise TypeError(f"`evaluate` must return a distsolve.Evaluation, and not {returned!r:.60}")


class Evaluator:
    """Stands in for a `FastScorer` where the problem has none, by calling `evaluate` itself."""

    def __init__(self, problem: Any) -> None:
        self._problem = problem

    def score(self, solution: Solution, table: ScoreTable) -> float:
        copied = json.loads(as_json(solution))  # so `evaluate` gets what the run folder will hold
        key = json.dumps(copied, sort_keys=True).encode()
        return cached_score(table, key, partial(self._objective, copied))

    def _objective(self, solution: Solution) -> float:
        scored = _as_evaluation(self._problem.evaluate(solution))
        return (
            math.nan if scored.violations or scored.objective is None else float(scored.objective)
        )

    def rounding(self, solution: Solution) -> float:
        return 0.0
