"""The `table` command, and printing the tables of a study."""

import shutil
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from distsolve.cli.output import print_json, printable, say
from distsolve.core.options import build, split
from distsolve.report.chosen_table import chosen_figures
from distsolve.report.comparison import wrapped
from distsolve.report.options import TableOptions
from distsolve.report.printed import main_table, printed
from distsolve.results.collection import Case, by_case, results_of


def table_options(options: Mapping[str, Any]) -> tuple[TableOptions, dict[str, Any]]:
    """Those of the table, checked before any work is done, and the others."""
    given, others = split(TableOptions, options)
    chosen_figures(own := build(TableOptions, given))
    return own, others


def table_command(folders: Sequence[Path], options: Mapping[str, Any], as_json: bool) -> None:
    own, others = table_options(options)
    cases = by_case(results_of(folders), others.get("best_known"))
    if as_json:
        table = main_table(cases, own)
        print_json({"header": table.header, "rows": table.rows})
    else:
        print_tables(cases, own)


def print_tables(cases: Sequence[Case], options: TableOptions) -> None:
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else None
    tables, remarks = printed(cases, options, width)
    say(tables)
    print_remarks(remarks)


def print_remarks(sentences: Sequence[str]) -> None:
    """On stderr, so that stdout can go straight into a file."""
    sys.stdout.flush()
    for line in wrapped(sentences):
        print(printable(line), file=sys.stderr)
