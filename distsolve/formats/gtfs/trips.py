"""Reading a feed's trips, each with its stops in order and a time at every one."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from distsolve.core.errors import InputError, counted, some
from distsolve.formats.gtfs.feed import STOP_TIMES, Feed, seconds_of
from distsolve.formats.tabular.table import Table
from distsolve.kernels.arrays import Ints

FLEX_WINDOW = "start_pickup_drop_off_window", "end_pickup_drop_off_window"

_DAY = 86_400


@dataclass(frozen=True, eq=False)
class Trip:
    row: int  # in trips.txt
    stops: Ints  # rows of stops.txt, until stops are merged
    arrives: Ints  # seconds into the service day
    departs: Ints
    picks_up: NDArray[np.bool_]
    drops_off: NDArray[np.bool_]
    repeated: bool = False  # it is one run of a trip in frequencies.txt
    shift: int = 0  # the seconds by which such a run is later than its rows in stop_times.txt
    lead: int = 0  # the seconds by which a Flex window opens before its first arrival

    @property
    def start(self) -> int:
        return int(self.departs[0])

    @property
    def end(self) -> int:
        return int(self.arrives[-1])


def index_of(table: Table, column: str) -> dict[str, int]:
    """Each id's row."""
    rows: dict[str, int] = {}
    for row, key in enumerate(table.texts(column)):
        if rows.setdefault(key, row) != row:
            raise InputError(
                f'{table.location(row)}: {column} "{key}" is also on line '
                f"{table.lines[rows[key]]}. Give each its own id."
            )
    return rows


def read_trips(
    feed: Feed, trips: Table, stops: Table, running: NDArray[np.bool_], also: NDArray[np.bool_]
) -> list[Trip]:
    """Read the trips whose rows are marked in `running` or in `also`.

    Those of frequencies.txt aren't repeated yet. Notes on what was assumed are made only for those
    in `running`.
    """
    calls, trip = _calls_in_order(feed, trips, running | also)
    stop = calls.look_up("stop_id", index_of(stops, "stop_id") | {"": -2}).astype(np.int64)
    calls.require("stop_id", stop != -1, f"in {stops.name}")
    arrives, departs = (
        seconds_of(calls, each, blanks=True) for each in ("arrival_time", "departure_time")
    )
    times = np.column_stack([np.fmin(arrives, departs), np.fmax(arrives, departs)])
    boards, alights = (
        calls.look_up(each, {"1": 1}) < 0 for each in ("pickup_type", "drop_off_type")
    )

    opens = seconds_of(calls, FLEX_WINDOW[0], blanks=True)

    found, blanks = [], 0
    rows, firsts = np.unique(trip, return_index=True)
    goes_back = np.append(False, (times[1:, 0] < times[:-1, 1]) & (trip[1:] == trip[:-1]))
    needs_care = set(
        trip[(stop < 0) | np.isnan(times[:, 0]) | ~np.isnan(opens) | goes_back].tolist()
    )
    whole = np.nan_to_num(times).astype(np.int64)
    for row, first, end in zip(rows.tolist(), firsts, [*firsts[1:], len(trip)], strict=False):
        if row not in needs_care and end - first > 1:
            at = slice(first, end)
            found.append(Trip(row, stop[at], whole[at, 0], whole[at, 1], boards[at], alights[at]))
            continue
        own = first + _fixed_calls(stop[first:end], times[first:end, 0], opens[first:end])
        if (filled := _filled(times[own])) is not None:
            lead = int(filled[0, 0] - np.fmin.reduce(opens[first:end], initial=filled[0, 0]))
            found.append(
                Trip(
                    row, stop[own], filled[:, 0], filled[:, 1], boards[own], alights[own], lead=lead
                )
            )
            blanks += int(np.isnan(times[own, 0]).sum()) * bool(running[row])
    if blanks:
        feed.notes.append(
            f"{calls.name}: {counted(blanks, 'blank time')} spaced evenly between known ones."
        )
    if len(lost := np.setdiff1d(np.flatnonzero(running), [each.row for each in found])):
        feed.notes.append(
            f"{counted(len(lost), 'trip')} left out, for want of two fixed stops, of times at both "
            f"ends, or of times that go forward: {some(trips.rows(lost).texts('trip_id'), 5)}."
        )
    if zones := int(np.sum((stop < 0) & running[trip])):
        feed.notes.append(
            f"{calls.name}: {counted(zones, 'call')} in a Flex zone and not at a stop. Such trips "
            "are read by their timed stops."
        )
    return found


def _calls_in_order(
    feed: Feed, trips: Table, wanted: NDArray[np.bool_]
) -> tuple[Table, NDArray[np.int32]]:
    """The wanted trips' rows of stop_times.txt, trip by trip, and each one's row in trips.txt."""
    calls = feed.table(
        STOP_TIMES,
        "trip_id stop_id stop_sequence arrival_time departure_time",
        f"pickup_type drop_off_type {FLEX_WINDOW[0]}",
    )
    trip = calls.look_up("trip_id", index_of(trips, "trip_id"))
    if strays := int(np.sum(trip < 0)):
        feed.notes.append(f"{calls.name}: {counted(strays, 'row')} of unknown trips left out.")
    calls, trip = calls.rows(chosen := (trip >= 0) & wanted[trip]), trip[chosen]
    sequence = calls.numbers("stop_sequence")
    order = np.lexsort((sequence, trip))
    calls, trip = calls.rows(order), trip[order]
    fresh = (np.diff(trip, prepend=-1) != 0) | (np.diff(sequence[order], prepend=-1) != 0)
    calls.require("stop_sequence", fresh, "different for each call of a trip")
    return calls, trip


def _fixed_calls(stops: Ints, times: NDArray[np.float64], opens: NDArray[np.float64]) -> Ints:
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
    clock += _DAY * np.cumsum(np.diff(clock, prepend=0) < -_DAY / 2)  # 00:10 after 23:50
    if (np.diff(clock) < 0).any():
        return None
    if not known.all():
        places = np.repeat(np.flatnonzero(known), 2) + np.tile([0, 1e-9], known.sum())
        between = np.interp(np.arange(len(times)), places, clock)
        filled = np.column_stack([between, between])
        filled[known] = clock.reshape(-1, 2)
        clock = filled
    return np.rint(clock).astype(np.int64).reshape(-1, 2)
