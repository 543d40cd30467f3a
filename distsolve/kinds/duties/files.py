"""Reading a problem of `duties`, and writing its solutions; see `kind.Files`."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError
from distsolve.core.protocols import Evaluation, Notify, Solution
from distsolve.display.style import render, styled
from distsolve.formats.folders import INSTANCE
from distsolve.formats.tabular.cells import csv_text
from distsolve.formats.text_files import parse_json, read_text
from distsolve.kinds.duties.benchmark import duties_in_matrix, matrix_text
from distsolve.kinds.duties.figures import duty_chart
from distsolve.kinds.duties.read_duties import read_duties
from distsolve.kinds.duties.rules_file import rules_text
from distsolve.kinds.duties.sheets import events_csv, sheets_html
from distsolve.kinds.duties.stored import FACTS, store_duties, stored_duties
from distsolve.kinds.duties.tods import tods_files
from distsolve.problems.duties.check import duties_in
from distsolve.problems.duties.instance import DutyInstance
from distsolve.problems.duties.problem import DutyProblem

BEST = "best.json"


def open_problem(instance: str, options: Mapping[str, Any]) -> DutyProblem:
    given = {name.replace("-", "_"): own for name, own in options.items() if own is not None}
    return DutyProblem(read_duties(instance, **given))


def evaluate_file(
    instance: str, solution: Path, options: Mapping[str, Any], notify: Notify
) -> list[tuple[str, Evaluation]]:
    path = solution / BEST if solution.is_dir() else solution
    problem, text = open_problem(instance, options), read_text(path, options.get("encoding"))
    for note in problem.notes:
        notify(note)
    if (solution / INSTANCE / FACTS).is_file():
        _compare(problem.duties, solution, notify)
    is_json = text.lstrip().startswith(("[", "{"))
    duties = (
        parse_json(text, str(path))
        if is_json
        else duties_in_matrix(problem.duties, text, str(path))
    )
    try:
        return [(path.stem, problem.evaluate(duties))]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _compare(instance: DutyInstance, run: Path, notify: Notify) -> None:
    """A run's duties are numbers of its own legs."""
    own, cure = stored_duties(run / INSTANCE), f"`evaluate duties {run} {run}` uses the run's own."
    if own.legs.tolist() != instance.legs.tolist():
        raise InputError(
            f"{run} has other legs, as it had another feed, --date, --depot or the like. {cure}"
        )
    if own.content_hash != instance.content_hash:
        notify(f"The rules or the times of travel aren't those of {run}. {cure}")


def save_instance(problem: DutyProblem, folder: Path) -> None:
    folder.mkdir()
    store_duties(problem.duties, folder)


def restore_problem(folder: Path, name: str, settings: Mapping[str, Any]) -> DutyProblem:
    return DutyProblem(stored_duties(folder))


def solution_files(
    problem: DutyProblem,
    best_seed: int,
    findings: Mapping[str, Any],
    solution_of: Callable[[int], Solution],
) -> dict[str, str | bytes]:
    instance, best, rows = problem.duties, solution_of(best_seed), findings["duties"]
    duties = duties_in(instance, best)
    with styled():
        chart = render(duty_chart(duties), "png")
    files: dict[str, str | bytes] = {
        BEST: json.dumps(best) + "\n",
        "duties.csv": csv_text(rows[0], (row.values() for row in rows)),
        "events.csv": events_csv(duties),
        "sheets.html": sheets_html(duties),
        "duties.png": chart,
        "rules.toml": rules_text(instance.rules, instance.stated),
    }
    if not instance.source:
        return files | {"solution.csv": matrix_text(instance, best)}
    return files | {"gtfs.zip": instance.feed, "tods.zip": tods_files(instance.source, duties)}
