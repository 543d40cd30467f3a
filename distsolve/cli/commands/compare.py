"""The `compare` command."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from distsolve.cli.output import print_json, printable, say
from distsolve.core.options import build
from distsolve.report.tables import pairs_table, ranks_table, statistics_table
from distsolve.results.collection import by_case, results_in
from distsolve.results.comparison import check_comparable, compare
from distsolve.study.options import TableOptions


def compare_command(folders: Sequence[Path], options: Mapping[str, Any], as_json: bool) -> None:
    form = build(TableOptions, options).format
    cases = by_case([result for folder in folders for result in results_in(folder)])
    check_comparable(cases)
    found = compare(cases)
    for warning in found.warnings:
        print(printable(f"warning: {warning}"), file=sys.stderr)
    if as_json:
        print_json(asdict(found))
        return
    tables = (
        [pairs_table(found)] if form == "csv" else [statistics_table(cases), pairs_table(found)]
    )
    verdicts = [each.verdict for each in found.pairs]
    if found.friedman:
        tables += [ranks_table(found.friedman.mean_ranks)] * (form != "csv")
        verdicts.append(found.friedman.verdict)
    say("\n\n".join("\n".join(getattr(table, form)()) for table in tables))
    if form == "text":
        say("", *verdicts)
    else:  # so that stdout can go straight into a file
        print(printable("\n".join(verdicts)), file=sys.stderr)
