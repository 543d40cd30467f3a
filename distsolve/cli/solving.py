"""The solving commands."""

import shlex
import sys
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from distsolve.cli.output import print_json, say
from distsolve.cli.summaries import describe_result
from distsolve.cli.watching import TerminalWatcher
from distsolve.core.errors import counted
from distsolve.engine.run import Run
from distsolve.engine.session import Interrupted, execute
from distsolve.engine.solve import check_request, reopen, split_options
from distsolve.formats.kinds import kind_of
from distsolve.results.result import Result


def solve_command(kind: str, instance: str, options: Mapping[str, Any], as_json: bool) -> None:
    solving, others = split_options(options)
    watcher = TerminalWatcher()
    request = check_request(kind_of(kind).open_problem(instance, others), solving, watcher)
    _finish(request.open(["distsolve", *sys.argv[1:]]), watcher, as_json)


def resume_command(folder: Path, options: Mapping[str, Any], as_json: bool) -> None:
    watcher = TerminalWatcher()
    _finish(reopen(folder, options, watcher), watcher, as_json)


def _finish(run: Run, watcher: TerminalWatcher, as_json: bool) -> None:
    job = run.job
    watcher.note(f"{job.problem}")
    watcher.note(
        f"{job.algorithm}: {counted(run.unfinished, 'seed')} to run, each for {job.budget}"
    )
    try:
        with closing(watcher):
            (result,) = execute([run], job.engine, watcher)
    except KeyboardInterrupt as stop:
        if isinstance(stop, Interrupted):
            _show(stop.results[0], run, as_json)
        watcher.note(f"Stopped. Go on with: distsolve resume {shlex.quote(str(run.folder.path))}")
        sys.exit(130)
    _show(result, run, as_json)
    if result.summary.failed or not result.summary.feasible:
        sys.exit(1)


def _show(result: Result, run: Run, as_json: bool) -> None:
    if as_json:
        print_json(result.to_dict())
    else:
        say(*describe_result(result, run.job.problem))
