"""The commands `study` and `merge`, and resuming a study."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from distsolve.cli.commands.solve import run_to_the_end
from distsolve.cli.commands.table import print_tables, table_options
from distsolve.cli.output import print_json, say
from distsolve.cli.terminal_watcher import TerminalWatcher
from distsolve.core.errors import InputError, counted
from distsolve.core.options import build, split
from distsolve.display.text_table import aligned_lines
from distsolve.engine.options import EngineOptions
from distsolve.engine.ray.cluster import joined
from distsolve.engine.run import Run
from distsolve.report.options import TableOptions
from distsolve.results.result import Result
from distsolve.results.stored_run import unfinished_seeds
from distsolve.study.grid import find_study
from distsolve.study.merging import merge_folders
from distsolve.study.result import StudyResult
from distsolve.study.running import StudyRequest, check_study, reopen_study


def study_command(name: str, options: Mapping[str, Any], as_json: bool) -> None:
    (table, rest), watcher = table_options(options), TerminalWatcher()
    is_dry_run = rest.pop("dry_run", False)
    study = check_study(find_study(name), rest, watcher)
    if is_dry_run:
        _list_cells(study, as_json)
        return
    with joined(study.engine.address):
        folder, runs = study.open(["distsolve", *sys.argv[1:]], watcher)
        _finish(folder, runs, study.engine, watcher, None if as_json else table)


def resume_study(
    folder: Path, index: Mapping[str, Any], options: Mapping[str, Any], as_json: bool
) -> None:
    watcher, engine = TerminalWatcher(), build(EngineOptions, split(EngineOptions, options)[0])
    with joined(engine.address):
        runs = reopen_study(folder, index, options, watcher)
        _finish(folder, runs, engine, watcher, None if as_json else TableOptions())


def merge_command(folders: Sequence[Path], options: Mapping[str, Any], as_json: bool) -> None:
    (table, rest), watcher = table_options(options), TerminalWatcher()
    out, command = Path(rest["out"]) if "out" in rest else None, ["distsolve", *sys.argv[1:]]
    merged = merge_folders(folders, out, "mix_versions" in rest, command, watcher.note)
    _show(merged, watcher, None if as_json else table)


def _finish(
    folder: Path,
    runs: Sequence[Run],
    engine: EngineOptions,
    watcher: TerminalWatcher,
    table: TableOptions | None,
) -> None:
    def show(results: Sequence[Result]) -> None:
        _show(StudyResult(folder, results), watcher, table)

    seeds, done = (
        sum(run.unfinished for run in runs),
        sum(run.total - run.unfinished for run in runs),
    )
    watcher.note(
        f"{counted(len(runs), 'cell')}, {counted(seeds, 'seed')} to run"
        + f", and {done:,} done already" * bool(done)
    )
    run_to_the_end(folder, runs, engine, watcher, show)


def _show(study: StudyResult, watcher: TerminalWatcher, table: TableOptions | None) -> None:
    """Without a `table`, it prints JSON."""
    try:
        if table is None:
            print_json(study.to_dict())
        else:
            print_tables(study.cases, table)
    except InputError as error:  # a metric's name is known to be wrong only now
        raise InputError(
            f"{error} The results are safe: `distsolve table {study.folder}` prints them."
        ) from None
    watcher.note_failures(study.results)
    for note in filter(None, map(unfinished_seeds, study.results)):
        watcher.note(note)
    watcher.note(f"Study folder: {study.folder}")


def _list_cells(study: StudyRequest, as_json: bool) -> None:
    """Each with the seeds that would be run, and not those that `--out` has or other shards get."""
    seeds = {name: study.seeds_to_run(name) for name in study.cells}
    cells = [
        {
            "cell": name,
            "problem": each.job.problem.kind,
            "instance": each.job.problem.instance,
            "algorithm": each.job.algorithm,
            "seeds": seeds[name],
            "evaluations": each.job.budget.evaluations,
            "time": each.job.budget.seconds,
        }
        for name, each in study.cells.items()
    ]
    if as_json:
        notes = (note for each in study.cells.values() for note in each.job.problem.notes)
        print_json({"cells": cells, "notes": list(dict.fromkeys(notes))})
        return
    say(
        *aligned_lines(
            ["cell", "algorithm", "budget of a seed", "seeds to run"],
            [
                [name, each.job.algorithm, str(each.job.budget), str(seeds[name])]
                for name, each in study.cells.items()
            ],
            left=3,
        )
    )
    budgets = [(seeds[name], each.job.budget) for name, each in study.cells.items()]
    evaluations = sum(count * (budget.evaluations or 0) for count, budget in budgets)
    seconds = sum(count * (budget.seconds or 0) for count, budget in budgets)
    totals = [
        counted(sum(seeds.values()), "seed"),
        *[f"{evaluations:,} evaluations"] * bool(evaluations),
        *[f"{seconds:,.0f} s of search"] * bool(seconds),
    ]
    say("", f"In all: {', '.join(totals)}. Nothing was run.")
