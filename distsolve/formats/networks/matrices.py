"""Reading a value for each pair of stops, whether the file is a list or a matrix.

Either way the result is a table with the columns from, to and the value.
"""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from distsolve.core.errors import InputError, some
from distsolve.formats.networks.large_matrices import lines_of, refuse_large_matrix
from distsolve.formats.networks.pairs import without_decimals
from distsolve.formats.tabular.columns import Column
from distsolve.formats.tabular.reader import (
    HEADER_WITHIN,
    NoHeaderError,
    decimal_mark,
    is_blank,
    opening_of,
    parse_table,
    read_grid,
    split_line,
    tidy_cells,
)
from distsolve.formats.tabular.sheets import Sheet
from distsolve.formats.tabular.table import Cells, Table
from distsolve.formats.tabular.totals import is_total, without_totals
from distsolve.kernels.arrays import Array
from distsolve.transit.network.network import check_size

FROM = Column(
    "from",
    "origin source from_id from_node from_stop from_stop_id start tail o u from_node_id o_zone_id "
    "o_node_id from_zone from_zone_id origin_id origin_zone boarding_stop_id",
    loose="start tail o u",
)
TO = Column(
    "to",
    "destination target to_id to_node to_stop to_stop_id dest end head d v to_node_id d_zone_id "
    "d_node_id to_zone to_zone_id destination_id destination_zone "
    "alighting_stop_id",
    loose="end head d v",
)
_TIME = Column(
    "travel_time",
    "minutes time duration travel_time_min cost weight",
    loose="cost weight",
    meaning="the travel time, in minutes unless --time-unit gives another unit",
)
_TRIPS = Column(
    "demand",
    "trips passengers flow volume customers count",
    loose="flow volume count",
    meaning="the trips an hour",
)
LINKS, DEMAND = (FROM, TO, _TIME), (FROM, TO, _TRIPS)

_NOTHING = {"demand": {"", "-"}, "travel_time": {"", "-", "inf", "infinity", "nan", "∞"}}
_NUMBER = re.compile(r"[-+\d.,eE ]*|inf(inity)?|nan|∞", re.IGNORECASE)

Ids = Sequence[str] | None
"""The stops in order, where they are known. Otherwise a bare matrix numbers them from 1."""


class _ShapeError(InputError):
    """A table of bare numbers doesn't have a row and a column for each stop."""


def parse_pairs(
    sheet: Sheet,
    columns: Sequence[Column],
    ids: Ids,
    decimal: str | None,
    notes: list[str],
    aliases: Collection[str] = (),
) -> Table:
    value, assumed = columns[-1].name, list[str]()
    if ids is not None:
        known = {*ids, *aliases}
        columns = [*(replace(end, ids=known) for end in columns[:2]), *columns[2:]]
    try:
        table = parse_table(sheet, columns, decimal, assumed)
    except NoHeaderError as error:
        try:
            matrix = parse_matrix(sheet, value, ids, decimal, notes)
        except _ShapeError as shape:
            raise InputError(f"{shape} Or is it a list? {error.cure}") from None
        if matrix is None:
            raise InputError(f"{error} A matrix is read too, with a row for each stop.") from None
        return matrix
    if not table.headers and assumed and len(table) == 3 and (ids is None or len(ids) == 3):
        raise InputError(
            f"{sheet.name}, line {table.lines[0]}: three rows of three numbers may be a list or a "
            f"matrix. Add the header from,to,{value}, or the stops' ids along both sides."
        )
    notes += assumed
    return without_totals(table, "from", notes, blank="to")


def parse_matrix(
    sheet: Sheet,
    value: str,
    ids: Ids,
    decimal: str | None,
    notes: list[str],
    *,
    unlabelled: bool = False,
) -> Table | None:
    """Read a matrix, or return None if the sheet doesn't look like one.

    `unlabelled` is for a format whose matrices never have ids along their sides.
    """
    if (found := _find_body(sheet)) is None:
        return None
    first_row, separator = found
    refuse_large_matrix(lines_of(sheet.text), sheet.name, is_demand=value == "demand")
    cells, codes, lines = _without_margins(sheet, separator, first_row)
    top, side = ([cells.texts[code] for code in edge] for edge in (codes[0], codes[:, 0]))
    side = [each if each in top else without_decimals(each) for each in side]
    if top[0] and not top[-1]:  # R writes no corner, and spaces can't show one
        top = ["", *top[:-1]]
    order = [str(number + 1) for number in range(len(side))] if ids is None else ids
    bare = codes.shape == (len(order),) * 2 and all(map(_NUMBER.fullmatch, top + side))
    labelled = not unlabelled and _are_labels(top[1:], side[1:], ids)
    # A bare matrix with an empty corner would have an empty diagonal.
    if bare and labelled and (top[0] or not any(cells.texts[each] for each in codes.diagonal())):
        raise InputError(
            f"{sheet.name}, line {lines[0]}: the first row and column may be ids or values. If "
            "they are ids, write a word such as from in the corner. If not, add the ids."
        )
    if bare and not labelled:
        _check_rows_are_whole(sheet, separator, lines, len(order))
        tails = heads = order
        if not unlabelled:
            notes.append(order_note(sheet.name, order))
    elif labelled or (set(top[1:]) & set(side[1:]) and not _is_number(top[0])):
        down, across = (
            [at for at in range(1, len(edge)) if not _is_total(edge[at], ids)]
            for edge in (side, top)
        )
        if (len(down), len(across)) != (len(side) - 1, len(top) - 1):
            notes.append(f"{sheet.name}: the matrix's totals were left out.")
        tails, heads = [side[at] for at in down], [top[at] for at in across]
        if ids is None and (odd := sorted({*tails} ^ {*heads})):
            notes.append(f"{sheet.name}: these ids are along only one side: {some(odd)}.")
        codes, lines = codes[np.ix_(down, across)], lines[down]
    elif all(map(_NUMBER.fullmatch, top + side)):
        raise _ShapeError(
            f"{sheet.name}, line {lines[0]}: this matrix has {len(side):,} rows and {len(top):,} "
            f"columns, for {len(order):,} stops or zones. Give one of each for every one, in "
            "order, or put their ids along both sides."
        )
    else:
        return None
    nothing = _NOTHING[value] | {"0", "0.0"}
    given = np.array([text.lower() not in nothing for text in cells.texts])[codes]
    table = _listed(sheet.name, value, given, (tails, heads), Cells(cells.texts, codes[given]))
    lines = lines[table.lines - 1]
    return replace(table, lines=lines, decimal=decimal_mark(decimal), separator=separator)


def _without_margins(sheet: Sheet, separator: str, first_row: int) -> tuple[Cells, Array, Array]:
    """The sheet's cells, the grid of their codes, and the number of each row's line.

    The grid has no blank rows or comments, and no blank columns at its sides.
    """
    grid = read_grid(sheet, separator, first_row).to_numpy()
    cells = tidy_cells(grid.ravel())
    codes, filled = cells.codes.reshape(grid.shape), ~is_blank([cells]).reshape(grid.shape)
    rows = np.flatnonzero(filled.any(axis=1) & ~_is_comment(cells, codes[:, 0]))
    used = np.flatnonzero(filled[rows].any(axis=0))
    return cells, codes[rows, used[0] : used[-1] + 1], rows + first_row + 1


def order_note(name: str, order: Sequence[str]) -> str:
    return (
        f"{name} has no ids along its sides. Its rows were taken to be the origins, and its "
        f"columns the destinations, both in the order {some(order, 5)}."
    )


def _are_labels(top: Sequence[str], side: Sequence[str], ids: Ids) -> bool:
    distinct = all(0 < len(set(edge) - {""}) == len(edge) for edge in (top, side))
    return distinct and ({*top} == {*side} if ids is None else {*top, *side} <= {*ids})


def _is_comment(cells: Cells, codes: NDArray[Any]) -> NDArray[np.bool_]:
    return np.array([cells.texts[code].startswith(("#", "```")) for code in codes.tolist()], bool)


def _is_number(text: str) -> bool:
    return bool(text and _NUMBER.fullmatch(text))


def _is_total(label: str, ids: Ids) -> bool:
    return is_total(label) and label not in (ids or ())


def _check_rows_are_whole(sheet: Sheet, separator: str, lines: NDArray[Any], size: int) -> None:
    """Refuse a short row between spaces, where a missing cell would shift all those after it."""
    if separator == " ":
        texts = sheet.text.split("\n")
        for line in lines.tolist():
            if (count := len(texts[line - 1].split())) != size:
                raise InputError(
                    f"{sheet.name}, line {line}: this row has {count} values, and the matrix has "
                    f"{size} columns. Give every value."
                )


def _find_body(sheet: Sheet) -> tuple[int, str] | None:
    """The matrix's first line and its separator. A title is told by being of another width."""
    opening = opening_of(sheet)[:HEADER_WITHIN]
    for separator in ";\t|, ":  # commas may be decimal marks, and spaces may be in ids
        rows = [split_line(line, separator) for line in opening]
        widths = Counter(len(cells) for cells in rows if any(cells))
        if widths and (width := max(widths, key=lambda each: (widths[each], each))) > 1:
            for number, cells in enumerate(rows):
                after = rows[number + 1 :]
                title = sum(map(bool, cells)) == 1 and not any(map(_is_number, cells))
                worded = separator == " " and len(cells) > width and any(after)
                if width - 1 <= len(cells) and any(cells) and not title and not worded:
                    return number, separator
    return None


def array_table(name: str, value: str, values: NDArray[np.float64], ids: Sequence[str]) -> Table:
    """A square array. Zero is no link or no trips, and so are infinity and NaN among times."""
    if values.shape != (len(ids), len(ids)):
        raise InputError(
            f"{name} has the shape {values.shape}, for {len(ids):,} stops. Give a row and a "
            "column for each stop, in order."
        )
    given = values != 0
    if value == "travel_time":
        given &= ~np.isposinf(values) & ~np.isnan(values)
    else:
        check_size(len(ids), int(np.sum(given.sum(axis=1) > given.diagonal())))
    return _listed(name, value, given, (ids, ids), values[given])


def _listed(
    name: str,
    value: str,
    given: NDArray[np.bool_],
    labels: tuple[Sequence[str], Sequence[str]],
    values: Cells | NDArray[np.float64],
) -> Table:
    check_size(len(labels[1]))
    rows, columns = np.nonzero(given)
    ends = {"from": Cells(labels[0], rows), "to": Cells(labels[1], columns)}
    return Table(name, {**ends, value: values}, rows + 1)
