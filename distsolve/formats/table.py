"""The one table reader: finds the header and the separator, and knows each row's line."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from distsolve.core.errors import InputError, some
from distsolve.formats.cells import AmbiguousNumberError, parse_numbers, unguard
from distsolve.formats.options import ReadOptions
from distsolve.formats.text import read_text

_SEPARATORS = (",", ";", "\t", "|", " ")
_HEADER_WITHIN = 100  # lines


@dataclass(frozen=True)
class Column:
    """A wanted column, under its own name or any of `synonyms`, the likeliest first."""

    name: str
    synonyms: str = ""  # separated by spaces
    required: bool = True

    def find(self, header: Sequence[str]) -> list[int]:
        """The places in a simplified header that have the likeliest of its names."""
        for name in (self.name, *self.synonyms.split()):
            if places := [at for at, cell in enumerate(header) if cell == _simplify(name)]:
                return places
        return []


@dataclass(frozen=True)
class Cells:
    """A column as its distinct texts and, for each row, which of them it has."""

    texts: list[str]
    codes: NDArray[np.integer]


@dataclass(frozen=True)
class Table:
    name: str
    columns: Mapping[str, Cells]
    lines: NDArray[np.intp]  # each row's line in the file
    decimal: str | None
    semicolons: bool = False

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int) -> str:
        return f"{self.name}, line {self.lines[row]}"

    def text(self, column: str, row: int) -> str:
        cells = self.columns[column]
        return cells.texts[int(cells.codes[row])]

    def texts(self, column: str) -> list[str]:
        cells = self.columns[column]
        return [cells.texts[code] for code in cells.codes.tolist()]

    def numbers(
        self, column: str, *, signed: bool = False, blanks: bool = False
    ) -> NDArray[np.float64]:
        """A column of finite numbers; with `blanks`, NaN where a cell is empty."""
        cells = self.columns[column]
        try:
            distinct = parse_numbers(cells.texts, self.decimal, self.semicolons)
        except AmbiguousNumberError as error:
            row = int(np.argmax(cells.codes == error.position))
            raise InputError(
                f'{self.place(row)}: {column} "{self.text(column, row)}" can be read in two ways. '
                "Say which is the decimal mark with --decimal point or --decimal comma."
            ) from None
        good = np.isfinite(distinct) & (signed | (distinct >= 0))
        good |= np.array([blanks and not text for text in cells.texts], bool)
        if not good[cells.codes].all():
            row = int(np.argmin(good[cells.codes]))
            found = f'"{text}"' if (text := self.text(column, row)) else "empty"
            wanted = "a number" if signed else "a number, zero or more"
            raise InputError(f"{self.place(row)}: {column} is {found}, but must be {wanted}.")
        return distinct[cells.codes]


def read_table(
    path: Path, columns: Sequence[Column], options: ReadOptions, notes: list[str]
) -> Table:
    """Read the wanted columns of a file. What had to be assumed is added to `notes`."""
    return parse_table(read_text(path, options.encoding, notes), str(path), columns, options, notes)


def parse_table(
    text: str, name: str, columns: Sequence[Column], options: ReadOptions, notes: list[str]
) -> Table:
    opening = text[:1_000_000].split("\n")
    first_row, separator, width, places = _find_header(opening, name, columns, notes)
    grid = _read_grid(text, name, separator, first_row, opening)
    cells = {column: _cells_of(grid[place]) for column, place in places.items()}
    kept = ~_is_blank(list(cells.values()))
    lines = np.flatnonzero(kept) + first_row + 1
    for place in range(width, grid.shape[1]):
        beyond = ~_is_blank([_cells_of(grid[place])]) & kept
        if beyond.any():
            raise _too_many_cells(name, int(np.argmax(beyond)) + first_row + 1)
    decimal = {"point": ".", "comma": ",", None: None}[options.decimal]
    wanted = {column: Cells(each.texts, each.codes[kept]) for column, each in cells.items()}
    return Table(name, wanted, lines, decimal, separator == ";")


def _simplify(cell: str) -> str:
    """`Travel time (min)` and `travel_time` are the same name."""
    return re.sub(
        r"[\W_]+", "", re.sub(r"\((min|minutes|trips|[^)]*/h)\)|\[min\]", "", cell.lower())
    )


def split_line(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = line.replace("\t", " ").strip()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _readings(opening: Sequence[str]) -> Iterator[tuple[int, str, list[str]]]:
    for number, line in enumerate(opening[:_HEADER_WITHIN]):
        for separator in _SEPARATORS:
            yield number, separator, split_line(line, separator)


def _find_header(
    opening: Sequence[str], name: str, columns: Sequence[Column], notes: list[str]
) -> tuple[int, str, int, dict[str, int]]:
    """The first row's index, the separator, the header's width, and each column's place."""
    required = [column for column in columns if column.required]
    best: tuple[int, str, int, dict[str, list[int]]] | None = None
    for number, separator, cells in _readings(opening):
        header = [_simplify(cell) for cell in cells]
        places = {column.name: found for column in columns if (found := column.find(header))}
        # A title may hold the required words too, so the line with the most names wins.
        if all(column.name in places for column in required) and (
            best is None or len(places) > len(best[3])
        ):
            best = number + 1, separator, len(cells), places
    if best is not None:
        for column, found in best[3].items():
            if len(found) > 1:
                raise InputError(f'{name}, line {best[0]}: two columns are "{column}". Rename one.')
        return *best[:3], {column: found[0] for column, found in best[3].items()}

    names = [column.name for column in required]
    first = next((number for number, line in enumerate(opening) if line.strip()), None)
    if first is None:
        raise InputError(f"{name} is empty. It needs a header with {some(names)}, then rows.")
    for separator in _SEPARATORS:
        cells = split_line(opening[first], separator)
        if len(cells) == len(names) and all(re.fullmatch(r"[-\d.,]+", cell) for cell in cells):
            notes.append(f"{name} has no header. Its columns were taken to be {some(names)}.")
            return first, separator, len(names), {column: at for at, column in enumerate(names)}
    raise InputError(
        f'{name} has no header with the columns {some(names)}: it starts "{opening[first][:80]}". '
        "Give the columns those names."
    )


def _read_grid(
    text: str, name: str, separator: str, first_row: int, opening: Sequence[str]
) -> pd.DataFrame:
    """Every line from `first_row` on, as text."""
    start = sum(len(line) + 1 for line in opening[:first_row])
    sample = opening[max(0, first_row - 1) : first_row + 1000]
    width = max(len(split_line(line, separator)) for line in sample) + 1
    # pandas counts the columns in the first line, so it is given one of full width.
    ruler = separator.join(["x"] * width)
    try:
        grid = pd.read_csv(
            io.BytesIO(f"{ruler}\n{text[start:]}".encode()),
            sep=r"\s+" if separator == " " else separator,
            header=None,
            dtype="category",
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        if found := re.search(r"fields in line (\d+)", str(error)):
            raise _too_many_cells(name, int(found[1]) + first_row - 1) from None
        found = re.search(r"starting at row (\d+)", str(error))
        place = f"{name}, line {int(found[1]) + first_row}" if found else name
        raise InputError(
            f"{place}: a quotation mark is never closed. Close or remove it."
        ) from None
    return grid.iloc[1:]


def _too_many_cells(name: str, line: int) -> InputError:
    return InputError(
        f"{name}, line {line}: there are more cells than the header has names. Name the extra "
        "column, or put quotes round a number or a name that contains the separator."
    )


def _cells_of(column: "pd.Series[str]") -> Cells:
    texts = [unguard(text.strip()) for text in column.cat.categories]
    return Cells(texts, column.cat.codes.to_numpy())


def _is_blank(columns: Sequence[Cells]) -> NDArray[np.bool_]:
    """Rows with nothing in them, or only a comment."""
    blank = np.ones(len(columns[0].codes), bool)
    for cells in columns:
        empty = [not text or text == "#" or text.startswith(("# ", "```")) for text in cells.texts]
        blank &= np.array(empty, bool)[cells.codes]
    return blank
