"""The text of single cells: reading numbers as people write them, and writing cells for CSV."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_SPACED = re.compile(r"[-+]?\d{1,3}([ '\u2019\u00a0\u202f\u2009]\d{3})+([.,]\d*)?")
_GROUPED = {
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_OTHER = {",": ".", ".": ","}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class AmbiguousNumberError(Exception):
    """The cell at `position` has two readings, and its column doesn't tell which is meant."""

    def __init__(self, position: int) -> None:
        self.position = position


def parse_numbers(
    cells: Sequence[str], decimal: str | None, comma_likely: bool
) -> NDArray[np.float64]:
    """One column's numbers, with NaN for a cell that isn't one.

    The decimal mark is told from the column as a whole, and `decimal` decides where that isn't
    enough. `comma_likely` is for files with semicolons, in which 1.234 may well be a whole number.
    """
    if decimal != "," and not comma_likely and not re.search(r"[^-+.0-9eE]", "".join(cells)):
        with suppress(ValueError):  # the usual case, many times as fast
            return np.fromiter(map(float, cells), np.float64, len(cells))
    tidy = [_tidy(cell) for cell in cells]
    mark = _decimal_mark(tidy, decimal, comma_likely)
    return np.array([_parse(cell, mark) for cell in tidy], np.float64)


def _tidy(cell: str) -> str:
    cell = cell.replace("\u2212", "-")
    return re.sub(r"[^-+\d.,]", "", cell) if _SPACED.fullmatch(cell) else cell


def _parse(cell: str, mark: str) -> float:
    group = _OTHER[mark]
    if group in cell:
        if not _GROUPED[group].fullmatch(cell):
            return np.nan
        cell = cell.replace(group, "")
    cell = cell.replace(",", ".")
    return float(cell) if _PLAIN.fullmatch(cell) else np.nan


def _decimal_mark(cells: Sequence[str], given: str | None, comma_likely: bool) -> str:
    doubtful = None
    for position, cell in enumerate(cells):
        if "," in cell or "." in cell:
            fitting = [mark for mark in ".," if not np.isnan(_parse(cell, mark))]
            if len(fitting) == 1:
                return fitting[0]
            if fitting and doubtful is None and ("," in cell or comma_likely):
                doubtful = position
    if doubtful is not None and given is None:
        raise AmbiguousNumberError(doubtful)
    return given or "."


def guard(text: object) -> str:
    """Text for a CSV cell, with an apostrophe in front if a spreadsheet would take it for code."""
    cell = str(text)
    risky = cell.lstrip("'").startswith(_FORMULA_STARTS) and not _PLAIN.fullmatch(cell)
    return "'" + cell if risky else cell


def unguard(cell: str) -> str:
    """Undo `guard`."""
    return cell[1:] if cell.startswith("'") and guard(cell[1:]) == cell else cell


def number_text(number: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(number)).removesuffix(".0")


def csv_text(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    """A table for a spreadsheet, in which text stays text."""
    buffer = io.StringIO()
    guarded = (
        [guard(cell) if isinstance(cell, str) else cell for cell in row] for row in (header, *rows)
    )
    csv.writer(buffer, lineterminator="\n").writerows(guarded)
    return buffer.getvalue()


def csv_cell(text: object) -> str:
    """One cell as `csv_text` writes it, for a table that is too long to be made by that."""
    return csv_text([str(text)], []).removesuffix("\n")
