"""Reading a feed's trips, each with its stops in order and a time at every one."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from distsolve.core.errors import counted, some
from distsolve.formats.gtfs.feed import STOP_TIMES, Feed, index_of, seconds_of, spellings
from distsolve.formats.gtfs.frequencies import Frequencies
from distsolve.formats.tabular.cells import parse_numbers
from distsolve.formats.tabular.table import Table
from distsolve.kernels.arrays import Ints
from distsolve.transit.network.lines import Pattern
from distsolve.transit.schedule.clock import DAY
from distsolve.transit.schedule.stops import Stops
from distsolve.transit.schedule.trips import Trip

FLEX_WINDOW = "start_pickup_drop_off_window", "end_pickup_drop_off_window"

_UNKNOWN, _IN_A_ZONE = -1, -2
_RULES = spellings(*range(4))
_DIRECTIONS = spellings(0, 1)


def read_trips(
    feed: Feed,
    listing: Table,
    stops: Stops,
    frequencies: Frequencies,
    running: NDArray[np.bool_],
) -> tuple[list[Trip], list[Trip]]:
    """The trips of `listing`, which is trips.txt: those that can be read, and the others.

    Errors and notes are only for the rows that are marked as `running`.
    """
    calls = _Calls(feed, listing, stops, running)
    columns = map(listing.texts, ("trip_id", "route_id", "direction_id", "service_id", "block_id"))
    trips, unread, none, blanks = [], [], np.zeros(0, np.int64), 0
    patterns: dict[Pattern, Pattern] = {}  # so that trips share theirs
    for row, (name, route, direction, service, block) in enumerate(zip(*columns, strict=True)):
        about: dict[str, Any] = {"service": service, "block": block, "row": row}
        about["direction"] = _DIRECTIONS.get(direction)
        if runs := frequencies.of_trip.get(row):
            about |= {"frequencies": runs, "is_exact": row not in frequencies.inexact}
        own, times, lead = calls.of_trip(row)
        if times is None:
            unread.append(Trip(name, route, (), none, none, b"", b"", **about))
            continue
        pattern = patterns.setdefault(pattern := tuple(calls.stop[own].tolist()), pattern)
        rules = bytes(calls.pickup[own]), bytes(calls.drop_off[own])
        about["timed"] = calls.timed(row)
        trips.append(
            Trip(name, route, pattern, times[:, 0], times[:, 1], *rules, lead=lead, **about)
        )
        blanks += int(np.isnan(calls.times[own, 0]).sum()) if running[row] else 0
    if blanks:
        feed.notes.append(
            f"{calls.file}: {counted(blanks, 'blank time')} spaced evenly between known ones."
        )
    if lost := [trip.id for trip in unread if running[trip.row]]:
        feed.notes.append(
            f"{counted(len(lost), 'trip')} left out, for want of two fixed stops, of times at both "
            f"ends, or of times that go forward: {some(lost, 5)}."
        )
    if zones := int(np.sum((calls.stop == _IN_A_ZONE) & running[calls.trip])):
        feed.notes.append(
            f"{calls.file}: {counted(zones, 'call')} in a Flex zone and not at a stop. Such trips "
            "are read by their timed stops."
        )
    return trips, unread


class _Calls:
    """The columns of stop_times.txt, trip by trip."""

    def __init__(
        self, feed: Feed, listing: Table, stops: Stops, running: NDArray[np.bool_]
    ) -> None:
        table, self.trip, is_in_order = _in_order(feed, listing, running)
        self.file, strict, trip = table.name, running[self.trip], self.trip
        self.stop = table.look_up("stop_id", stops.by_id | {"": _IN_A_ZONE})
        table.require("stop_id", (self.stop != _UNKNOWN) | ~strict, f"in {stops.file}")
        arrives, departs, self._opens = (
            seconds_of(table, column, strict)
            for column in ("arrival_time", "departure_time", FLEX_WINDOW[0])
        )
        self.times = times = np.column_stack([np.fmin(arrives, departs), np.fmax(arrives, departs)])
        self.pickup, self.drop_off = (
            table.look_up(column, _RULES).clip(0).astype(np.uint8)
            for column in ("pickup_type", "drop_off_type")
        )
        is_wrong = np.isinf(np.fmax(times[:, 1], self._opens))
        is_wrong |= ~is_in_order | (self.stop == _UNKNOWN)
        goes_back = np.append(False, (times[1:, 0] < times[:-1, 1]) & (trip[1:] == trip[:-1]))
        is_unusual = (self.stop < 0) | np.isnan(times[:, 0]) | ~np.isnan(self._opens) | goes_back
        self._wrong, self._unusual = set(trip[is_wrong].tolist()), set(trip[is_unusual].tolist())
        self._whole = np.nan_to_num(times, posinf=0).astype(np.int64)
        self._first = trip.searchsorted(np.arange(len(listing) + 1)).tolist()

    def of_trip(self, row: int) -> tuple[slice | Ints, Ints | None, int]:
        """Its fixed calls, their times if those make sense, and its lead."""
        own = slice(*self._first[row : row + 2])
        if row in self._wrong or own.stop - own.start < 2:
            return own, None, 0
        if row not in self._unusual:
            return own, self._whole[own], 0
        fixed = own.start + _fixed_calls(self.stop[own], self.times[own, 0], self._opens[own])
        if (times := _filled(self.times[fixed])) is None:
            return own, None, 0
        opens = np.fmin.reduce(self._opens[own], initial=times[0, 0])
        return fixed, times, int(times[0, 0] - opens)

    def timed(self, row: int) -> tuple[int, ...] | None:
        """As `Trip` has them."""
        if row not in self._unusual:
            return None
        own = slice(*self._first[row : row + 2])
        is_flex = (self.stop[own] < 0).any() or not np.isnan(self._opens[own]).all()
        return () if is_flex else tuple(np.flatnonzero(~np.isnan(self.times[own, 0])).tolist())


def _in_order(
    feed: Feed, listing: Table, running: NDArray[np.bool_]
) -> tuple[Table, NDArray[np.int32], NDArray[np.bool_]]:
    """The calls, each one's row in trips.txt, and whether its place in its trip is known."""
    calls = feed.table(
        STOP_TIMES,
        "trip_id stop_id stop_sequence arrival_time departure_time",
        f"pickup_type drop_off_type {FLEX_WINDOW[0]}",
    )
    trip = calls.look_up("trip_id", index_of(listing, "trip_id"))
    if strays := int(np.sum(trip < 0)):
        feed.notes.append(f"{calls.name}: {counted(strays, 'row')} of unknown trips left out.")
    cells = calls.cells("stop_sequence")
    sequence = parse_numbers(cells.texts, ".", False)[cells.codes]
    order = np.lexsort((sequence, trip))[strays:]
    calls, trip, sequence = calls.rows(order), trip[order], sequence[order]
    calls.require("stop_sequence", (sequence >= 0) | ~running[trip], "a number, zero or more")
    fresh = (np.diff(trip, prepend=-1) != 0) | (np.diff(sequence, prepend=-1) != 0)
    calls.require("stop_sequence", fresh | ~running[trip], "different for each call of a trip")
    return calls, trip, fresh & (sequence >= 0)


def _fixed_calls(
    stops: NDArray[np.int32], times: NDArray[np.float64], opens: NDArray[np.float64]
) -> Ints:
    """A trip's calls, less those of Flex that are in a zone, or outside its timed part."""
    needed = np.flatnonzero((stops >= 0) & (np.isnan(opens) | ~np.isnan(times)))
    if not len(needed):
        return needed
    return needed[0] + np.flatnonzero(stops[needed[0] : needed[-1] + 1] >= 0)


def _filled(times: NDArray[np.float64]) -> Ints | None:
    """(calls, 2): arrivals and departures with none blank. None if they can't be made sense of."""
    known = ~np.isnan(times[:, 0])
    if len(times) < 2 or not (known[0] and known[-1]):
        return None
    clock = times[known].ravel()
    clock += DAY * np.cumsum(np.diff(clock, prepend=0) < -DAY / 2)  # 00:10 after 23:50
    if (np.diff(clock) < 0).any():
        return None
    if not known.all():
        places = np.repeat(np.flatnonzero(known), 2) + np.tile([0, 1e-9], known.sum())
        between = np.interp(np.arange(len(times)), places, clock)
        filled = np.column_stack([between, between])
        filled[known] = clock.reshape(-1, 2)
        clock = filled
    return np.rint(clock).astype(np.int64).reshape(-1, 2)
