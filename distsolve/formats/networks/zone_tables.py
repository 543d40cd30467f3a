"""The tables of zones, of access times and of walks: their columns, and finding them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from distsolve.formats.networks.ids import listed_ids
from distsolve.formats.networks.matrices import DEMAND, FROM, TO
from distsolve.formats.options import ReadOptions
from distsolve.formats.raw_network import Opener, RawNetwork
from distsolve.formats.tabular.columns import Column, named
from distsolve.formats.tabular.given import given_table
from distsolve.formats.tabular.reader import has_header, parse_table
from distsolve.formats.tabular.table import Table, build_table
from distsolve.formats.tabular.totals import without_totals

_LAT, _LON = "lat latitude y", "lon longitude lng long x"
_MINUTES = Column("minutes", "walk_time walking_time travel_time time duration")

_ZONES = (
    Column("id", "zone_id zone taz cell name", loose="name"),
    Column("lat", _LAT, required=False),
    Column("lon", _LON, required=False),
    Column("people", "population residents inhabitants pop", required=False),
    Column("jobs", "employment workplaces", required=False),
)
_NAME = Column("name", "zone_name label", required=False)
_ACCESS = Column("zone", "zone_id taz"), Column("stop", "stop_id node node_id"), _MINUTES

WALKING_TABLES = {"zones": _ZONES, "access": _ACCESS, "walks": (FROM, TO, _MINUTES)}


NO_WALKS_TABLE = build_table("no walks", {"from": [], "to": [], "minutes": np.zeros(0)})


def _coordinate(name: str, ends: str, axes: str) -> Column:
    pairs = [(end, axis) for end in ends.split() for axis in axes.split()]
    return Column(name, " ".join(f"{end}_{axis} {axis}_{end}" for end, axis in pairs))


TRIPS = (
    _coordinate("from_lat", "from origin start o", _LAT),
    _coordinate("from_lon", "from origin start o", _LON),
    _coordinate("to_lat", "to destination dest end d", _LAT),
    _coordinate("to_lon", "to destination dest end d", _LON),
    replace(
        DEMAND[2],
        synonyms=f"{DEMAND[2].synonyms} weight",
        required=False,
        loose=f"{DEMAND[2].loose} weight",
    ),
)
"""The columns of a table of demand that has coordinates on each trip."""


class ZoneTables(NamedTuple):
    zones: Table | None
    access: Table | None
    walks: Table | None


def read_zone_tables(raw: RawNetwork, options: ReadOptions, notes: list[str]) -> ZoneTables:
    """The tables that options name, and for the rest those that stand beside the network's."""
    found = dict(raw.walking)
    if options.zones is not None and options.access is None and "access" in found:
        del found["access"]
        notes.append(f"{raw.name}'s table of access wasn't read, as --zones replaces its zones.")
    tables: dict[str, Table | None] = dict.fromkeys(WALKING_TABLES)
    for role, usual in WALKING_TABLES.items():
        columns = named(usual, role, options.columns)
        if (given := getattr(options, role)) is None:
            tables[role] = (
                _found_table(found[role], columns, options, notes) if role in found else None
            )
        elif role != "walks" or not options.estimates_walks:
            tables[role] = given_table(given, role, columns, options, notes)
    if zones := tables["zones"]:
        tables["zones"] = zones = without_totals(zones, "id", notes, blank="lat")
    if options.zones is None and zones and not tables["access"] and not has_positions(zones):
        notes.append(f"{zones.name} wasn't read, as it has no lat and lon, and no table of access.")
        tables["zones"] = None
    return ZoneTables(**tables)


def read_zone_facts(options: ReadOptions) -> dict[str, dict[str, Any]]:
    """Each zone's name, people and jobs, as far as --zones has them, by column and then by id."""
    if options.zones is None:
        return {}
    columns = named((*_ZONES, _NAME), "zones", options.columns)
    table = given_table(options.zones, "zones", columns, options, [])
    table = without_totals(table, "id", [], blank="lat")
    ids, facts = listed_ids(table, noun="zone"), dict[str, dict[str, Any]]()
    if "name" in table.columns:
        facts["name"] = dict(zip(ids, table.texts("name"), strict=True))
    for column in sorted({"people", "jobs"} & table.columns.keys(), reverse=True):
        counts = np.nan_to_num(table.numbers(column, blanks=True))
        facts[column] = dict(zip(ids, counts.tolist(), strict=True))
    return facts


def has_positions(zones: Table) -> bool:
    return {"lat", "lon"} <= zones.columns.keys()


def _found_table(
    opener: Opener, columns: Sequence[Column], options: ReadOptions, notes: list[str]
) -> Table | None:
    """A file that only has the name of such a table, as one of fare zones may, is passed over."""
    sheet = opener()
    if has_header(sheet, columns):
        return parse_table(sheet, columns, options.decimal, notes)
    names = ", ".join(each.name for each in columns if each.required)
    notes.append(f"{sheet.name} wasn't read, as it has no header with {names}.")
    return None
