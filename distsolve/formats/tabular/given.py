"""A table that an option gives: as a path, as a DataFrame, or as rows."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from distsolve.core.errors import InputError
from distsolve.formats.options import TextOptions
from distsolve.formats.tabular.columns import Column
from distsolve.formats.tabular.reader import parse_table
from distsolve.formats.tabular.sheets import Sheet, read_sheet
from distsolve.formats.tabular.table import Table
from distsolve.formats.tabular.totals import without_totals


def given_table(
    given: Any, role: str, columns: Sequence[Column], options: TextOptions, notes: list[str]
) -> Table:
    """The table that the option `role` gives, as a file or from Python, without any totals."""
    sheet, decimal = given_sheet(given, role, columns, options, notes)
    table = parse_table(sheet, columns, decimal, notes)
    return without_totals(table, columns[0].name, notes, blank=columns[1].name)


def given_sheet(
    given: Any, role: str, columns: Sequence[Column], options: TextOptions, notes: list[str]
) -> tuple[Sheet, str | None]:
    """Its text, and the decimal mark if that is known."""
    if isinstance(given, str | os.PathLike):
        return read_sheet(Path(given), options.encoding, notes), options.decimal
    names = [column.name for column in columns[:3]]
    try:
        frame = (
            given if isinstance(given, pd.DataFrame) else pd.DataFrame(list(given), columns=names)
        )
    except (TypeError, ValueError):
        raise InputError(
            f"`{role}` must be a path, a DataFrame, or rows of {', '.join(names)}, and not "
            f"{given!r:.60}."
        ) from None
    text = frame.to_csv(index=any(frame.index.names), lineterminator="\n")
    return Sheet(f"the {role}", text), options.decimal or "point"
