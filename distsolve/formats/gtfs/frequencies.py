"""frequencies.txt, in which a trip stands for many runs."""

import numpy as np
from numpy.typing import NDArray

from distsolve.core.errors import counted, some
from distsolve.formats.gtfs.feed import Feed, index_of, seconds_of, spellings
from distsolve.formats.tabular.table import Table, build_table


class Frequencies:
    """Each row runs its trip from its start until before its end."""

    def __init__(self, feed: Feed, listing: Table) -> None:
        columns = "trip_id start_time end_time headway_secs"
        table = feed.optional_table("frequencies.txt", columns, "exact_times")
        self._table = table = table or build_table("", {"headway_secs": np.zeros(0)})
        self._notes, self._trip = feed.notes, table.look_up("trip_id", index_of(listing, "trip_id"))
        headways = table.numbers("headway_secs")
        table.require("headway_secs", (headways >= 1) & (headways < 1e9), "1 or more")
        times = {column: seconds_of(table, column) for column in ("start_time", "end_time")}
        for column, seconds in times.items():
            table.require(column, seconds >= 0, "a time such as 07:30:00")
        self._runs = list(map(range, *np.array([*times.values(), headways], int).tolist()))
        self.inexact = set(self._trip[table.look_up("exact_times", spellings(1)) < 0].tolist())
        self.of_trip: dict[int, tuple[range, ...]] = {}  # the starts, by the row of trips.txt
        for trip, runs in zip(self._trip.tolist(), self._runs, strict=True):
            self.of_trip[trip] = (*self.of_trip.get(trip, ()), runs)

    def note_faults(self, running: NDArray[np.bool_]) -> None:
        """`running` marks the rows of trips.txt that matter."""
        trip = self._trip
        runs = {at: self._runs[at] for at in np.flatnonzero((trip >= 0) & running[trip]).tolist()}
        strays = np.flatnonzero(trip < 0).tolist()
        self._note(strays, "the trip is not in trips.txt, so the row was left out.")
        self._note(
            [at for at, starts in runs.items() if not starts],
            "end_time is not after start_time, so the row gives no trips. Past midnight, count on "
            "from 24:00:00.",
        )
        overlapping, ends = [], dict[int, int]()
        for at in sorted(filter(runs.get, runs), key=lambda at: runs[at].start):
            if runs[at].start < ends.get(trip[at], 0):
                overlapping.append(at)
            ends[trip[at]] = max(runs[at].stop, ends.get(trip[at], 0))
        overlapping.sort()
        self._note(
            overlapping, "the row overlaps another of its trip. The runs of both were counted."
        )
        if ends:
            self._notes.append(
                f"{self._table.name}: {counted(len(ends), 'trip')} run "
                f"{sum(map(len, runs.values())):,} times, taken to be exactly one headway apart."
                + " Nothing is timed to meet those without exact_times, as theirs aren't fixed."
                * bool(self.inexact & ends.keys())
            )

    def _note(self, faulty: list[int], what: str) -> None:
        if faulty:
            table = self._table
            places = [f"line {table.lines[at]} ({table.text('trip_id', at)})" for at in faulty[:5]]
            more = f" and {len(faulty) - 5:,} more" * (len(faulty) > 5)
            self._notes.append(f"{table.name}, {some(places)}{more}: {what}")
