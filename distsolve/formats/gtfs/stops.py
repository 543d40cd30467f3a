"""A feed's stops, with their names, positions and stations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from distsolve.formats.gtfs.trips import Trip, index_of
from distsolve.formats.tabular.table import Table
from distsolve.kernels.arrays import Ints
from distsolve.transit.streets.earth import Degrees, in_space


@dataclass(frozen=True)
class Stops:
    """Each list has an entry for each row of stops.txt."""

    file: str  # for messages
    row_of: dict[str, int]  # by id
    ids: list[str]
    names: list[str]
    position: Degrees
    station: Ints  # its own row, if it belongs to no station

    def metres_apart(self, one: int, other: int) -> float:
        points = in_space(self.position[[one, other]])
        return float(np.linalg.norm(points[0] - points[1]))

    def label(self, stop: int) -> str:
        return f"{self.names[stop]} ({self.ids[stop]})".strip()


def read_stops(table: Table, trips: Sequence[Trip]) -> Stops:
    """Only the stops at which these trips call need a position."""
    position = np.column_stack(
        [table.numbers(each, signed=True, blanks=True) for each in ("stop_lat", "stop_lon")]
    )
    used = np.unique(np.concatenate([each.stops for each in trips]))
    for column, values, most in zip(("stop_lat", "stop_lon"), position.T, (90, 180), strict=True):
        table.rows(used).require(column, np.abs(values[used]) <= most, f"from -{most} to {most}")
    row_of = index_of(table, "stop_id")
    parent = table.look_up("parent_station", row_of)
    has_parent = (parent >= 0) & ~np.isnan(position[parent]).any(axis=1)
    station = np.where(has_parent, parent, np.arange(len(table)))
    station = station[station]  # a boarding area's parent is a platform
    return Stops(table.name, row_of, list(row_of), table.texts("stop_name"), position, station)
