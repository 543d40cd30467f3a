"""The `plan` command, and resuming a plan."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from distsolve.cli.commands.solve import exit_stopped
from distsolve.cli.output import ESTIMATED_DEMAND_WARNING, print_json, say
from distsolve.cli.terminal_watcher import TerminalWatcher
from distsolve.core.options import split
from distsolve.engine.execution import Interrupted
from distsolve.engine.options import EngineOptions, OutputOptions
from distsolve.engine.ray.cluster import joined
from distsolve.engine.requests import check_request
from distsolve.planning.config import build_config
from distsolve.planning.folder import PlanFolder
from distsolve.planning.outputs import FEED
from distsolve.planning.publishing import is_on_earth
from distsolve.planning.stages import run_plan
from distsolve.report.plan import candidates_table, lines_table
from distsolve.report.tables import statistics_table
from distsolve.results.collection import by_case


def plan_command(instance: str, options: Mapping[str, Any], as_json: bool) -> None:
    running, rest = split(EngineOptions, options)
    output, rest = split(OutputOptions, rest)
    config, watcher = build_config(instance, rest), TerminalWatcher()
    request = check_request(config.routes, running | output, watcher)
    notes = list(config.routes.notes)
    if not is_on_earth(config.network):
        notes.append("The stops have no true positions, so the feed puts them in the Atlantic.")
        watcher.note(notes[-1])
    with joined(request.job.engine.address):
        command = ["distsolve", *sys.argv[1:]]
        folder = PlanFolder.create(request.out, config, notes, request.job.engine, command)
        _finish(folder, watcher, as_json)


def resume_plan(path: Path, options: Mapping[str, Any], as_json: bool) -> None:
    folder = PlanFolder.reopen(path, options)
    with joined(folder.engine.address):
        _finish(folder, TerminalWatcher(), as_json)


def _finish(folder: PlanFolder, watcher: TerminalWatcher, as_json: bool) -> None:
    watcher.note(f"{folder.config.routes}, {folder.config.fleet:,} buses")
    try:
        with closing(watcher):
            findings = run_plan(folder, watcher)
    except KeyboardInterrupt as stop:
        runs = stop.results if isinstance(stop, Interrupted) else []
        if as_json:
            print_json({"folder": str(folder.path), "stopped": [each.to_dict() for each in runs]})
        elif runs:
            say(*statistics_table(by_case(runs)).text())
        exit_stopped(folder.path, watcher)
    files = {
        "folder": folder.path,
        "feed": folder.path / FEED,
        "report": folder.path / "report.html",
    }
    if as_json:
        print_json(
            {"problem": "plan", **{key: str(path) for key, path in files.items()}, **findings}
        )
    else:
        say(*_describe(findings), *(f"{key.capitalize()}: {path}" for key, path in files.items()))


def _describe(findings: Mapping[str, Any]) -> Iterator[str]:
    summary = findings["summary"]
    yield ""
    yield from candidates_table(findings).text()
    yield ""
    yield "The chosen lines, with their minutes between buses:"
    yield from lines_table(findings).text()
    yield ""
    yield (
        f"At the peak a trip takes {summary['minutes']:.2f} minutes: {summary['riding']:.2f} "
        "riding, "
        f"{summary['waiting']:.2f} waiting, and the penalty for {summary['transfers']:.2f} "
        "transfers."
    )
    yield (
        f"The timetable runs {summary['trips']:,} trips with {summary['buses']:,} of "
        f"{summary['fleet']:,} buses. It has {summary['synchronisations']:,} synchronisations, "
        f"against {summary['even']:,} with even headways."
    )
    if findings["estimated_demand"]:
        yield ESTIMATED_DEMAND_WARNING
    yield ""
