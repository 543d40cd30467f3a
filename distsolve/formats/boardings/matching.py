"""Finding the stops and the routes that the rows of a table of counts name."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
from scipy.spatial import KDTree

from distsolve.core.errors import InputError
from distsolve.formats.networks.pairs import without_decimals
from distsolve.formats.networks.trip_ends import positions_in
from distsolve.formats.tabular.columns import simplify
from distsolve.formats.tabular.table import Table
from distsolve.kernels.arrays import Floats, Ints
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.streets.earth import in_space

NO_ROUTE, UNKNOWN_ROUTE = -1, -2

_AT_THE_STOP, _NEAR_ENOUGH = 10, 100  # metres
_ANOTHER_STOP = 500  # metres; a row that is further from the stop with its id means another

StopSet = tuple[int, ...]


def _loosely(text: str) -> str:
    """Spreadsheets drop zeros in front, and add some behind."""
    return " ".join(without_decimals(text).casefold().split()).lstrip("0") or text


class _Index:
    """What some texts stand for. A cell is taken as it is written, and failing that loosely."""

    def __init__(self, pairs: Iterator[tuple[str, int]]) -> None:
        self._exact, self._loose = defaultdict[str, set[int]](set), defaultdict[str, set[int]](set)
        for text, meaning in pairs:
            if text:
                self._exact[text].add(meaning)
                self._loose[_loosely(text)].add(meaning)

    def __getitem__(self, text: str) -> StopSet:
        return tuple(sorted(self._exact.get(text) or self._loose.get(_loosely(text), set())))


def match_stops(table: Table, day: ServiceDay, place: Ints) -> tuple[list[StopSet], str]:
    """The served stops that each row is about, and in words how they were found.

    Of ids, codes and names, the one that fits most rows holds for all. A row that it doesn't find
    goes by its position. `place` has each stop's place.
    """
    stops, served, points = day.stops, set(day.served_stops), _points(table)
    ways = {"id": stops.ids, "code": stops.codes, "name": stops.names}
    said = simplify(table.headers.get("stop", ""))
    cells, found = table.cells("stop"), dict[str, list[StopSet]]()
    for way in sorted(ways, key=lambda way: way not in said):
        index = _Index(
            (text, member)
            for stop, text in enumerate(ways[way])
            for member in stops.members[stop]
            if member in served
        )
        named = [index[text] for text in cells.texts]
        rows = [named[code] for code in cells.codes.tolist()]
        found[way] = rows if points is None else _if_near(rows, points, stops.points)
    shares = {way: sum(map(bool, rows)) for way, rows in found.items()}
    # Ids and codes may be the same numbers for different stops, so the column's name has a say.
    way = max(shares, key=lambda own: shares[own] * (1.5 if own in said else 1))
    rows, how = found[way], [way] * bool(shares[way])
    if points is not None and (
        lost := [at for at, own in enumerate(rows) if not own and np.isfinite(points[at, 0])]
    ):
        nearest = _by_position(points[lost], day, place)
        for row, own in zip(lost, nearest, strict=True):
            rows[row] = own
        how += ["position"] * any(nearest)
    return rows, " or else by ".join(how)


def _points(table: Table) -> Floats | None:
    """Beside ids, an x and a y that aren't degrees are passed over."""
    if {"lat", "lon"} <= table.columns.keys():
        with suppress(*[InputError] * ("stop" in table.columns)):
            position = positions_in(table, "lat", "lon", blanks=True)
            return in_space(np.where(position.any(axis=1, keepdims=True), position, np.nan))
    return None


def _if_near(rows: Sequence[StopSet], points: Floats, stops: Floats) -> list[StopSet]:
    sizes = list(map(len, rows))
    flat = np.array([stop for own in rows for stop in own], np.int64)
    is_far = np.linalg.norm(stops[flat] - np.repeat(points, sizes, axis=0), axis=1) > _ANOTHER_STOP
    far = iter(is_far.tolist())
    return [tuple(stop for stop in own if not next(far)) for own in rows]


def _by_position(points: Floats, day: ServiceDay, place: Ints) -> list[StopSet]:
    """A position that doesn't tell the side of the street stands for both."""
    served = np.array(day.served_stops)
    metres, nearest = KDTree(day.stops.points[served]).query(points, [1, 2])
    members = defaultdict[int, list[int]](list)
    for stop in served.tolist():
        members[place[stop]].append(stop)
    is_clear = (metres[:, 0] <= _AT_THE_STOP) & (metres[:, 1] > 2 * metres[:, 0] + 1)
    return [
        () if far > _NEAR_ENOUGH else (stop,) if clear else tuple(members[place[stop]])
        for stop, far, clear in zip(
            served[nearest[:, 0]].tolist(), metres[:, 0], is_clear, strict=True
        )
    ]


def match_routes(table: Table, day: ServiceDay) -> tuple[Ints, dict[str, int]]:
    """A number for each row's route, and the same for each route's id.

    Routes that share a name get one number, if the table goes by names. Without a column of
    routes, a row has its trip's.
    """
    routes = day.schedule.routes.values()
    ids = {route.id: at for at, route in enumerate(routes)}
    if not any(table.cells("route").texts):
        of_trips = table.look_up("trip", {trip.id: ids[trip.route] for trip in day.schedule.trips})
        if np.mean(of_trips >= 0) < 0.5:
            return np.full(len(table), NO_ROUTE), ids
        return np.where(of_trips >= 0, of_trips, UNKNOWN_ROUTE), ids
    cells, readings = table.cells("route"), []
    for names in ids, [own.name for own in routes], [own.long_name for own in routes]:
        index = _Index(zip(names, ids.values(), strict=True))
        numbers = [
            min(index[text], default=UNKNOWN_ROUTE) if text else NO_ROUTE for text in cells.texts
        ]
        by_id = {
            own: min(index[name], default=at)
            for (own, at), name in zip(ids.items(), names, strict=True)
        }
        readings.append((np.array(numbers)[cells.codes], by_id))
    if "id" not in simplify(table.headers["route"]):  # then a name wins a tie
        readings = [readings[1], readings[0], readings[2]]
    return max(readings, key=lambda reading: int(np.sum(reading[0] >= 0)))
