"""The files that follow from a run's journal: its table, its findings and its best solution."""

import csv
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from distsolve.core.protocols import Evaluation, Problem
from distsolve.formats.folders import INSTANCE
from distsolve.formats.tabular.cells import guard
from distsolve.kinds.registry import kind_of
from distsolve.results.journal import Journal
from distsolve.results.record import Record
from distsolve.results.stored_run import FINDINGS, StoredRun, flatten
from distsolve.results.summary import best_first

TABLE = "results.csv"


def problem_of(result: StoredRun) -> Problem:
    """A run's problem, made again from its folder.

    To read a run is never to run the user's code, so any extra cost is taken to be 0.
    """
    manifest = result.manifest
    kind, settings = kind_of(manifest.problem), dict(manifest.settings)
    if "extra_cost" in kind.added_settings and settings.get("extra_cost"):
        settings["extra_cost"] = lambda _: 0.0
    return kind.files.restore_problem(result.folder / INSTANCE, manifest.instance, settings)


def write_table(journal: Journal, folder: Path) -> None:
    columns = dict.fromkeys(flatten(Record(0))) | journal.metric_names
    with (folder / TABLE).open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(guard, columns))
        for row in map(flatten, journal.read()):
            writer.writerow([row.get(column) for column in columns])


def findings_of(problem: Problem, journal: Journal) -> dict[str, Any]:
    best = _best(problem, journal)

    def scores() -> Iterator[tuple[int, Evaluation]]:
        feasible = (each for each in journal.read() if each.feasible)
        return ((each.seed, Evaluation(each.objective, each.metrics)) for each in feasible)

    return problem.findings(best and best.solution, scores())


def fresh_findings(run: StoredRun, problem: Problem) -> dict[str, Any]:
    """For a problem from `problem_of`. The stored ones are behind while a run is going."""
    findings = findings_of(problem, run.journal)
    if run.manifest.settings.get("extra_cost") and "start" in findings:  # the problem here lacks it
        findings["start"] = run.findings.get("start", {})
    return findings


def solution_files(
    problem: Problem, journal: Journal, findings: dict[str, Any]
) -> dict[str, str | bytes]:
    """The findings and the best solution, as contents by the names of their files."""
    files: dict[str, str | bytes] = {FINDINGS: json.dumps(findings, indent=2) + "\n"}
    if best := _best(problem, journal):
        write = kind_of(problem.kind).files.solution_files
        files |= write(problem, best.seed, findings, lambda seed: journal.record_of(seed).solution)
    return files


def _best(problem: Problem, journal: Journal) -> Record | None:
    return next(journal.read(best_first(journal.objectives, problem.maximise)[:1]), None)
