"""Loading a user's own problem, and writing its best solution; see `kind.Files`."""

import json
from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError
from distsolve.core.protocols import Evaluation, Notify, Solution
from distsolve.plugins.custom_problem import CustomProblem
from distsolve.plugins.fields import build_plugin
from distsolve.plugins.loading import load_class
from distsolve.plugins.stored import restore_plugin, stored_plugin


def open_problem(instance: str | None, options: Mapping[str, Any]) -> CustomProblem:
    """`options` has the class, or its name, under "problem"."""
    given = dict(options) | ({"instance": instance} if instance else {})
    named = given.pop("problem")
    made = named if isinstance(named, type) else load_class(named)
    _require_dataclass(made)
    return build_plugin(made, given, f"{made.__name__} option")


def _require_dataclass(made: type) -> None:
    if not issubclass(made, CustomProblem) or not is_dataclass(made):
        raise InputError(
            f"{made.__name__} must be a dataclass that is a subclass of distsolve.CustomProblem."
        )


def evaluate_file(
    instance: str, solution: Path, options: Mapping[str, Any], notify: Notify
) -> list[tuple[str, Evaluation]]:
    raise InputError("a problem of your own has no `evaluate` command. Call its method in Python.")


def save_instance(problem: CustomProblem, folder: Path) -> None:
    """The engine stores it, as it does a method of the user's; see `plugins.stored`."""


def restore_problem(folder: Path, name: str, settings: Mapping[str, Any]) -> CustomProblem:
    if stored := stored_plugin(folder, "problem"):
        problem = restore_plugin(stored, folder, "problem", CustomProblem)
        _require_dataclass(type(problem))
        return problem
    return open_problem(None, settings)


def solution_files(
    problem: CustomProblem,
    best_seed: int,
    findings: Mapping[str, Any],
    solution_of: Callable[[int], Solution],
) -> dict[str, str]:
    return {"best.json": json.dumps(solution_of(best_seed)) + "\n"}
