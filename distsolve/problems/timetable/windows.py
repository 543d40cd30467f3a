"""The waits within which two trips count as synchronised, as the searches compute them.

The independent check has its own code for this.
"""

import numpy as np

from distsolve.kernels.arrays import Floats
from distsolve.problems.timetable.instance import Line, Sync, TimetableInstance


def by_trip(line: Line, by_period: tuple[float, ...]) -> Floats:
    """A value for each of a line's periods, repeated for each of that period's trips."""
    return np.repeat(np.array(by_period, float), [period.trips for period in line.periods])


def windows(instance: TimetableInstance, sync: Sync) -> tuple[Floats, Floats]:
    """The least and the most wait, to be broadcast over (from trips, to trips)."""
    if sync.window is not None:
        least, most = (np.array(float(each)) for each in sync.window)
        if sync.least_waits:
            lines = instance.lines[sync.from_line], instance.lines[sync.to_line]
            least = np.full([line.trips for line in lines], least)
            for arriving, leaving, wait in sync.least_waits:
                least[arriving, leaving] = np.inf if wait is None else wait
        return least, most
    leading = _spacing_headways(instance.lines[sync.from_line], leads=True)[:, None]
    following = _spacing_headways(instance.lines[sync.to_line], leads=False)
    half = np.minimum(leading, following) / 2
    return half, np.maximum(leading, following) - half


def _spacing_headways(line: Line, leads: bool) -> Floats:
    """The paper's mu-hat (section 3.1). A period without trips is no neighbour."""
    headways, periods = [], line.periods
    for at, period in enumerate(periods):
        if not period.trips:
            continue
        own = [period.even] * period.trips
        if at + 1 < len(periods) and (later := periods[at + 1]).trips:
            own[-1] = (period.even + later.even) / 2 if leads else min(period.even, later.even)
        if not leads and at > 0 and (earlier := periods[at - 1]).trips:
            own[0] = min(own[0], earlier.even)
        headways += own
    return np.array(headways, float)
