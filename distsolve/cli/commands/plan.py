"""The `plan` command, and resuming a plan."""

import sys
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from distsolve.cli.commands.solve import exit_stopped
from distsolve.cli.output import print_json, say
from distsolve.cli.terminal_watcher import TerminalWatcher
from distsolve.engine.execution import Interrupted
from distsolve.planning.starting import OpenPlan, new_plan, stored_plan
from distsolve.report.tables import statistics_table
from distsolve.results.collection import by_case


def plan_command(instance: str, options: Mapping[str, Any], as_json: bool) -> None:
    watcher = TerminalWatcher()
    with new_plan(instance, options, watcher, ["distsolve", *sys.argv[1:]]) as opened:
        _finish(opened, watcher, as_json)


def resume_plan(path: Path, options: Mapping[str, Any], as_json: bool) -> None:
    watcher = TerminalWatcher()
    with stored_plan(path, options, watcher) as opened:
        _finish(opened, watcher, as_json)


def _finish(opened: OpenPlan, watcher: TerminalWatcher, as_json: bool) -> None:
    try:
        with closing(watcher):
            result = opened.finish()
    except KeyboardInterrupt as stop:
        path, runs = opened.folder.path, stop.results if isinstance(stop, Interrupted) else []
        if as_json:
            print_json({"folder": str(path), "stopped": [each.to_dict() for each in runs]})
        elif runs:
            say(*statistics_table(by_case(runs)).text())
        exit_stopped(path, watcher)
    if as_json:
        for warning in result.warnings:
            watcher.note(warning)
        print_json(result.to_dict())
    else:
        say(str(result))
