"""Keeping the ids that a feed's files name true, as trips are copied or taken out.

A column names a trip if it is called `trip_id`, or ends in `_trip_id`, and likewise for other
things. So an agency's own files are treated as those of GTFS are.
"""

from collections.abc import Iterator, Mapping, Sequence, Set
from itertools import product
from typing import NamedTuple

from distsolve.core.errors import counted, some
from distsolve.formats.gtfs.edit import FeedFiles, Row


class _Thing(NamedTuple):
    defined_in: tuple[str, ...]  # tables
    goes_with: tuple[str, ...] = ()  # it goes with the last row that names it in these tables
    translated_as: tuple[str, ...] = ()  # values of `table_name` in translations.txt
    also_called: tuple[str, ...] = ()  # columns


# When one goes, only things further down can go with it.
_THINGS = {
    "trip": _Thing(("trips",), translated_as=("trips", "stop_times")),
    "block": _Thing(("trips",)),
    "route": _Thing(("routes",), ("trips",), ("routes",)),
    "shape": _Thing(("shapes",), ("trips",)),
    "service": _Thing(("calendar", "calendar_dates"), ("trips", "timeframes", "booking_rules")),
    "stop": _Thing(
        ("stops",),
        ("stop_times", "stops", "pathways", "location_group_stops"),
        ("stops",),
        ("parent_station",),
    ),
    "zone": _Thing(("stops",), also_called=("origin_id", "destination_id", "contains_id")),
    "fare": _Thing(("fare_attributes",), ("fare_rules",)),
    "network": _Thing(("networks", "routes")),
    "leg_group": _Thing(("fare_leg_rules",)),
    "attribution": _Thing(("attributions",), translated_as=("attributions",)),
}
_MAIN_TABLES = "routes", "trips", "stops"

OF_A_TRIP = "trips", "stop_times", "frequencies"
"""The tables that say what a trip is."""


def _naming(files: FeedFiles, table: str, noun: str) -> list[str]:
    """A table's columns that name a kind of thing, but for one that defines it."""
    thing, own = _THINGS[noun], f"{noun}_id"
    return [
        column
        for column in files[table].columns
        if column.endswith(f"_{own}")
        or column in thing.also_called
        or (column == own and table not in thing.defined_in)
        or (column == "record_id" and thing.translated_as)
    ]


def _names_it(row: Row, column: str, noun: str) -> bool:
    return column != "record_id" or row.get("table_name") in _THINGS[noun].translated_as


def copy_references(
    files: FeedFiles, noun: str, copies: Mapping[str, Sequence[str]], tables: Sequence[str]
) -> None:
    """Each row of some tables that names one of the ids is repeated for that one's copies."""

    def repeated(row: Row, columns: list[str]) -> Iterator[Row]:
        named = [name for name in columns if row[name] in copies and _names_it(row, name, noun)]
        for ids in product(*(copies[row[name]] for name in named)) if named else ():
            yield row | dict(zip(named, ids, strict=True)) | {"attribution_id": ""}

    for table in tables if copies else ():
        if columns := _naming(files, table, noun):
            files[table].add([new for row in files[table].rows() for new in repeated(row, columns)])


def named_blocks(files: FeedFiles) -> set[str]:
    """Those that an agency's own files name. A new block mustn't be taken for one of them."""
    columns = ((table, name) for table in files.names for name in _naming(files, table, "block"))
    return set().union(*(files[table].ids(column) for table, column in columns))


def drop_what_is_gone(files: FeedFiles) -> None:
    """Take out what has lost its last use, and each row that names something that is gone."""
    source, lost, said = FeedFiles(files.feed), set[str](), []
    for noun, thing in _THINGS.items():
        if not any(files[table].is_changed for table in (*thing.defined_in, *thing.goes_with)):
            continue
        unused = _used(source, noun) - _used(files, noun)
        for table in thing.defined_in if unused else ():
            files[table].edit(f"{noun}_id", unused, lambda _: None)
        if not (gone := _defined(source, noun) - _defined(files, noun)):
            continue
        if noun in ("route", "stop", "fare"):
            said.append(f"{counted(len(gone), noun)} ({noun}_id {some(sorted(gone), 5)})")
        for table in list(files.names):
            rows = len(files[table]) if _naming(files, table, noun) else 0
            for column in _naming(files, table, noun):
                _drop_naming(files, table, column, noun, gone)
            if rows and len(files[table]) < rows and table not in OF_A_TRIP:
                lost.add(files.names[table])
    if said:
        files.feed.notes.append(f"No trip is left on any day for these, so they go: {some(said)}.")
    if lost:
        files.feed.notes.append(
            f"Rows that name something that is gone are taken out of {some(sorted(lost), 20)}."
        )


def _drop_naming(files: FeedFiles, table: str, column: str, noun: str, ids: Set[str]) -> None:
    """A route, a trip or a stop itself stays, and only loses the cell."""
    instead = {column: ""} if table in _MAIN_TABLES else None
    files[table].edit(column, ids, lambda row: instead if _names_it(row, column, noun) else {})


def _defined(files: FeedFiles, noun: str) -> set[str]:
    return set().union(*(files[table].ids(f"{noun}_id") for table in _THINGS[noun].defined_in))


def _used(files: FeedFiles, noun: str) -> set[str]:
    tables = _THINGS[noun].goes_with
    return set().union(
        *(files[t].ids(column) for t in tables for column in _naming(files, t, noun))
    )
