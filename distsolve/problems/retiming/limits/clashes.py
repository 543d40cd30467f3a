"""Two meetings that each could be made, but not both."""

import numpy as np

from distsolve.formats.meetings import Meeting
from distsolve.problems.retiming.limits.limits import Limits
from distsolve.problems.timetable.lags import Lags, narrowed


def first_clash(limits: Limits) -> tuple[Meeting, Meeting] | None:
    """It tries each meeting that only one leg can make. Other clashes are left to the search."""
    lags, (least, most) = Lags.of(limits.lags), limits.ranges
    for one in limits.meetings:
        able = one.within_reach(least[one.leg], most[one.leg])
        if len(legs := np.unique(one.leg[able])) != 1:
            continue
        earliest, latest = least.astype(float), most.astype(float)
        earliest[legs] = max(least[legs[0]], one.least[able].min())
        latest[legs] = min(most[legs[0]], one.most[able].max())
        earliest, latest = narrowed(earliest, latest, lags)
        for other in limits.meetings:
            if not other.within_reach(earliest[other.leg], latest[other.leg]).any():
                return one.meeting, other.meeting
    return None
