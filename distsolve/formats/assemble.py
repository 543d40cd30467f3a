"""From tables of stops, links and demand to a network. Every format's reader ends here."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from distsolve.core.errors import InputError, counted
from distsolve.formats.options import ReadOptions
from distsolve.formats.table import Table
from distsolve.network.network import Network, StopId, check_size, describe_ids

_YES, _NO = {"1", "1.0", "true", "yes", "y", "x"}, {"0", "0.0", "false", "no", "n", ""}
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,14}")
_MOST_MINUTES, _MOST_TRIPS = 1e9, 1e15


def typed_ids(ids: Sequence[str]) -> tuple[StopId, ...]:
    """Numbers if all are written as plain whole numbers; so `007` keeps its zeros."""
    return tuple(map(int, ids)) if all(_WHOLE.fullmatch(each) for each in ids) else tuple(ids)


def assemble(
    name: str,
    nodes: Table | None,
    links: Table,
    demand: Table,
    options: ReadOptions,
    notes: list[str],
) -> Network:
    """Columns: id, lat, lon, terminal; from, to, travel_time; from, to, demand."""
    for table in (nodes, links, demand):
        if table is not None and not len(table):
            raise InputError(f"{table.name} has a header but no rows. Add them.")
    ids = _listed_ids(nodes) if nodes else _ids_of_links(links)
    stops, source = typed_ids(ids), (nodes or links).name
    check_size(len(stops), 1)
    pairs, minutes = _links(links, _ends(links, stops, source), len(stops), options, notes)
    origins, trips = _demand(demand, _ends(demand, stops, source), len(stops), options, notes)
    return Network(
        name=name,
        stops=stops,
        terminal=_terminals(nodes, len(stops)),
        position=_positions(nodes, notes),
        links=pairs,
        minutes=minutes,
        origins=origins,
        demand=trips,
        notes=tuple(notes),
    )


def _listed_ids(nodes: Table) -> list[str]:
    ids = nodes.texts("id")
    if all(re.fullmatch(r"\d+[.,]0{1,2}", each) for each in ids):
        ids = [_without_decimals(each) for each in ids]
    seen: dict[str, int] = {}
    for row, stop in enumerate(ids):
        if not stop or "\n" in stop:
            raise InputError(f"{nodes.place(row)}: the stop needs an id, on one line. Give it one.")
        if seen.setdefault(stop, row) != row:
            raise InputError(
                f'{nodes.place(row)}: stop "{stop}" is also on line {nodes.lines[seen[stop]]}. '
                "Give each stop its own id."
            )
    return ids


def _without_decimals(text: str) -> str:
    """Spreadsheets and data frames turn the id 7 into 7.0."""
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", text)


def _ids_of_links(links: Table) -> list[str]:
    ids = [each for each in dict.fromkeys(links.texts("from") + links.texts("to")) if each]
    return [str(each) for each in sorted(typed_ids(ids))]


def _ends(table: Table, stops: tuple[StopId, ...], source: str) -> NDArray[np.int32]:
    """(2, rows): the positions of each row's two stops."""
    index = {str(stop): position for position, stop in enumerate(stops)}
    ends = np.empty((2, len(table)), np.int32)
    for side, column in enumerate(("from", "to")):
        cells = table.columns[column]
        known = [index.get(text, index.get(_without_decimals(text), -1)) for text in cells.texts]
        ends[side] = np.array(known, np.int32)[cells.codes]
    if ends.min() < 0:
        row = int(np.argmax(ends.min(axis=0) < 0))
        stop = table.text("from" if ends[0, row] < 0 else "to", row)
        raise InputError(
            f'{table.place(row)}: stop "{stop}" is not in {source} ({describe_ids(stops)}). '
            "Add it there, or correct the id."
        )
    return ends


def _bounded(table: Table, column: str, most: float) -> NDArray[np.float64]:
    values = table.numbers(column)
    if values.max() > most:
        row = int(values.argmax())
        raise InputError(
            f"{table.place(row)}: {column} is {table.text(column, row)}, and the limit is "
            f"{most:g}. Correct the number, or leave the row out."
        )
    return values


def _settle_repeats(
    table: Table,
    column: str,
    keys: NDArray[np.int64],
    values: NDArray[np.float64],
    rule: str | None,
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """One value for each key. A link may be repeated with the same time; demand may not."""
    if np.all(np.diff(keys) > 0):
        return keys, values
    if rule is None:
        _, first_rows, groups = np.unique(keys, return_index=True, return_inverse=True)
        first = first_rows[groups]
        clash = values != values[first]
        if column == "demand":
            clash |= (first != np.arange(len(keys))) & (values > 0)
        if clash.any():
            row = int(clash.argmax())
            raise InputError(
                f'{table.place(row)}: "{table.text("from", row)}" to "{table.text("to", row)}" has '
                f"{column} {table.text(column, row)} here and {table.text(column, first[row])} on "
                f"line {table.lines[first[row]]}. Remove one, or say which to take with "
                "--repeats first, last, min, max, mean or sum."
            )
        return keys[first_rows], values[first_rows]
    settled = pd.Series(values).groupby(keys).agg(rule)
    return settled.index.to_numpy(), settled.to_numpy()


def _links(
    table: Table, ends: NDArray[np.int32], stops: int, options: ReadOptions, notes: list[str]
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    keys = ends[0].astype(np.int64) * stops + ends[1]
    given = _bounded(table, "travel_time", _MOST_MINUTES)
    keys, minutes = _settle_repeats(table, "travel_time", keys, given, options.repeats)
    tails, heads = np.divmod(keys, stops)
    if loops := int(np.sum(tails == heads)):
        notes.append(f"{table.name}: {counted(loops, 'link')} from a stop to itself left out.")
    pairs, minutes = np.column_stack([tails, heads])[tails != heads], minutes[tails != heads]
    if not len(pairs):
        raise InputError(f"{table.name} has no link between two different stops. Add the links.")
    lone = ~np.isin(pairs[:, 1] * stops + pairs[:, 0], keys)
    if lone.all() and not options.two_way:
        notes.append(
            f"{table.name} lists each link in one direction. All were taken to be two-way."
        )
    if lone.all() or options.two_way:
        pairs = np.concatenate([pairs, pairs[lone, ::-1]])
        minutes = np.concatenate([minutes, minutes[lone]])
    elif lone.any():
        notes.append(
            f"{table.name}: {counted(int(lone.sum()), 'link')} without a way back taken to be "
            "one-way. Routes run both ways, so they can't use those. --two-way adds the ways back."
        )
    return pairs.astype(np.int32), minutes


def _demand(
    table: Table, ends: NDArray[np.int32], stops: int, options: ReadOptions, notes: list[str]
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    keys = ends[0].astype(np.int64) * stops + ends[1]
    given = _bounded(table, "demand", _MOST_TRIPS)
    keys, trips = _settle_repeats(table, "demand", keys, given, options.repeats)
    tails, heads = np.divmod(keys, stops)
    if staying := trips[tails == heads].sum():
        notes.append(
            f"{table.name}: {staying:g} trips from a stop to itself need no bus, and were left out."
        )
    real = (tails != heads) & (trips > 0)
    if not real.any():
        raise InputError(f"{table.name} has no trips between two different stops. Add the demand.")
    is_origin = np.bincount(tails[real], minlength=stops) > 0
    check_size(stops, int(is_origin.sum()))
    matrix = np.zeros((int(is_origin.sum()), stops))
    matrix[(np.cumsum(is_origin) - 1)[tails[real]], heads[real]] = trips[real]
    return np.flatnonzero(is_origin).astype(np.int32), matrix


def _terminals(nodes: Table | None, stops: int) -> NDArray[np.bool_]:
    if nodes is None or "terminal" not in nodes.columns:
        return np.ones(stops, bool)
    marks = [text.lower().replace(",", ".") for text in nodes.texts("terminal")]
    for row, mark in enumerate(marks):
        if mark not in _YES | _NO:
            raise InputError(f'{nodes.place(row)}: terminal is "{mark}", but must be 1 or 0.')
    return np.array([mark in _YES for mark in marks])


def _positions(nodes: Table | None, notes: list[str]) -> NDArray[np.float64] | None:
    if nodes is None or not {"lat", "lon"} <= nodes.columns.keys():
        return None
    columns = [nodes.numbers(column, signed=True, blanks=True) for column in ("lat", "lon")]
    blank = np.isnan(columns).any(axis=0)
    if blank.any() and not blank.all():
        notes.append(
            f"{nodes.place(int(blank.argmax()))}: the stop has no position, so maps will use none."
        )
    return None if blank.any() else np.column_stack(columns)
