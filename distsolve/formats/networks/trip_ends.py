"""Demand that has coordinates on each trip, and gathering the trips' ends into zones."""

from itertools import count

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from distsolve.formats.tabular.table import Cells, Table
from distsolve.transit.streets.earth import RADIUS_METRES, Degrees, in_space, unwrapped

_MOST_ZONES = 1_000  # that are made up, since the assignment's work follows their square
_SMALLEST_CELL = 50  # metres


def has_coordinates(demand: Table) -> bool:
    return "from_lat" in demand.columns


def positions_in(table: Table, lat: str, lon: str, *, blanks: bool = False) -> Degrees:
    position = np.column_stack(
        [table.numbers(column, signed=True, blanks=blanks) for column in (lat, lon)]
    )
    for column, values, most in zip((lat, lon), position.T, (90, 180), strict=True):
        table.require(column, ~(np.abs(values) > most), f"in degrees, from -{most} to {most}")
    return position


def _ends(demand: Table) -> Degrees:
    """Every trip's origin, and then every trip's destination."""
    return np.concatenate(
        [positions_in(demand, f"{end}_lat", f"{end}_lon") for end in ("from", "to")]
    )


def zones_for(demand: Table, notes: list[str]) -> Degrees:
    """A zone at each place where trips begin or end. If those are many, one in each grid cell."""
    ends = _ends(demand)
    if len(places := np.unique(ends, axis=0)) <= _MOST_ZONES:
        return places
    ends = unwrapped(ends, ends[0, 1])
    metres = np.radians(ends) * RADIUS_METRES * (1, np.cos(np.radians(ends[:, 0].mean())))
    for size in (_SMALLEST_CELL * round(1.25**step) for step in count()):
        row, column = (metres // size).astype(np.int64).T
        cells, cell = np.unique((row << 32) + column, return_inverse=True)
        if len(cells) <= _MOST_ZONES:
            break
    notes.append(
        f"{demand.name}: trips begin and end at {len(places):,} places. These were gathered into "
        f"{len(cells):,} zones, on a grid of {size:,} m. For other zones, give --zones."
    )
    centres = [np.bincount(cell, degrees) / np.bincount(cell) for degrees in ends.T]
    return unwrapped(np.column_stack(centres), 0).round(6)


def between_zones(demand: Table, ids: tuple[str, ...], position: Degrees) -> Table:
    """The trips as a table of from, to and demand, with each end at its nearest zone."""
    nearest: NDArray[np.intp] = KDTree(in_space(position)).query(in_space(_ends(demand)))[1]
    ends = {"from": Cells(ids, nearest[: len(demand)]), "to": Cells(ids, nearest[len(demand) :])}
    return Table(demand.name, {**ends, "demand": demand.numbers("demand")}, demand.lines)
