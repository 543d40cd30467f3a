"""The tables of zones, of access times and of walks: their columns, and finding them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from distsolve.formats.networks.matrices import DEMAND, FROM, TO
from distsolve.formats.networks.zones.listed import (
    LAT,
    LON,
    ZONES,
    ListedZones,
    read_zones,
    zones_in,
)
from distsolve.formats.options import ReadOptions
from distsolve.formats.raw_network import RawNetwork
from distsolve.formats.tabular.columns import Column, named
from distsolve.formats.tabular.given import given_table
from distsolve.formats.tabular.reader import has_header, parse_table
from distsolve.formats.tabular.sheets import Sheet
from distsolve.formats.tabular.table import Table, build_table
from distsolve.kernels.arrays import Array

_MINUTES = Column("minutes", "walk_time walking_time travel_time time duration")

_ACCESS = Column("zone", "zone_id taz"), Column("stop", "stop_id node node_id"), _MINUTES

WALKING_TABLES = {"zones": ZONES, "access": _ACCESS, "walks": (FROM, TO, _MINUTES)}


NO_WALKS_TABLE = build_table("no walks", {"from": [], "to": [], "minutes": np.zeros(0)})


def _coordinate(name: str, ends: str, axes: str) -> Column:
    pairs = [(end, axis) for end in ends.split() for axis in axes.split()]
    return Column(name, " ".join(f"{end}_{axis} {axis}_{end}" for end, axis in pairs))


TRIPS = (
    _coordinate("from_lat", "from origin start o", LAT),
    _coordinate("from_lon", "from origin start o", LON),
    _coordinate("to_lat", "to destination dest end d", LAT),
    _coordinate("to_lon", "to destination dest end d", LON),
    replace(
        DEMAND[2],
        synonyms=f"{DEMAND[2].synonyms} weight",
        required=False,
        loose=f"{DEMAND[2].loose} weight",
    ),
)
"""The columns of a table of demand that has coordinates on each trip."""


class ZoneTables(NamedTuple):
    zones: ListedZones | None
    access: Table | None
    walks: Table | None

    @property
    def listed(self) -> Table | None:
        return self.zones.table if self.zones else None

    @property
    def shapes(self) -> Array | None:
        return self.zones.shapes if self.zones else None


def read_zone_tables(raw: RawNetwork, options: ReadOptions, notes: list[str]) -> ZoneTables:
    """The tables that options name, and for the rest those that stand beside the network's."""
    found = dict(raw.walking)
    if options.zones is not None and options.access is None and "access" in found:
        del found["access"]
        notes.append(f"{raw.name}'s table of access wasn't read, as --zones replaces its zones.")
    columns = {role: named(usual, role, options.columns) for role, usual in WALKING_TABLES.items()}

    def beside(role: str) -> Sheet | None:
        """A file that only has the name of such a table, as one of fare zones may, isn't read."""
        if role not in found:
            return None
        if has_header(sheet := found[role](), columns[role]):
            return sheet
        names = ", ".join(each.name for each in columns[role] if each.required)
        notes.append(f"{sheet.name} wasn't read, as it has no header with {names}.")
        return None

    def walks(role: str) -> Table | None:
        if (given := getattr(options, role)) is not None:
            return given_table(given, role, columns[role], options, notes)
        sheet = beside(role)
        return sheet and parse_table(sheet, columns[role], options.decimal, notes)

    zones = None if options.zones is None else read_zones(options, notes)
    if not zones and (sheet := beside("zones")):
        zones = zones_in(sheet, columns["zones"], options.decimal, notes)
    access = walks("access")
    if options.zones is None and zones and not access and not has_positions(zones.table):
        notes.append(
            f"{zones.table.name} wasn't read, as it has no lat and lon, and no table of access."
        )
        zones = None
    return ZoneTables(zones, access, None if options.estimates_walks else walks("walks"))


def has_positions(zones: Table) -> bool:
    return {"lat", "lon"} <= zones.columns.keys()
