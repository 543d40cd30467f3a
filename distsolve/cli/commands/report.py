"""The `report` command."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from distsolve.cli.output import print_json, say
from distsolve.cli.terminal_watcher import TerminalWatcher
from distsolve.core.options import build
from distsolve.planning.outputs import assess_earlier_plan
from distsolve.report.page import write_report
from distsolve.study.options import ReportOptions


def report_command(folders: Sequence[Path], options: Mapping[str, Any], as_json: bool) -> None:
    wanted = asdict(build(ReportOptions, options))
    assess_earlier_plan(folders[0], TerminalWatcher().note)
    written = [str(path) for path in write_report(folders, **wanted)]
    if as_json:
        print_json({"files": written})
    else:
        say(*written)
