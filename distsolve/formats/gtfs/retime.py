"""Writing a feed again with some trips moved. Nothing changes but those trips' stop times."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from distsolve.formats.gtfs.feed import STOP_TIMES, feed_in_zip, seconds_of
from distsolve.formats.tabular.cells import clock_text
from distsolve.formats.text_files import decode
from distsolve.timetable.instance import TimetableInstance

_TIMES = "arrival_time", "departure_time"


def shifts_of(
    instance: TimetableInstance, solution: Mapping[str, Sequence[float]]
) -> dict[str, int]:
    """The seconds by which each trip moves, for those that do."""
    assert instance.source
    return {
        trip: shift
        for line, trips in zip(instance.lines, instance.source.trips, strict=True)
        for trip, now, before in zip(trips, solution[line.id], line.even_departures(), strict=True)
        if (shift := round(60 * (now - before)))
    }


def retimed_feed(raw: bytes, encoding: str | None, shifts: Mapping[str, int]) -> bytes:
    feed = feed_in_zip(raw, Path("feed.zip"), encoding, [])
    calls = feed.table(STOP_TIMES, "trip_id " + " ".join(_TIMES))
    moved = calls.look_up("trip_id", {trip: at for at, trip in enumerate(shifts)})
    calls, by = calls.rows(moved >= 0), np.array([*shifts.values()])[moved[moved >= 0]]
    assert calls.column_indices
    changes: dict[int, dict[int, str]] = {line: {} for line in calls.lines.tolist()}
    for column in _TIMES:
        times = seconds_of(calls, column, blanks=True) + by
        times[times < 0] += 86_400  # a feed that writes 00:02 for 24:02
        for line, time in zip(changes, times.tolist(), strict=True):
            if not np.isnan(time):
                changes[line][calls.column_indices[column]] = clock_text(time / 60)
    name = next(each for each in feed.files if each.lower() == STOP_TIMES)
    content = feed.files[name]()
    if b"\0" in content[:100]:  # UTF-16, which GTFS doesn't allow
        content = decode(content, name, encoding, []).encode()
    # Latin-1 maps bytes to characters one to one, so the file's own encoding is kept.
    text = _with_cells(content.decode("latin-1"), calls.separator, changes)
    return feed.zipped({name: text.encode("latin-1")})


def _with_cells(text: str, separator: str, changes: Mapping[int, Mapping[int, str]]) -> str:
    """`changes` has new cells by their places, for rows counted from 1."""
    lines = io.StringIO(text, newline="").readlines()
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    written, done = io.StringIO(newline=""), 0
    for number, cells in enumerate(reader, 1):
        row, done = "".join(lines[done : reader.line_num]), reader.line_num
        if number in changes:
            ending = row[len(row.rstrip("\r\n")) :]
            new = [
                changes[number].get(column_index, cell) for column_index, cell in enumerate(cells)
            ]
            csv.writer(written, delimiter=separator).writerow(new)
            written.seek(written.tell() - 2)  # in place of the writer's own line end
            written.truncate()
            row = ending
        written.write(row)
    return written.getvalue()
