"""`Table`: columns of cells that know which file and line they came from, for error messages."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from distsolve.core.errors import InputError
from distsolve.formats.tabular.cells import AmbiguousNumberError, number_text, parse_numbers


@dataclass(frozen=True)
class Cells:
    """A column as its distinct texts and, for each row, which of them it has."""

    texts: Sequence[str]
    codes: NDArray[np.integer]

    def rows(self, chosen: NDArray[Any]) -> "Cells":
        return Cells(self.texts, self.codes[chosen])


def cells_of(values: Iterable[object]) -> Cells:
    codes, texts = pd.factorize(np.array([str(each) for each in values], object))
    return Cells(texts.tolist(), codes)


@dataclass(frozen=True)
class Table:
    name: str
    columns: Mapping[str, Cells | NDArray[np.float64]]  # an array if they never were text
    lines: NDArray[np.intp]  # each row's line in the file
    decimal: str | None = "."
    separator: str = ","
    column_indices: Mapping[str, int] | None = None  # where each column is in a line
    header_line: int = 0
    headers: Mapping[str, str] = field(default_factory=dict)  # what the file calls each column
    unread: Sequence[str] = ()  # the names of its other columns
    row_word: str = "line"  # what a message calls a row

    def __len__(self) -> int:
        return len(self.lines)

    def rows(self, chosen: NDArray[Any]) -> "Table":
        columns = {
            name: each.rows(chosen) if isinstance(each, Cells) else each[chosen]
            for name, each in self.columns.items()
        }
        return replace(self, columns=columns, lines=self.lines[chosen])

    def location(self, row: int) -> str:
        """A row's file and line, with which a message about it begins."""
        return f"{self.name}, {self.row_word} {self.lines[row]}"

    def cells(self, column: str) -> Cells:
        """A column that the file doesn't have is blank."""
        cells = self.columns.get(column, Cells([""], np.zeros(len(self), np.int8)))
        return cells if isinstance(cells, Cells) else cells_of(map(number_text, cells.tolist()))

    def with_distinct_texts(self) -> "Table":
        """Cells that differed only in the spaces around them get one code."""
        columns = dict(self.columns)
        for name, cells in self.columns.items():
            if isinstance(cells, Cells) and len(set(cells.texts)) < len(cells.texts):
                distinct = cells_of(cells.texts)
                columns[name] = Cells(distinct.texts, distinct.codes[cells.codes])
        return replace(self, columns=columns)

    def text(self, column: str, row: int) -> str:
        return self.rows(np.array([row])).texts(column)[0]

    def texts(self, column: str) -> list[str]:
        cells = self.cells(column)
        return [cells.texts[code] for code in cells.codes.tolist()]

    def look_up(self, column: str, known: Mapping[str, int]) -> NDArray[np.int32]:
        """What each row's text stands for, or -1."""
        cells = self.cells(column)
        return np.array([known.get(text, -1) for text in cells.texts], np.int32)[cells.codes]

    def require(self, column: str, good: NDArray[np.bool_], wanted: str) -> None:
        """Raise InputError for the first row that isn't `good`, saying what is `wanted` there."""
        if not good.all():
            row = int(np.argmin(good))
            found = f'"{text}"' if (text := self.text(column, row)) else "empty"
            raise InputError(f"{self.location(row)}: {column} is {found}, but must be {wanted}.")

    def numbers(
        self, column: str, *, signed: bool = False, blanks: bool = False
    ) -> NDArray[np.float64]:
        """A column of finite numbers; with `blanks`, NaN where a cell is empty."""
        given = self.columns[column]
        values = self._parsed(column, given) if isinstance(given, Cells) else given
        good = np.isfinite(values) & (signed | (values >= 0))
        if blanks:
            good |= (
                self.look_up(column, {"": 0}) == 0 if isinstance(given, Cells) else np.isnan(given)
            )
        self.require(column, good, "a number" if signed else "a number, zero or more")
        return values

    def _parsed(self, column: str, cells: Cells) -> NDArray[np.float64]:
        is_used = np.zeros(len(cells.texts), bool)
        is_used[cells.codes] = True
        used = np.flatnonzero(is_used)
        distinct = np.full(len(cells.texts), np.nan)
        try:
            texts = [cells.texts[code] for code in used.tolist()]
            distinct[used] = parse_numbers(texts, self.decimal, self.separator == ";")
        except AmbiguousNumberError as error:
            row = int(np.argmax(cells.codes == used[error.position]))
            raise InputError(
                f'{self.location(row)}: {column} "{self.text(column, row)}" can be read in two '
                "ways. Say which is the decimal mark with --decimal point or --decimal comma."
            ) from None
        return distinct[cells.codes]


def build_table(name: str, columns: Mapping[str, Any], lines: Any = None) -> Table:
    """A table of lists of texts, and of arrays of numbers."""
    made = {
        column: values if isinstance(values, np.ndarray) else cells_of(values)
        for column, values in columns.items()
    }
    count = len(next(iter(columns.values())))
    return Table(name, made, np.arange(1, count + 1) if lines is None else np.array(lines, int))
