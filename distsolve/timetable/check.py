"""The independent check: a plain count over all pairs of trips, and every limit."""

import numbers
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from distsolve.core.errors import InputError, unknown
from distsolve.timetable.instance import TOLERANCE, Line, TimetableInstance
from distsolve.timetable.windows import Floats, by_trip, windows


def departures_of(instance: TimetableInstance, solution: Any) -> list[Floats]:
    """A solution in the order of the lines, if it has the right shape."""
    if not isinstance(solution, Mapping):
        raise InputError(
            'a timetable maps each line\'s id to its departures in minutes, as {"L1": [7.5, 23]}.'
        )
    given = {str(key): times for key, times in solution.items()}
    ids = {line.id: None for line in instance.lines}
    for key in given.keys() - ids.keys():
        raise unknown("line in the solution", key, ids)
    for line in instance.lines:
        times = given.setdefault(line.id, [])
        if not isinstance(times, Sequence | np.ndarray) or not all(
            isinstance(each, numbers.Real) and not isinstance(each, bool) and abs(float(each)) < 1e9
            for each in times
        ):
            raise InputError(f'the departures of line "{line.id}" must be a list of minutes.')
        if len(times) != line.trips:
            raise InputError(
                f'line "{line.id}" has {len(times)} departures, but its periods have {line.trips} '
                "trips. Give one for each."
            )
    return [np.array(given[line.id], float) for line in instance.lines]


def count_by_node(instance: TimetableInstance, departures: Sequence[Floats]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for sync in instance.syncs:
        first = departures[sync.from_line] + by_trip(
            instance.lines[sync.from_line], sync.from_minutes
        )
        second = departures[sync.to_line] + by_trip(instance.lines[sync.to_line], sync.to_minutes)
        wait, (least, most) = second - first[:, None], windows(instance, sync)
        counts[sync.node] += int(
            np.count_nonzero((wait >= least - TOLERANCE) & (wait <= most + TOLERANCE))
        )
    return counts


def violations(line: Line, departures: Sequence[float], resolution: float | None) -> Iterator[str]:
    done = 0
    for number, period in enumerate(line.periods, 1):
        if not period.trips:
            continue
        times = departures[done : done + period.trips]
        gaps = [
            (
                times[0] - period.start,
                0.5,
                f"trip {done + 1} leaves {{}} after the start of period {number}",
            ),
            *(
                (later - earlier, 1.0, f"trip {done + at} leaves {{}} after the one before")
                for at, (earlier, later) in enumerate(pairwise(times), 2)
            ),
            (
                period.end - times[-1],
                0.5,
                f"trip {done + period.trips} leaves {{}} before the end of period {number}",
            ),
        ]
        for gap, part, words in gaps:
            least, most = part * period.shortest, part * period.longest
            if not least - TOLERANCE <= gap <= most + TOLERANCE:
                yield (
                    f"line {line.id}: {words.format(f'{gap:.6g} minutes')}, outside {least:.6g} "
                    f"to {most:.6g}"
                )
        done += period.trips
    for trip, time in enumerate(departures, 1):
        if resolution and abs(time - round(time / resolution) * resolution) > TOLERANCE:
            yield (
                f"line {line.id}: trip {trip} leaves at {time:g}, which isn't a multiple of "
                f"{resolution:g}"
            )
