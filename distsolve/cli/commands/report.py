"""The `report` command."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from distsolve.cli.output import print_json, say
from distsolve.core.options import build
from distsolve.report.page import write_report
from distsolve.study.options import ReportOptions


def report_command(folder: Path, options: Mapping[str, Any], as_json: bool) -> None:
    written = [str(path) for path in write_report(folder, **asdict(build(ReportOptions, options)))]
    if as_json:
        print_json({"files": written})
    else:
        say(*written)
