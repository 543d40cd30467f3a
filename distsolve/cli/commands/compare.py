"""The `compare` command."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from distsolve.cli.commands.table import print_remarks, table_options
from distsolve.cli.output import print_json, say
from distsolve.report.comparison import WIDTH, Comparison, wrapped
from distsolve.report.printed import legend_of, main_table, tables_as_text
from distsolve.results.collection import by_case, results_of


def compare_command(folders: Sequence[Path], options: Mapping[str, Any], as_json: bool) -> None:
    own, others = table_options(options)
    found = Comparison(cases := by_case(results_of(folders), others.get("best_known")))
    print_remarks([f"warning: {each}" for each in found.warnings])
    if as_json:
        print_json(found.to_dict())
        return
    first, pairs, *rest = main_table(cases, own), *found.tables[1:]
    if own.format == "csv":
        say(tables_as_text([first if own.chooses_figures else pairs], own, None))
    else:
        say(tables_as_text([each for each in (first, pairs, *rest) if each.rows], own, WIDTH))
    sentences = [*legend_of(first, own), *found.verdicts]
    if own.format == "text":
        say("", *wrapped(sentences))
    else:
        print_remarks(sentences)
