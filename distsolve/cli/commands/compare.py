"""The `compare` command."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from distsolve.cli.output import print_json, printable, say
from distsolve.core.options import build
from distsolve.report.comparison import Comparison, wrapped
from distsolve.results.collection import by_case, results_of
from distsolve.study.options import CompareOptions


def compare_command(folders: Sequence[Path], options: Mapping[str, Any], as_json: bool) -> None:
    own = build(CompareOptions, options)
    found = Comparison(by_case(results_of(folders), own.best_known))
    for line in wrapped([f"warning: {each}" for each in found.warnings]):
        print(printable(line), file=sys.stderr)
    if as_json:
        print_json(found.to_dict())
    elif own.format == "text":
        say(str(found))
    else:
        tables = found.tables[1:2] if own.format == "csv" else found.tables
        say("\n\n".join("\n".join(getattr(table, own.format)()) for table in tables))
        # So that stdout can go straight into a file.
        print(printable("\n".join(wrapped(found.verdicts))), file=sys.stderr)
