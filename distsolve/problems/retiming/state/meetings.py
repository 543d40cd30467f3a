"""How far a timetable is from making its meetings."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Ints
from distsolve.kernels.compiling import inline
from distsolve.problems.retiming.limits.meetings import Chances
from distsolve.problems.retiming.state.groups import Groups


class Meetings(NamedTuple):
    """Each meeting's chances that a shift can reach, as in `Chances`."""

    first: Ints  # (meetings + 1,)
    group: Ints
    least: Ints
    most: Ints


def new_meetings(meetings: Sequence[Chances], groups: Groups) -> Meetings:
    columns, first = [np.zeros((3, 0), np.int64)], [0]
    for chances in meetings:
        group = groups.of_leg[chances.leg]
        own = chances.within_reach(groups.least[group], groups.most[group])
        columns.append(np.array([group, chances.least, chances.most])[:, own])
        first.append(first[-1] + int(own.sum()))
    return Meetings(np.array(first), *np.ascontiguousarray(np.hstack(columns)))


@inline
def minutes_missed(meetings: Meetings, shift: Ints) -> int:
    """Over all meetings, by the nearest bus. `shift` has each group's minutes."""
    total = 0
    for meeting in range(len(meetings.first) - 1):
        nearest = 2**20
        for chance in range(meetings.first[meeting], meetings.first[meeting + 1]):
            own = shift[meetings.group[chance]]
            nearest = min(
                nearest, max(0, meetings.least[chance] - own, own - meetings.most[chance])
            )
        total += nearest
    return total
