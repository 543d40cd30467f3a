"""The `report` command."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from distsolve.cli.output import print_json, say
from distsolve.cli.terminal_watcher import TerminalWatcher
from distsolve.core.options import build
from distsolve.planning.outputs import assess_earlier_plan
from distsolve.report.page import write_report
from distsolve.study.options import ReportOptions


def report_command(folder: Path, options: Mapping[str, Any], as_json: bool) -> None:
    wanted = asdict(build(ReportOptions, options))
    assess_earlier_plan(folder, TerminalWatcher().note)
    written = [str(path) for path in write_report(folder, **wanted)]
    if as_json:
        print_json({"files": written})
    else:
        say(*written)
