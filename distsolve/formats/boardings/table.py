"""Finding the table of counts and its columns, in a plain file or among GTFS-ride's."""

import datetime
import os
import re
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from distsolve.core.errors import InputError, counted, some
from distsolve.formats.compressed import member, open_zip
from distsolve.formats.networks.ids import require_rows
from distsolve.formats.networks.matrices import FROM, TO
from distsolve.formats.options import ReadOptions
from distsolve.formats.tabular.columns import Column, named, simplify
from distsolve.formats.tabular.given import given_sheet
from distsolve.formats.tabular.hints import columns_option
from distsolve.formats.tabular.reader import has_header, parse_table, with_other_columns
from distsolve.formats.tabular.sheets import Sheet
from distsolve.formats.tabular.table import Table
from distsolve.formats.tabular.totals import is_total, without_totals
from distsolve.formats.text_files import decode, read_bytes
from distsolve.transit.schedule.calendar import WEEKDAYS

_RIDE_FILES = "board_alight.txt", "ridership.txt"  # the finer first
_ONS = "boardings boarding boards board ons on entries entry ridership riders passengers"
_OFFS = "alightings alighting alights alight offs off exits exit"
_STOP = (
    "stop_id stop_code stop_number stop_num stop_no station_id station_code station stop_name "
    "station_name id code name"
)
_ABOUT = {  # the columns that say whose count a row is, and that --columns may name
    "stop": _STOP,
    "lat": "latitude stop_lat y",
    "lon": "longitude lng long stop_lon x",
    "route": "route_id route_short_name route_number route_no line line_id",
    "direction": "direction_id dir",
    "trip": "trip_id",
    "period": "time_period day_part time_of_day",
    "start": "start_time ridership_start_time service_departure_time service_arrival_time hour "
    "time",
    "end": "end_time ridership_end_time",
    "day": "day_type day_of_week service_type service_day service_id service weekday",
    "date": "service_date ridership_start_date",
}
_OF_GTFS_RIDE = "stop_sequence", "record_use", "ridership_end_date", *WEEKDAYS
VALUES = "boardings", "alightings"
_ALL = re.compile(
    "(?i)sub-?total|combined|both|(all|both|total) (day|directions|ways|routes|lines|periods|stops)"
)
_OF_A_DAY = re.compile("avg|average|daily|day|wkd")
_DAYS_IN = {"annual": 365.25, "yearly": 365.25, "monthly": 365.25 / 12, "weekly": 7.0}
_COUNTS_ONS = re.compile(r"(?i)(?<![a-z])(boardings?|ons?|entries)(?![a-z])")


def read_count_table(
    given: object, date: datetime.date, options: ReadOptions, notes: list[str]
) -> Table:
    """Each row is of one thing, and no row is the total of others."""
    columns = _columns(date, options)
    sheet, decimal = _sheet(given, columns, options, notes)
    if has_header(sheet, (FROM, TO)) and not has_header(
        sheet, [replace(columns[0], required=True)]
    ):
        raise InputError(f"{sheet.name} lists trips between places. Give it as --demand.")
    require_rows(
        table := parse_table(sheet, _chosen(sheet, columns, decimal, notes), decimal, notes)
    )
    table = _without_doubles(table)
    key = next((own for own in ("stop", "lat", "route") if own in table.columns), None)
    if key is None or (key == "lat" and "lon" not in table.columns):
        raise InputError(
            f"{sheet.name} has no column of stops. If one of {some(table.unread, 20)} has "
            f"their ids or codes, say so with {columns_option({'boardings.stop': 'NAME'})}."
        )
    if "ridership_end_date" not in table.columns:
        table = without_totals(
            table, key, notes, blank="route" if "route" in table.columns else key
        )
    table = _without_subtotals(table.rows(table.look_up("record_use", {"1": 0}) < 0), notes)
    require_rows(table)
    for column in (own for own in VALUES if own in table.columns):
        counts = table.numbers(column, blanks=True)
        table.require(column, ~(counts > 1e12), "at most 1e12")
        table = replace(table, columns={**table.columns, column: counts})
    return _without_repeats(table, sheet, options.repeats)


def _columns(date: datetime.date, options: ReadOptions) -> tuple[Column, ...]:
    """A table may have a column for each kind of day, of which the day's own is read."""
    weekday = WEEKDAYS[date.weekday()]
    days = [weekday, weekday[:3], *(("weekday", "wkdy", "wkd") if date.weekday() < 5 else ())]

    def names(words: str) -> str:
        means = ["", "avg", "average", "total", "daily", "avg_daily", "average_daily"]
        of_the_day = product(means, days, words.split())
        return " ".join(
            [
                *(f"{mean}_{day}_{word} {mean}_{word}_{day}" for mean, day, word in of_the_day),
                *(f"{mean}_{word}" for word, mean in product(words.split(), [*means, *_DAYS_IN])),
            ]
        )

    ons = Column("boardings", f"{names(_ONS)} {' '.join(days)}", loose=" ".join(days))
    about = [Column(name, synonyms, required=False) for name, synonyms in _ABOUT.items()]
    usual = about[0], ons, Column("alightings", names(_OFFS), required=False), *about[1:]
    fixed = (Column(name, required=False) for name in _OF_GTFS_RIDE)
    return *named(usual, "boardings", options.columns), *fixed


def _chosen(
    sheet: Sheet, columns: tuple[Column, ...], decimal: str | None, notes: list[str]
) -> tuple[Column, ...]:
    """Of several columns of counts, one that is called a day's is read. No part stands for all."""
    optional = [replace(own, required=False) for own in columns]
    if not has_header(sheet, optional):
        return columns
    table, chosen = parse_table(sheet, optional, decimal, []), list(columns)
    parts = [name for name in table.unread if _COUNTS_ONS.search(name)]
    if "boardings" not in table.headers and len(parts) > 1:
        raise InputError(
            f"{sheet.name} has several columns of boardings: {some(parts, 8)}. If they are parts "
            "of a day, add a column with their sum, called boardings. If one has the whole day's, "
            f"name it with {columns_option({'boardings': 'NAME'})}."
        )
    for at, column in enumerate(columns):
        found = table.headers.get(column.name)
        if column.name not in VALUES or not found or column.given:
            continue
        others = {simplify(name): name for name in table.unread}
        daily = [others[own] for own in column.names if own in others and _OF_A_DAY.search(own)]
        if daily and not _OF_A_DAY.search(simplify(found)):
            chosen[at] = replace(column, given=(daily[0],), only_given=True)
            notes.append(f'{sheet.name}: "{daily[0]}" was read, and not "{found}". See --columns.')
    return tuple(chosen)


def days_summed(header: str) -> float | None:
    """How many days a column such as "Annual Boardings" is the sum of."""
    name = simplify(header)
    days = [days for word, days in _DAYS_IN.items() if word in name]
    return days[0] if days and not re.search("da(y|ily)|wkd", name) else None


def _sheet(
    given: object, columns: tuple[Column, ...], options: ReadOptions, notes: list[str]
) -> tuple[Sheet, str | None]:
    path = Path(given) if isinstance(given, str | os.PathLike) else None
    if path is None or not (os.path.isdir(path) or path.suffix.lower() == ".zip"):
        sheet, decimal = given_sheet(given, "boardings", columns, options, notes)
        return sheet._replace(name=sheet.name if path else "the table of counts"), decimal
    archive = None if path.is_dir() else open_zip(read_bytes(path), str(path))
    inside = archive.namelist() if archive else [own.name for own in path.iterdir()]
    files = {Path(own).name.lower(): own for own in inside if "__MACOSX" not in own}
    for file in (files[own] for own in _RIDE_FILES if own in files):
        name = f"{path}/{file}"
        raw = member(archive, file, name) if archive else read_bytes(path / file)
        if "\n" in (text := decode(raw, name, options.encoding, notes)).strip():
            return Sheet(name, text, is_guarded=False), "point"
    raise InputError(
        f"{path} has no rows in GTFS-ride's {' or '.join(_RIDE_FILES)}. "
        + (
            "Its rider_trip.txt lists trips: unpack that, and give it as --demand."
            if "rider_trip.txt" in files
            else "Give the table of counts itself."
        )
    )


def _without_doubles(table: Table) -> Table:
    """Without empty columns too. One called Monday has counts, unless it is GTFS-ride's."""
    is_ride, counts = "ridership_end_date" in table.columns, table.headers.get("boardings")
    columns = {
        name: cells
        for name, cells in table.columns.items()
        if name == "boardings"
        or (table.headers.get(name) != counts and (is_ride or name not in WEEKDAYS))
    }
    columns = {
        name: cells
        for name, cells in columns.items()
        if name == "boardings" or any(table.texts(name))
    }
    has_words = any(text[:1].isalpha() for text in table.cells("day").texts)
    if simplify(table.headers.get("day", "")) == "weekday" and not has_words:
        columns.pop("day", None)
    return replace(table, columns=columns)


def _without_subtotals(table: Table, notes: list[str]) -> Table:
    is_kept = np.ones(len(table), bool)
    for column in ("stop", "route", "direction", "period", "day"):
        cells = table.cells(column)
        is_sum = np.array([bool(_ALL.fullmatch(own)) or is_total(own) for own in cells.texts])
        is_sum = is_sum[cells.codes]
        if column == "direction" and not is_sum.all():  # a loop may have no other rows
            keys = np.column_stack([table.cells(own).codes for own in ("stop", "lat", "route")])
            group = np.unique(keys, axis=0, return_inverse=True)[1]
            is_sum &= np.isin(group, group[~is_sum])
        if not is_sum.all():
            is_kept &= ~is_sum
        else:
            table = replace(table, columns={k: v for k, v in table.columns.items() if k != column})
    if not is_kept.all():
        notes.append(
            f"{table.name}: {counted(int(np.sum(~is_kept)), 'row')} of totals left out, from line "
            f"{table.lines[is_kept.argmin()]} on."
        )
    return table.rows(is_kept)


def _without_repeats(table: Table, sheet: Sheet, rule: str | None) -> Table:
    """Rows that only an unread column tells apart may be parts of a day, or different months."""
    keys = [table.cells(own).codes for own in table.columns if own not in VALUES]
    _, first, group = np.unique(
        np.column_stack(keys), axis=0, return_index=True, return_inverse=True
    )
    if len(first) == len(table):
        return table
    if rule is None:
        row = int(np.argmax(first[group] != np.arange(len(table))))
        others, earlier = with_other_columns(sheet, table), first[group[row]]
        differing = [
            own for own in others.columns if others.text(own, row) != others.text(own, earlier)
        ]
        raise InputError(
            f"{table.location(row)} counts the same stop as line {table.lines[earlier]}"
            + f", and only {some(differing, 5)} tells them apart" * bool(differing)
            + ". Give --repeats sum if such rows are parts of one day's count, or --repeats mean "
            "if they are counts of different days."
        )
    merged = {
        own: pd.Series(table.columns[own]).groupby(group).agg(rule).to_numpy()
        for own in VALUES
        if own in table.columns
    }
    table = table.rows(first)
    return replace(table, columns={**table.columns, **merged})
