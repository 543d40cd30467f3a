"""Loading a user's own problem, and writing its best solution; see `kind.Files`."""

import json
from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

from distsolve.core.class_loading import load_class
from distsolve.core.custom_problem import CustomProblem
from distsolve.core.errors import InputError
from distsolve.core.options import build
from distsolve.core.protocols import Evaluation, Notify, Solution


def open_problem(instance: str | None, options: Mapping[str, Any]) -> CustomProblem:
    """`options` has the class's name under "problem"."""
    given = dict(options) | ({"instance": instance} if instance else {})
    made = load_class(spec := given.pop("problem"))
    if not issubclass(made, CustomProblem) or not is_dataclass(made):
        raise InputError(
            f"{spec} must be a dataclass that is a subclass of distsolve.CustomProblem."
        )
    return build(made, given, f"{made.__name__} option")


def evaluate_file(
    instance: str, solution: Path, options: Mapping[str, Any], notify: Notify
) -> list[tuple[str, Evaluation]]:
    raise InputError("a problem of your own has no `evaluate` command. Call its method in Python.")


def save_instance(problem: CustomProblem, folder: Path) -> None:
    """Its fields are all in run.json."""


def restore_problem(folder: Path, name: str, settings: Mapping[str, Any]) -> CustomProblem:
    return open_problem(None, settings)


def solution_files(
    problem: CustomProblem,
    best_seed: int,
    findings: Mapping[str, Any],
    solution_of: Callable[[int], Solution],
) -> dict[str, str]:
    return {"best.json": json.dumps(solution_of(best_seed)) + "\n"}
