"""The `plan` command, and resuming a plan."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from distsolve.cli.output import print_json, say
from distsolve.cli.solving import exit_stopped
from distsolve.cli.watching import TerminalWatcher
from distsolve.core.options import split
from distsolve.engine.cluster import joined
from distsolve.engine.options import EngineOptions, OutputOptions
from distsolve.engine.session import Interrupted
from distsolve.engine.solve import check_request
from distsolve.planning.brief import make_brief
from distsolve.planning.folder import PlanFolder
from distsolve.planning.outcome import FEED
from distsolve.planning.publishing import is_on_earth
from distsolve.planning.stages import carry_out
from distsolve.report.plan import candidates_table, lines_table
from distsolve.report.tables import statistics_table
from distsolve.results.collection import by_case


def plan_command(instance: str, options: Mapping[str, Any], as_json: bool) -> None:
    running, rest = split(EngineOptions, options)
    output, rest = split(OutputOptions, rest)
    brief, watcher = make_brief(instance, rest), TerminalWatcher()
    request = check_request(brief.routes, running | output, watcher)
    notes = list(brief.routes.notes)
    if not is_on_earth(brief.network):
        notes.append("The stops have no true positions, so the feed puts them in the Atlantic.")
        watcher.note(notes[-1])
    with joined(request.job.engine.address):
        command = ["distsolve", *sys.argv[1:]]
        folder = PlanFolder.create(request.out, brief, notes, request.job.engine, command)
        _finish(folder, watcher, as_json)


def resume_plan(path: Path, options: Mapping[str, Any], as_json: bool) -> None:
    folder = PlanFolder.reopen(path, options)
    with joined(folder.engine.address):
        _finish(folder, TerminalWatcher(), as_json)


def _finish(folder: PlanFolder, watcher: TerminalWatcher, as_json: bool) -> None:
    watcher.note(f"{folder.brief.routes}, {folder.brief.fleet:,} buses")
    try:
        with closing(watcher):
            findings = carry_out(folder, watcher)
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
        yield "These figures rest on estimated demand."
    yield ""
