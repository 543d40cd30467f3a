"""The independent check of a timetable: a count over all pairs of trips, and every limit.

It shares nothing with the searches but the instance.
"""

import numbers
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from distsolve.core.errors import InputError, unknown
from distsolve.kernels.arrays import Floats
from distsolve.problems.timetable.instance import TOLERANCE, Line, Sync, TimetableInstance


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


def count_by_node(instance: TimetableInstance, departures: Sequence[Floats]) -> dict[str, float]:
    """The synchronisations at each node, or their passengers. Every pair of trips is looked at."""
    counts: dict[str, float] = {}
    for sync in instance.syncs:
        lines = instance.lines[sync.from_line], instance.lines[sync.to_line]
        wait = _waits(instance, sync, departures)
        least, most = sync.window or _spacing_window(*lines)
        met = np.count_nonzero((wait >= least - TOLERANCE) & (wait <= most + TOLERANCE), axis=1)
        found = float(met @ sync.passengers) if sync.passengers else int(met.sum())
        counts[sync.node] = round(counts.get(sync.node, 0) + found, 3)
    return counts


def _waits(instance: TimetableInstance, sync: Sync, departures: Sequence[Floats]) -> Floats:
    """(from trips, to trips). A change that the feed's rules don't allow has minus infinity."""
    first, second = instance.lines[sync.from_line], instance.lines[sync.to_line]
    from_arrivals = _arrivals(first, departures[sync.from_line], sync.from_minutes)
    wait = _arrivals(second, departures[sync.to_line], sync.to_minutes) - from_arrivals[:, None]
    for arriving, leaving, least in sync.least_waits:
        if least is None or wait[arriving, leaving] < least - TOLERANCE:
            wait[arriving, leaving] = -np.inf
    return wait


def first_waits(instance: TimetableInstance, departures: Sequence[Floats]) -> tuple[Floats, Floats]:
    """For each arrival of each transfer: its passengers, and their wait for the first bus on.

    They miss a bus that leaves before the window's least wait.
    """
    passengers: dict[int, Sequence[float]] = {}
    waits: dict[int, Floats] = {}
    for sync in instance.syncs:
        assert sync.window
        wait = _waits(instance, sync, departures)
        first = np.where(wait >= sync.window[0] - TOLERANCE, wait, np.inf).min(axis=1)
        passengers[sync.transfer] = sync.passengers
        waits[sync.transfer] = np.minimum(first, waits.get(sync.transfer, np.inf))
    return np.concatenate(list(passengers.values())), np.concatenate(list(waits.values()))


def broken_lags(instance: TimetableInstance, shifts: Floats) -> Iterator[str]:
    """A sentence for each lag that some shifts break."""
    names = [trip for line in (instance.source.trips if instance.source else ()) for trip in line]
    names, moves = [*names, "a trip that can't move"], [*shifts.tolist(), 0.0]
    for lag in instance.lags:
        apart = moves[lag.second] - moves[lag.first]
        if not lag.least - TOLERANCE <= apart <= lag.most + TOLERANCE:
            yield (
                f"the time from {names[lag.first]} to {names[lag.second]} changes by {apart:.6g} "
                f"minutes, but {lag.reason} allows {lag.least:.6g} to {lag.most:.6g}"
            )


def _arrivals(line: Line, departures: Floats, minutes_by_period: Sequence[float]) -> Floats:
    periods = zip(line.periods, minutes_by_period, strict=True)
    return departures + [minutes for period, minutes in periods for _ in range(period.trips)]


def _spacing_window(first: Line, second: Line) -> tuple[Floats, Floats]:
    """The least and the most wait of the anti-bunching window, as (from trips, to trips).

    Each trip has a headway (section 3.1). It is the even one of its period, except next to another
    period. There a last `from` trip takes the mean of the two, and a `to` trip the shorter.
    """
    from_headways = [
        own if after is None else (own + after) / 2 for _, own, after in _headways_around(first)
    ]
    to_headways = [min(filter(None, each)) for each in _headways_around(second)]
    shorter = np.minimum.outer(from_headways, to_headways)
    longer = np.maximum.outer(from_headways, to_headways)
    return shorter / 2, longer - shorter / 2


def _headways_around(line: Line) -> Iterator[tuple[float | None, float, float | None]]:
    """For each trip, the even headways of the period before, its own period and the one after.

    A neighbouring period counts only for the trip next to it, and only if it has trips.
    """
    evens = [None, *(period.even if period.trips else None for period in line.periods), None]
    for at, period in enumerate(line.periods):
        for trip in range(period.trips):
            before = evens[at] if trip == 0 else None
            after = evens[at + 2] if trip == period.trips - 1 else None
            yield before, period.even, after


def violations(line: Line, departures: Sequence[float], resolution: float | None) -> Iterator[str]:
    """A sentence for each limit that one line's departures break."""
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
        for gap, share, wording in gaps:
            least, most = share * period.shortest, share * period.longest
            if not least - TOLERANCE <= gap <= most + TOLERANCE:
                yield (
                    f"line {line.id}: {wording.format(f'{gap:.6g} minutes')}, outside {least:.6g} "
                    f"to {most:.6g}"
                )
        done += period.trips
    for trip, time in enumerate(departures, 1):
        if resolution and abs(time - round(time / resolution) * resolution) > TOLERANCE:
            yield (
                f"line {line.id}: trip {trip} leaves at {time:g}, which isn't a multiple of "
                f"{resolution:g}"
            )
