"""The row of totals that a spreadsheet may have under a table."""

import numpy as np

from distsolve.formats.tabular.cells import parse_numbers
from distsolve.formats.tabular.table import Table

_WORDS = {"total", "totals", "sum", "all", "grand total"}


def is_total(label: str) -> bool:
    return label.lower().rstrip(": ") in _WORDS


def without_totals(table: Table, key: str, notes: list[str], blank: str | None = None) -> Table:
    """Leave out the rows at the end whose `key` is a word such as "Total", or is empty beside one.

    `blank` is a column that must be so too, unless it was added up with the rest. The word may
    then be in a column that wasn't read.
    """
    while (row := len(table) - 1) > 0:
        labels = [table.text(key, row)]
        if blank and not (is_total(labels[0]) and _is_added_up(table, blank)):
            labels.append(table.text(blank, row))
        is_called_so = blank or any(is_total(table.text(column, row)) for column in table.columns)
        if not is_called_so or any(each and not is_total(each) for each in labels):
            break
        notes.append(f"{table.location(row)} was taken for the totals, and left out.")
        table = table.rows(np.arange(row))
    return table


def _is_added_up(table: Table, column: str) -> bool:
    """Whether its last cell is the sum of several others, as far as rounding lets one tell."""
    cells = table.cells(column)
    numbers = parse_numbers(cells.texts, table.decimal or ".", comma_likely=False)[cells.codes]
    return len(table) > 2 and bool(
        np.isclose(np.nansum(numbers[:-1]), numbers[-1], rtol=1e-3, atol=0)
    )
