"""Storing a `ServiceProblem` and its best solution; see `kind.Files`."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NoReturn

from distsolve.core.errors import InputError
from distsolve.core.protocols import Notify, Solution
from distsolve.problems.service.problem import ServiceProblem
from distsolve.problems.service.stored import store_instance, stored_instance


def open_problem(instance: str, options: Mapping[str, Any]) -> NoReturn:
    raise InputError("a service is searched for only within `plan`. Use that.")


def evaluate_file(
    instance: str, solution: Path, options: Mapping[str, Any], notify: Notify
) -> NoReturn:
    raise InputError("a service has no `evaluate` command. Give its plan's feed to `assess`.")


def save_instance(problem: ServiceProblem, folder: Path) -> None:
    folder.mkdir()
    store_instance(problem.service, folder)


def restore_problem(folder: Path, name: str, settings: Mapping[str, Any]) -> ServiceProblem:
    return ServiceProblem(stored_instance(folder), **settings)


def solution_files(
    problem: ServiceProblem,
    best_seed: int,
    findings: Mapping[str, Any],
    solution_of: Callable[[int], Solution],
) -> dict[str, str]:
    return {"best.json": json.dumps(solution_of(best_seed)) + "\n"}
