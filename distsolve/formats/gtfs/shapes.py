"""Cutting a feed's shapes at its stops, for maps, lengths and the shapes of new lines."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from distsolve.formats.gtfs.edit import FeedFiles
from distsolve.formats.gtfs.feed import Feed
from distsolve.kernels.arrays import Floats
from distsolve.transit.network.lines import Pattern
from distsolve.transit.schedule.trips import Trip
from distsolve.transit.streets.earth import Degrees, in_space, length_of, unwrapped

Pieces = Mapping[tuple[int, int], Degrees]

_FARTHEST = 150  # metres from a stop to its shape; beyond that, the shape isn't believed


class Shapes:
    """A feed's shapes. `position` has those of its stops."""

    def __init__(self, feed: Feed, position: Degrees) -> None:
        self._position, self._points = position, _read_points(feed)
        self._of_row = feed.table("trips.txt", "trip_id", "shape_id").texts("shape_id")
        self._cut: dict[tuple[str, Pattern], list[Degrees | None]] = {}

    def of_trip(self, trip: Trip) -> list[Degrees | None]:
        """Each hop's piece of its own shape, if it has one."""
        if (key := (self._of_row[trip.row], trip.stops)) not in self._cut:
            shape, stops = self._points.get(key[0], np.zeros(0)), self._position[list(trip.stops)]
            can_be_cut = len(shape) > 1 and not np.isnan(stops).any()
            self._cut[key] = _cut(shape, stops) if can_be_cut else [None] * (len(stops) - 1)
        return self._cut[key]

    def pieces(self, trips: Iterable[Trip]) -> Pieces:
        """Each hop's part of the commonest shape that has it."""
        alike, pieces = defaultdict(list), dict[tuple[int, int], Degrees]()
        for trip in trips:
            alike[self._of_row[trip.row], trip.stops].append(trip)
        for trip, *_ in sorted(alike.values(), key=len, reverse=True):
            for hop, piece in zip(pairwise(trip.stops), self.of_trip(trip), strict=True):
                if piece is not None:
                    pieces.setdefault(hop, piece)
        return pieces

    def kilometres(self, trips: Sequence[Trip]) -> Floats:
        """By row of trips.txt. A hop that has no piece counts as the straight line."""
        lengths, known = np.zeros(len(self._of_row)), dict[tuple[str, Pattern], float]()
        for trip in trips:
            if (key := (self._of_row[trip.row], trip.stops)) not in known:
                hops = zip(pairwise(trip.stops), self.of_trip(trip), strict=True)
                known[key] = sum(
                    length_of(self._position[list(hop)] if piece is None else piece)
                    for hop, piece in hops
                )
            lengths[trip.row] = known[key] / 1000
        return lengths


def _read_points(feed: Feed) -> dict[str, Degrees]:
    table = feed.optional_table(
        "shapes.txt", "shape_id shape_pt_lat shape_pt_lon shape_pt_sequence"
    )
    if not table:
        return {}
    points = np.column_stack(
        [table.numbers(f"shape_pt_{each}", signed=True) for each in ("lat", "lon")]
    )
    cells = table.cells("shape_id")
    order = np.lexsort((table.numbers("shape_pt_sequence"), cells.codes))
    groups = np.split(order, np.flatnonzero(np.diff(cells.codes[order])) + 1)
    return {cells.texts[cells.codes[rows[0]]]: points[rows] for rows in groups}


def add_shapes(files: FeedFiles, trips: Iterable[Trip], pieces: Pieces, position: Degrees) -> None:
    """Give each new trip a shape, which is named after the first trip that has it."""
    shapes: dict[Pattern, str] = {}
    shape_of = {trip.id: shapes.setdefault(trip.stops, trip.id) for trip in trips if trip.is_new}
    files["trips"].edit("trip_id", shape_of, lambda row: {"shape_id": shape_of[row["trip_id"]]})
    files["shapes"].add(
        {
            "shape_id": shape,
            "shape_pt_lat": f"{lat:.6f}",
            "shape_pt_lon": f"{lon:.6f}",
            "shape_pt_sequence": str(at),
        }
        for stops, shape in shapes.items()
        for at, (lat, lon) in enumerate(_shape_along(pieces, stops, position), 1)
    )


def _shape_along(pieces: Pieces, stops: Pattern, position: Degrees) -> Degrees:
    """A hop that has no piece is a straight line."""
    points = np.vstack([pieces.get(hop, position[list(hop)]) for hop in pairwise(stops)]).round(6)
    return np.asarray(points[np.append(True, np.diff(points, axis=0).any(axis=1))])


def _cut(shape: Degrees, stops: Degrees) -> list[Degrees | None]:
    points, places = in_space(shape), in_space(stops)
    steps, towards = np.diff(points, axis=0), places[:, None] - points[:-1]
    share = ((towards * steps).sum(axis=2) / np.maximum((steps**2).sum(axis=1), 1e-9)).clip(0, 1)
    metres = np.linalg.norm(towards - share[..., None] * steps, axis=2)
    segment, each = _nearest_in_order(metres), np.arange(len(stops))
    along = unwrapped(np.diff(shape, axis=0), 0)[segment]
    feet = unwrapped(shape[segment] + share[each, segment, None] * along, 0)
    is_near = metres[each, segment] <= _FARTHEST
    return [
        np.vstack([feet[at], shape[segment[at] + 1 : segment[at + 1] + 1], feet[at + 1]])
        if is_near[at : at + 2].all()
        else None
        for at in range(len(stops) - 1)
    ]


def _nearest_in_order(metres: NDArray[np.float64]) -> NDArray[np.int64]:
    """Each stop's segment, by dynamic programming, as a shape may pass a stop more than once."""
    total = metres.copy()
    for stop in range(1, len(total)):
        total[stop] += np.minimum.accumulate(total[stop - 1])
    segment, last = np.zeros(len(total), np.int64), total.shape[1]
    for stop in reversed(range(len(total))):
        segment[stop] = last = int(total[stop, : last + 1].argmin())
    return segment
