"""Reading the list of zones that --zones gives, whether it is a table or a GIS file."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from distsolve.core.errors import InputError, some
from distsolve.formats.options import ReadOptions
from distsolve.formats.tabular.columns import Column, named, simplify
from distsolve.formats.tabular.given import given_sheet
from distsolve.formats.tabular.hints import columns_option, other_kind
from distsolve.formats.tabular.reader import parse_table, with_other_columns
from distsolve.formats.tabular.sheets import Sheet
from distsolve.formats.tabular.table import Table, cells_of
from distsolve.formats.tabular.totals import without_totals
from distsolve.kernels.arrays import Array

LAT, LON = "lat latitude y", "lon longitude lng long x"
ZONES = (
    Column("id", "zone_id zone taz cell geoid name", loose="name"),
    Column("lat", f"{LAT} intptlat", required=False),
    Column("lon", f"{LON} intptlon", required=False),
    Column("people", "population residents inhabitants pop", required=False),
    Column("jobs", "employment workplaces", required=False),
    Column("name", "zone_name label namelsad", required=False),
)
_YEAR = r"((19|20)\d\d|0[01]|1[01]|2[0-4])?"  # other numbers are ages, as in POP65
_COUNTS = {  # as a census calls them, perhaps with its year
    "people": re.compile(
        rf"(tot|total|res)?(pop|population|persons|residents)(total)?{_YEAR}"
        "|b0100[13]001e|b0100[13]e1|p1001n|p0010001"  # the US census's totals
    ),
    "jobs": re.compile(r"(tot|total)?(jobs|emp|employment)(total)?(\d\d){0,2}|c000"),
}
_LIKE_AN_ID = re.compile(r"id\d*$|^id|code|cd$|zone|taz|tract|^key$|^n[or]$|number")
_TABLE_SUFFIXES = ".csv", ".txt", ".tsv", ".xlsx"


@dataclass(frozen=True, eq=False)
class ListedZones:
    table: Table  # id, and any of lat, lon, name, people and jobs
    others: Table  # the rest of the file's columns, by their own names
    shapes: Array | None = None  # from a GIS file
    # If the ids were assumed, each column that could be meant in their place.
    other_ids: Mapping[str, Sequence[str]] = field(default_factory=dict)


def read_zones(options: ReadOptions, notes: list[str]) -> ListedZones:
    columns, given = named(ZONES, "zones", options.columns), options.zones
    is_path = isinstance(given, str | os.PathLike)
    if not (is_path and Path(str(given)).suffix.lower() in _TABLE_SUFFIXES):
        # Shapely takes a while to import.
        from distsolve.formats.networks.zones.areas import centres_of, mended
        from distsolve.formats.networks.zones.gis import read_features

        if features := read_features(given, options.encoding, notes):
            shapes = mended(features.shapes)
            table, others = _of_features(features.name, features.properties, columns, notes)
            lat, lon = centres_of(shapes).T
            table = replace(table, columns={**table.columns, "lat": lat, "lon": lon})
            return _with_ids(_with_counts(table, others, columns, notes), others, shapes, notes)
    sheet, decimal = given_sheet(given, "zones", columns, options, notes)
    return zones_in(sheet, columns, decimal, notes)


def zones_in(
    sheet: Sheet, columns: Sequence[Column], decimal: str | None, notes: list[str]
) -> ListedZones:
    """A table needs ids, or else positions."""
    id_column, lat, lon, *rest = columns
    try:
        table = parse_table(sheet, columns, decimal, notes)
    except InputError as error:
        placed = [replace(lat, required=True), replace(lon, required=True), *rest]
        try:
            table = parse_table(sheet, placed, decimal, assumed := list[str]())
        except InputError:
            raise error from None
        if id_column.only_given and any(id_column.given):
            raise
        notes += assumed
    kind = other_kind([*table.headers.values(), *table.unread], "zones")
    if kind and not {"lat", "lon", "people", "jobs"} & table.columns.keys():
        raise InputError(f"{sheet.name} has no zones. It lists {kind}.")
    table = without_totals(table, "id" if "id" in table.columns else "lat", notes, blank="lat")
    others = with_other_columns(sheet, table)
    table = _with_counts(table, others, columns, notes)
    if "id" in table.columns:
        return ListedZones(table, others, None, _could_be_ids(others))
    zones = _with_ids(table, others, None, notes)
    kept = np.arange(len(table := without_totals(zones.table, "id", notes, blank="lat")))
    other_ids = {name: cells[: len(kept)] for name, cells in zones.other_ids.items()}
    return ListedZones(table, others.rows(kept), None, other_ids)


def _of_features(
    name: str, properties: Mapping[str, Sequence[str]], columns: Sequence[Column], notes: list[str]
) -> tuple[Table, Table]:
    """The wanted columns, and the others. A column of names gives the ids only as a last resort."""
    names = list(properties)
    header, headers = list(map(simplify, names)), dict[str, str]()
    for column in (each for each in columns if each.name not in ("lat", "lon")):
        found = column.find(header)
        if found and not (column.name == "id" and column.is_assumed(names[found[0]])):
            headers[column.name] = names[found[0]]
        elif column.only_given and any(column.given):
            raise InputError(
                f'{name} has no column "{column.given[0]}", which --columns names. Its columns '
                f"are {some(names, 20)}."
            )
    cells = {own: cells_of(properties[own]) for own in names}
    whole = Table(name, cells, np.arange(len(properties)) + 1, row_word="feature")
    unread = {own: cells[own] for own in names if own not in headers.values()}
    wanted = {column: cells[own] for column, own in headers.items()}
    return replace(whole, columns=wanted, headers=headers), replace(whole, columns=unread)


def _with_counts(table: Table, others: Table, columns: Sequence[Column], notes: list[str]) -> Table:
    for column in columns:
        if column.name not in _COUNTS or column.name in table.columns or column.only_given:
            continue
        if like := [own for own in others.columns if _COUNTS[column.name].fullmatch(simplify(own))]:
            notes.append(
                f'{table.name}: the column "{like[0]}" was taken for {column.name}. See --columns.'
            )
            table = replace(
                table,
                columns={**table.columns, column.name: others.columns[like[0]]},
                headers={**table.headers, column.name: like[0]},
            )
    return table


def _could_be_ids(others: Table) -> dict[str, Sequence[str]]:
    """The columns that differ in every row, and have no fractions."""
    texts = {name: others.texts(name) for name in others.columns}
    return {
        name: cells
        for name, cells in texts.items()
        if len({*cells} - {""}) == len(cells)
        and not any(re.fullmatch(r"[-+]?\d*[.,]\d*[1-9]\d*", cell) for cell in cells)
    }


def _with_ids(table: Table, others: Table, shapes: Array | None, notes: list[str]) -> ListedZones:
    """A column that is named like an id, or else that of the names. Failing both, row numbers."""
    possible = _could_be_ids(others)
    if "id" in table.columns:
        return ListedZones(table, others, shapes, possible)
    if "name" in table.columns and len({*table.texts("name")} - {""}) == len(table):
        possible[table.headers["name"]] = table.texts("name")
    likely = [name for name in possible if _LIKE_AN_ID.search(simplify(name))]
    if likely := likely + [name for name in possible if name == table.headers.get("name")]:
        ids, what = possible.pop(likely[0]), f'the column "{likely[0]}" was taken for id'
    else:
        ids = [str(row + 1) for row in range(len(table))]
        what = "no column has ids, so the zones are numbered from 1, in its order"
    notes.append(f"{table.name}: {what}. See --columns.")
    table = replace(table, columns={"id": cells_of(ids), **table.columns})
    return ListedZones(table, others, shapes, possible)


def refuse_other_ids(zones: ListedZones, demand: Table) -> None:
    """Raise InputError if another column has the ids that the demand uses."""
    used = {*demand.cells("from").texts, *demand.cells("to").texts}
    ids = zones.table.texts("id")
    known = len(used.intersection(ids))
    for name, cells in zones.other_ids.items():
        fitting = len(used.intersection(cells))
        is_as_good = fitting == known and "id" not in zones.table.headers and list(cells) != ids
        if fitting > len(used) / 2 and (fitting > known or is_as_good):
            raise InputError(
                f'{demand.name} names zones as the column "{name}" of {zones.table.name} does. '
                f"Say so with {columns_option({'zones.id': name})}."
            )
