"""The commands that solve one problem, such as `routes`, and resuming such a run."""

import shlex
import sys
import textwrap
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, redirect_stdout
from pathlib import Path
from typing import Any, NoReturn

from distsolve.cli.output import print_json, say
from distsolve.cli.summaries import describe_result
from distsolve.cli.terminal_watcher import TerminalWatcher
from distsolve.core.errors import counted
from distsolve.engine.execution import execute
from distsolve.engine.options import EngineOptions
from distsolve.engine.ray.cluster import joined
from distsolve.engine.reopening import reopen
from distsolve.engine.requests import check_request, split_options
from distsolve.engine.run import Run
from distsolve.kinds.kind import Kind
from distsolve.results.result import Result


def solve_command(kind: Kind, instance: str, options: Mapping[str, Any], as_json: bool) -> None:
    solving, others = split_options(options)
    watcher = TerminalWatcher()
    request = check_request(kind.files.open_problem(instance, others), solving, watcher)
    with joined(request.job.engine.address):
        _finish(request.open(["distsolve", *sys.argv[1:]]), watcher, as_json)


def resume_run(folder: Path, options: Mapping[str, Any], as_json: bool) -> None:
    watcher = TerminalWatcher()
    with joined(options.get("address")):
        _finish(reopen(folder, options, watcher), watcher, as_json)


def _finish(run: Run, watcher: TerminalWatcher, as_json: bool) -> None:
    job = run.job
    watcher.note(textwrap.shorten(str(job.problem), 200))  # a user's may print all its data
    watcher.note(
        f"{job.algorithm}: {counted(run.unfinished, 'seed')} to run, each for {job.budget}"
        + ", in cooperation" * job.cooperate
    )
    run_to_the_end(
        run.folder.path,
        [run],
        job.engine,
        watcher,
        lambda results: _show(results[0], run, watcher, as_json),
    )


def run_to_the_end(
    folder: Path,
    runs: Sequence[Run],
    engine: EngineOptions,
    watcher: TerminalWatcher,
    show: Callable[[Sequence[Result]], None],
) -> None:
    """Show the results, even of runs that were stopped, and exit with their status."""

    stdout = sys.stdout

    def show_now(results: Sequence[Result]) -> None:
        watcher.close()
        with redirect_stdout(stdout):
            show(results)
        stdout.flush()

    try:
        with closing(watcher), redirect_stdout(sys.stderr):  # for what a plug-in prints
            results = execute(runs, engine, watcher, show_now)
    except KeyboardInterrupt:
        exit_stopped(folder, watcher)
    if any(each.summary.failed or not each.summary.feasible for each in results):
        sys.exit(1)


def exit_stopped(folder: Path, watcher: TerminalWatcher) -> NoReturn:
    watcher.note(f"Stopped. Go on with: distsolve resume {shlex.quote(str(folder))}")
    sys.exit(130)


def _show(result: Result, run: Run, watcher: TerminalWatcher, as_json: bool) -> None:
    if as_json:
        print_json(result.to_dict())
        watcher.note_failures([result])
    else:
        say(*describe_result(result, run.job.problem))
