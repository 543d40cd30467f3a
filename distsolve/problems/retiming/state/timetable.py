"""The timetable that a search changes. A move is made in it, and is then kept or undone."""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, Ints, new_counters
from distsolve.kernels.compiling import inline, routine
from distsolve.problems.retiming.state.groups import Groups


class Timetable(NamedTuple):
    groups: Groups
    shift: Ints  # of each group, in minutes
    kept: Ints  # the same, before the move in hand
    touched: Ints  # the groups that the move has changed, each once
    is_touched: Array
    waiting: Ints  # a stack of those whose lags are yet to be mended
    is_waiting: Array
    counts: Array


def new_timetable(groups: Groups) -> Timetable:
    def each(dtype: type) -> Array:
        return np.zeros(len(groups.least), dtype)

    return Timetable(
        groups=groups,
        shift=each(np.int64),
        kept=each(np.int64),
        touched=each(np.int64),
        is_touched=each(bool),
        waiting=each(np.int64),
        is_waiting=each(bool),
        counts=new_counters(touched=np.int64),
    )


@routine
def put(timetable: Timetable, group: int, wanted: int) -> None:
    """Give a group a shift, or the nearest that it may have.

    Other groups are pushed along, as little as the lags ask. None can be pushed out of its range,
    since the ranges allow for the lags.
    """
    groups, shift = timetable.groups, timetable.shift
    wanted = min(max(wanted, groups.least[group]), groups.most[group])
    waiting = _change(timetable, group, wanted, 0)
    while waiting:
        waiting -= 1
        own = timetable.waiting[waiting]
        timetable.is_waiting[own] = False
        for lag in range(groups.first_lag[own], groups.first_lag[own + 1]):
            other = groups.other[lag]
            apart = min(max(shift[other] - shift[own], groups.lag_least[lag]), groups.lag_most[lag])
            waiting = _change(timetable, other, shift[own] + apart, waiting)


@inline
def _change(timetable: Timetable, group: int, shift: int, waiting: int) -> int:
    if timetable.shift[group] == shift:
        return waiting
    timetable.shift[group], counts = shift, timetable.counts[0]
    if not timetable.is_touched[group]:
        timetable.is_touched[group], timetable.touched[counts.touched] = True, group
        counts.touched += 1
    if timetable.is_waiting[group]:
        return waiting
    timetable.is_waiting[group], timetable.waiting[waiting] = True, group
    return waiting + 1


@inline
def keep(timetable: Timetable) -> None:
    _end_move(timetable, timetable.shift, timetable.kept)


@inline
def undo(timetable: Timetable) -> None:
    _end_move(timetable, timetable.kept, timetable.shift)


@inline
def _end_move(timetable: Timetable, source: Ints, target: Ints) -> None:
    for group in timetable.touched[: timetable.counts[0].touched]:
        target[group], timetable.is_touched[group] = source[group], False
    timetable.counts[0].touched = 0
