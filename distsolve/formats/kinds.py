"""How each kind of problem is read from files, and kept in a run folder."""

import importlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Protocol, cast

from distsolve.core.errors import unknown
from distsolve.core.protocols import Evaluation, Notify, Problem, Solution

_MODULES = {
    "routes": "distsolve.formats.route_files",
    "frequencies": "distsolve.formats.frequency_files",
    "timetable": "distsolve.formats.timetable_files",
    "custom": "distsolve.formats.custom_files",
}


class Kind(Protocol):
    """A module with these functions.

    `options` are named as the command's flags, and may be paths.
    """

    def open_problem(self, instance: str, options: Mapping[str, Any]) -> Problem:
        """The problem that a command line describes."""

    def evaluate_file(
        self, instance: str, solution: Path, options: Mapping[str, Any], notify: Notify
    ) -> list[tuple[str, Evaluation]]:
        """The title and scores of each solution in a file."""

    def save_instance(self, problem: Any, folder: Path) -> None:
        """Copy the instance into a run folder."""

    def restore_problem(self, folder: Path, name: str, settings: Mapping[str, Any]) -> Problem:
        """The problem again, from that copy and the settings in run.json."""

    def solution_files(
        self,
        problem: Any,
        best_seed: int,
        findings: Mapping[str, Any],
        solution_of: Callable[[int], Solution],
    ) -> Mapping[str, str | bytes]:
        """File name -> content, for the solutions that a run folder shows."""


def kind_of(name: str) -> Kind:
    if name not in _MODULES:
        raise unknown("problem", name, _MODULES)
    return cast(Kind, importlib.import_module(_MODULES[name]))
