"""Calling the user's function in plain Python, and adding what it gives to an evaluation."""

import copy
import math
import numbers
from collections import deque
from dataclasses import replace

from distsolve.core.errors import InputError
from distsolve.core.extra_cost.options import CostFunction
from distsolve.core.protocols import Evaluation, Solution

FORBIDDEN = "extra_cost forbids it"

IN_A_FRONT = "The front's times include extra_cost."

given_lately: deque[CostFunction] = deque(maxlen=64)
"""The functions of this process's problems. `resume` finds here one that no name can load."""


def require_function(given: object) -> CostFunction | None:
    if given is None:
        return None
    if callable(given) and not isinstance(given, type):
        given_lately.append(given)
        return given
    raise InputError(
        f"extra_cost must be a function that takes a solution and returns a number, not "
        f"{given!r:.60}."
    )


def cost_of(function: CostFunction, solution: Solution) -> float:
    """A function that Numba has wrapped is called without it, as it can't take lists of lists."""
    try:
        cost = getattr(function, "py_func", function)(solution)
    except Exception as error:
        error.add_note(f"extra_cost was given {solution!r:.2000}")
        raise
    # True is most likely a rule's verdict, and to charge a minute for it would go unnoticed.
    if isinstance(cost, bool) or not isinstance(cost, numbers.Real) or not float(cost) > -math.inf:
        raise InputError(
            f"extra_cost returned {cost!r:.60}. It must return a number: 0 for no cost, or "
            "math.inf to forbid a solution."
        )
    return float(cost)


def with_extra_cost(
    evaluation: Evaluation, function: CostFunction | None, solution: Solution
) -> Evaluation:
    """A solution that is forbidden has no objective, but keeps its metrics."""
    if function is None or evaluation.objective is None:
        return evaluation
    if (cost := cost_of(function, copy.deepcopy(solution))) == math.inf:
        metrics, violations = evaluation.metrics | {"extra_cost": None}, evaluation.violations
        return replace(
            evaluation, objective=None, metrics=metrics, violations=(*violations, FORBIDDEN)
        )
    metrics = evaluation.metrics | {"extra_cost": cost}
    return replace(evaluation, objective=evaluation.objective + cost, metrics=metrics)
