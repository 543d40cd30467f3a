"""The tables of some runs as they are printed, in the form and with the figures asked for."""

from collections.abc import Sequence

from distsolve.display.text_table import TextTable
from distsolve.report.chosen_table import chosen_table
from distsolve.report.options import TableOptions
from distsolve.report.paper import paper_notes, paper_table
from distsolve.report.tables import statistics_table
from distsolve.results.collection import Case
from distsolve.results.comparison import LEVEL


def main_table(cases: Sequence[Case], options: TableOptions) -> TextTable:
    if options.chooses_figures:
        return chosen_table(cases, options)
    return statistics_table(cases, digits=options.digits)


def legend_of(table: TextTable, options: TableOptions) -> list[str]:
    if not table.has_marks or options.format == "csv":
        return []
    return [
        f"The best of a case is {'starred' if options.format == 'text' else 'in bold'}. A dagger "
        "marks a method that is clearly worse than the one with the best median (Mann-Whitney "
        f"with Holm's correction, p < {LEVEL})."
    ]


def printed(
    cases: Sequence[Case], options: TableOptions, width: int | None = None
) -> tuple[str, list[str]]:
    """The tables, and the sentences that go with them. `width` is that of a terminal."""
    tables = [main_table(cases, options)]
    remarks = legend_of(tables[0], options)
    if options.format != "csv" and (paper := paper_table(cases)):
        tables.append(paper)
        remarks += paper_notes(cases)
    return tables_as_text(tables, options, width), remarks


def tables_as_text(tables: Sequence[TextTable], options: TableOptions, width: int | None) -> str:
    def lines(table: TextTable) -> list[str]:
        fits = width and options.format == "text"
        return table.text_within(width or 0) if fits else getattr(table, options.format)()

    between = "\n\n\\bigskip\n" if options.format == "latex" else "\n\n"
    return between.join("\n".join(lines(table)) for table in tables)
