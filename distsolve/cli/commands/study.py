"""The `study` command, and resuming a study."""

import shutil
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from distsolve.cli.commands.solve import run_to_the_end
from distsolve.cli.output import print_json, say
from distsolve.cli.terminal_watcher import TerminalWatcher
from distsolve.core.errors import counted
from distsolve.core.options import build, split
from distsolve.display.text_table import aligned_lines
from distsolve.engine.options import EngineOptions
from distsolve.engine.ray.cluster import joined
from distsolve.engine.run import Run
from distsolve.report.tables import statistics_table
from distsolve.results.collection import by_case
from distsolve.results.result import Result
from distsolve.study.grid import find_study
from distsolve.study.options import StudyOptions, TableOptions
from distsolve.study.result import StudyResult
from distsolve.study.running import StudyRequest, check_study, reopen_study


def study_command(name: str, options: Mapping[str, Any], as_json: bool) -> None:
    own, rest = split(StudyOptions, options)
    own_options, watcher = build(StudyOptions, own), TerminalWatcher()
    study = check_study(find_study(name), rest, watcher)
    if own_options.dry_run:
        _list_cells(study, as_json)
        return
    with joined(study.engine.address):
        folder, runs = study.open(["distsolve", *sys.argv[1:]])
        _finish(folder, runs, study.engine, watcher, None if as_json else own_options.format)


def resume_study(
    folder: Path, cells: Sequence[str], options: Mapping[str, Any], as_json: bool
) -> None:
    watcher, engine = TerminalWatcher(), build(EngineOptions, split(EngineOptions, options)[0])
    with joined(engine.address):
        _finish(
            folder,
            reopen_study(folder, cells, options, watcher),
            engine,
            watcher,
            None if as_json else TableOptions().format,
        )


def _finish(
    folder: Path,
    runs: Sequence[Run],
    engine: EngineOptions,
    watcher: TerminalWatcher,
    form: str | None,
) -> None:
    def show(results: Sequence[Result]) -> None:
        if form is None:
            print_json(StudyResult(folder, results).to_dict())
        elif form == "text" and sys.stdout.isatty():
            say(*statistics_table(by_case(results)).text_within(shutil.get_terminal_size().columns))
        else:
            say(*getattr(statistics_table(by_case(results)), form)())
        watcher.note_failures(results)
        watcher.note(f"Study folder: {folder}")

    watcher.note(
        f"{counted(len(runs), 'cell')}, {counted(sum(run.unfinished for run in runs), 'seed')} to "
        "run"
    )
    run_to_the_end(folder, runs, engine, watcher, show)


def _list_cells(study: StudyRequest, as_json: bool) -> None:
    cells = [
        {
            "cell": name,
            "problem": each.job.problem.kind,
            "instance": each.job.problem.instance,
            "algorithm": each.job.algorithm,
            "seeds": len(each.seeds),
            "evaluations": each.job.budget.evaluations,
            "time": each.job.budget.seconds,
        }
        for name, each in study.cells.items()
    ]
    if as_json:
        notes = (note for each in study.cells.values() for note in each.job.problem.notes)
        print_json({"cells": cells, "notes": list(dict.fromkeys(notes))})
        return
    requests = study.cells.values()
    say(
        *aligned_lines(
            ["cell", "algorithm", "budget of a seed", "seeds"],
            [
                [name, each.job.algorithm, str(each.job.budget), str(len(each.seeds))]
                for name, each in study.cells.items()
            ],
            left=3,
        )
    )
    evaluations = sum(len(each.seeds) * (each.job.budget.evaluations or 0) for each in requests)
    seconds = sum(len(each.seeds) * (each.job.budget.seconds or 0) for each in requests)
    totals = [
        counted(sum(len(each.seeds) for each in requests), "seed"),
        *[f"{evaluations:,} evaluations"] * bool(evaluations),
        *[f"{seconds:,.0f} s of search"] * bool(seconds),
    ]
    say("", f"In all: {', '.join(totals)}. Nothing was run.")
