"""Finding a table in a text: its header, its separator, and the columns that are wanted.

pandas splits the rows. What it doesn't do is done here: skipping title lines, knowing a column by
other names, and keeping each row's line number.
"""

import csv
import io
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from distsolve.core.errors import InputError, some
from distsolve.formats.tabular.cells import unguard
from distsolve.formats.tabular.columns import Column, simplify
from distsolve.formats.tabular.hints import Sample, other_kind, suggestion
from distsolve.formats.tabular.plain_rows import split_plain_rows
from distsolve.formats.tabular.sheets import Sheet
from distsolve.formats.tabular.table import Cells, Table

SEPARATORS = (",", ";", "\t", "|", " ")
HEADER_WITHIN = 100  # lines

_MOST_CELLS, _SAMPLED_ROWS = 300_000_000, 2_000
_DECIMAL_MARKS = {"point": ".", "comma": ",", None: None}


class NoHeaderError(InputError):
    """No header was found. The caller may still try to read the file as a matrix."""

    def __init__(self, cause: str, cure: str = "") -> None:
        super().__init__(f"{cause} {cure}".rstrip())
        self.cure = cure


class Layout(NamedTuple):
    """Where a table's rows and columns are in its text."""

    first_row: int  # counted from 0
    separator: str
    column_indices: Mapping[str, int]
    width: int | None = None  # cells beyond this many are an error
    headers: Mapping[str, str] | None = None  # what the file calls each column
    unread: Sequence[str] = ()  # the names of its other columns


def parse_table(
    sheet: Sheet, columns: Sequence[Column], decimal: str | None, notes: list[str]
) -> Table:
    """The wanted columns. What had to be assumed is added to `notes`."""
    return parse_rows(sheet, _find_header(opening_of(sheet), sheet.name, columns, notes), decimal)


def has_header(sheet: Sheet, columns: Sequence[Column]) -> bool:
    """Whether some line near the top names all the required columns."""
    return _best_header(opening_of(sheet), columns) is not None


def parse_rows(sheet: Sheet, layout: Layout, decimal: str | None) -> Table:
    """Read a table whose layout is known, as in a format with fixed columns and no header."""
    width, cells_at = _read_columns(sheet, layout)
    cells = {
        column: cells_at(column_index) for column, column_index in layout.column_indices.items()
    }
    kept = ~is_blank(list(cells.values()))
    for column_index in range(layout.width or width, width):
        beyond = ~is_blank([cells_at(column_index)]) & kept
        if beyond.any():
            raise _too_many_cells(sheet.name, int(np.argmax(beyond)) + layout.first_row + 1)
    lines = np.arange(layout.first_row + 1, layout.first_row + 1 + len(kept))
    table = Table(
        sheet.name,
        cells,
        lines,
        decimal_mark(decimal),
        layout.separator,
        layout.column_indices,
        layout.first_row,
        layout.headers or {},
        layout.unread,
    )
    return table if kept.all() else table.rows(kept)


def _read_columns(sheet: Sheet, layout: Layout) -> tuple[int, Callable[[int], Cells]]:
    """How many columns the rows have, and a way to get the cells of each."""
    least_width = max(layout.column_indices.values()) + 1
    start = sum(len(line) + 1 for line in opening_of(sheet)[: layout.first_row])
    if len(sheet.text) <= _MOST_CELLS:  # or `read_grid` must see that the cells aren't too many
        plain = split_plain_rows(sheet.text, start, layout.separator) or []
        if len(plain) >= least_width:
            return len(plain), lambda column_index: _tidied(plain[column_index], sheet.is_guarded)
    grid = read_grid(sheet, layout.separator, layout.first_row, least_width)
    return grid.shape[1], lambda column_index: tidy_cells(
        grid[column_index].to_numpy(), sheet.is_guarded
    )


def decimal_mark(word: str | None) -> str | None:
    return _DECIMAL_MARKS[word]


def opening_of(sheet: Sheet) -> list[str]:
    """The first lines of a sheet, among which its header is looked for."""
    return sheet.text[:1_000_000].split("\n")


def split_line(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = line.replace("\t", " ").strip()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _best_header(
    opening: Sequence[str], columns: Sequence[Column]
) -> tuple[int, str, int, dict[str, list[int]]] | None:
    """The row after it, its separator, its width, and the cells that each column may be in."""
    required = [column.name for column in columns if column.required]
    best: tuple[int, str, int, dict[str, list[int]]] | None = None
    names = {name for column in columns for name in column.names}
    for number, line in enumerate(opening[:HEADER_WITHIN]):
        below = "".join(opening[number + 1 : number + 2])
        is_delimited = any(0 < line.count(mark) == below.count(mark) for mark in ",;")
        for separator in SEPARATORS:
            if separator == " " and ((best and best[0] == number + 1) or is_delimited):
                continue  # the words of a name such as "weekday boardings" are no columns
            header = [simplify(cell) for cell in split_line(line, separator)]
            if required and names.isdisjoint(header):
                continue
            column_indices = {
                column.name: found for column in columns if (found := column.find(header))
            }
            # A title may hold the required words too, so the line with the most names wins.
            if column_indices.keys() >= set(required) and (
                best is None or _more(column_indices, best[3])
            ):
                best = number + 1, separator, len(header), column_indices
    return best


def _find_header(
    opening: Sequence[str], name: str, columns: Sequence[Column], notes: list[str]
) -> Layout:
    if (best := _best_header(opening, columns)) is None:
        return _without_header(opening, name, columns, notes)
    first_row, separator, width, found = best
    names = split_line(opening[first_row - 1], separator)
    for column, indices in found.items():
        if len(indices) > 1:
            raise InputError(f'{name}, line {first_row}: two columns are "{column}". Rename one.')
    if missing := _given_but_missing(columns, names):
        raise InputError(f"{name} {missing} Its columns are {some(names, 20)}.")
    headers = {column: names[indices[0]] for column, indices in found.items()}
    if assumed := [
        f'"{headers[each.name]}" was taken for {each.meaning or each.name}'
        for each in columns
        if each.name in headers and each.is_assumed(headers[each.name])
    ]:
        notes.append(f"{name}: the column {', and '.join(assumed)}. See --columns.")
    indices_of = {column: indices[0] for column, indices in found.items()}
    unread = [own for own in names if own and own not in headers.values()]
    return Layout(first_row, separator, indices_of, width, headers, unread)


def _given_but_missing(columns: Sequence[Column], names: Sequence[str]) -> str | None:
    header = list(map(simplify, names))
    for each in columns:
        if each.only_given and any(each.given) and not each.find(header):
            return f'has no column "{each.given[0]}", which --columns names.'
    return None


def _more(column_indices: Mapping[str, list[int]], others: Mapping[str, list[int]]) -> bool:
    """Whether a line has more of the wanted columns. A cell that matches two counts once."""
    return len({each[0] for each in column_indices.values()}) > len(
        {each[0] for each in others.values()}
    )


def _without_header(
    opening: Sequence[str], name: str, columns: Sequence[Column], notes: list[str]
) -> Layout:
    wanted = [column.name for column in columns if column.required]
    first = next((number for number, line in enumerate(opening) if line.strip()), None)
    if first is None:
        raise InputError(f"{name} is empty. It needs a header with {some(wanted)}, then rows.")
    numbered = {
        each.name: int(each.given[0]) - 1
        for each in columns
        if each.given and re.fullmatch("[1-9][0-9]{0,2}", each.given[0])
    }
    for separator in SEPARATORS:
        cells = split_line(opening[first], separator)
        if numbered.keys() >= set(wanted) and len(cells) > max(numbered.values(), default=0):
            return Layout(first, separator, numbered)
        if len(cells) == len(wanted) and _are_numbers(cells):
            notes.append(f"{name} has no header. Its columns were taken to be {some(wanted)}.")
            in_order = {each: at for at, each in enumerate(wanted)}
            return Layout(first, separator, in_order, len(wanted))
    raise NoHeaderError(
        f'{name} has no header with the columns {some(wanted)}: it starts "{opening[first][:80]}".',
        _cure(opening, name, columns),
    )


def _are_numbers(cells: Sequence[str]) -> bool:
    return all(re.fullmatch(r"[-\d.,]+", cell) for cell in cells)


def sample_of(opening: Sequence[str]) -> tuple[Sample, bool]:
    """A table's first rows, and whether it has a header, which is taken to be its first full line.

    Without one, its columns are numbered from 1.
    """
    first = opening[:HEADER_WITHIN]
    rows = ((at, mark) for at in range(len(first)) for mark in SEPARATORS[:-1])
    at, mark = max(rows, key=lambda own: sum(map(bool, split_line(first[own[0]], own[1]))))
    if len(split_line(first[at], mark)) < 2:
        widths = [len(split_line(line, " ")) for line in first]
        at, mark = widths.index(next(filter(None, widths[::-1]), 0)), " "
    names = split_line(first[at], mark)
    is_named = not _are_numbers(list(filter(None, names)))
    body = [split_line(line, mark) for line in opening[at + is_named :][:_SAMPLED_ROWS]]
    return {
        name if is_named else str(column + 1): [
            cells[column] for cells in body if len(cells) > column and cells[column]
        ]
        for column, name in enumerate(names)
    }, is_named


def _cure(opening: Sequence[str], name: str, columns: Sequence[Column]) -> str:
    """For a table whose columns weren't found. Raises InputError if it is of another kind."""
    sample, is_named = sample_of(opening)
    if not columns[0].key:
        return "Give the columns those names."
    if not is_named:
        words, _ = suggestion([replace(each, given=()) for each in columns], sample)
        return f"Its columns go by their numbers. {words}"
    words, is_whole = suggestion(columns, sample)
    kind = other_kind(list(sample), columns[0].table)
    # A table of pairs may have both times and trips, and so be of two kinds.
    if kind and (not is_whole or columns[0].name != "from" or kind.startswith("counts")):
        wanted = some([each.name for each in columns if each.required])
        raise InputError(f"{name} has no columns {wanted}. It lists {kind}.")
    missing = _given_but_missing(columns, list(sample))
    return f"It {missing} " * bool(missing) + words + " Give it one." * (not is_whole)


def with_other_columns(sheet: Sheet, table: Table) -> Table:
    """The same rows, with the columns of the header that weren't read, under their own names."""
    lines = opening_of(sheet)
    names = split_line(lines[table.header_line - 1], table.separator) if table.unread else []
    if not (wanted := {name: at for at, name in enumerate(names) if name in table.unread}):
        return replace(table, columns={})
    _, cells_at = _read_columns(sheet, Layout(table.header_line, table.separator, wanted))
    rows = table.lines - table.header_line - 1
    return replace(table, columns={name: cells_at(at).rows(rows) for name, at in wanted.items()})


def read_grid(sheet: Sheet, separator: str, first_row: int, least_width: int = 1) -> pd.DataFrame:
    """Every line from `first_row` on, as text, with at least one column to spare."""
    name, opening = sheet.name, opening_of(sheet)
    start = sum(len(line) + 1 for line in opening[:first_row])
    sample = opening[max(0, first_row - 1) : first_row + 1000]
    width = max(least_width, *(len(split_line(line, separator)) for line in sample)) + 1
    if width * sheet.text.count("\n") > _MOST_CELLS:
        raise InputError(
            f"{name} is past the limit of {_MOST_CELLS:,} cells. Take out the columns and rows "
            "that aren't needed."
        )
    # pandas counts the columns in the first line, so it is given one of full width.
    ruler = separator.join(["x"] * width)
    try:
        grid = pd.read_csv(
            io.BytesIO(f"{ruler}\n{sheet.text[start:]}".encode()),
            sep=r"\s+" if separator == " " else separator,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        if found := re.search(r"fields in line (\d+)", str(error)):
            raise _too_many_cells(name, int(found[1]) + first_row - 1) from None
        found = re.search(r"starting at row (\d+)", str(error))
        location = f"{name}, line {int(found[1]) + first_row}" if found else name
        raise InputError(
            f"{location}: a quotation mark is never closed. Close or remove it."
        ) from None
    return grid.iloc[1:]


def _too_many_cells(name: str, line: int) -> InputError:
    return InputError(
        f"{name}, line {line}: there are more cells than the header has names. Name the extra "
        "column, or put quotes round a number or a name that contains the separator."
    )


def tidy_cells(raw: NDArray[Any], is_guarded: bool = True) -> Cells:
    codes, distinct = pd.factorize(raw)
    return _tidied(Cells(distinct, codes), is_guarded)


def _tidied(cells: Cells, is_guarded: bool) -> Cells:
    texts = list(map(str.strip, cells.texts))
    has_guards = is_guarded and "'" in "".join(texts)
    return Cells(list(map(unguard, texts)) if has_guards else texts, cells.codes)


def is_blank(columns: Sequence[Cells]) -> NDArray[np.bool_]:
    """Rows with nothing in them, or only a comment."""
    blank = np.ones(len(columns[0].codes), bool)
    for cells in columns:
        if blank.any():
            empty = [text in "#" or text.startswith(("# ", "```")) for text in cells.texts]
            blank &= np.array(empty, bool)[cells.codes]
    return blank
