"""Departures as whole numbers of steps, so that a search needs no tolerances.

Every limit is rounded inward, so a timetable that is feasible on the grid is feasible in minutes.
With --resolution, steps are counted from time 0. Without it, they are counted from each trip's even
departure, so that the grid holds a feasible timetable however little flexibility a period has.
"""

from typing import NamedTuple

import numpy as np

from distsolve.core.errors import InputError
from distsolve.kernels.arrays import Floats, Ints
from distsolve.problems.timetable.instance import TOLERANCE
from distsolve.problems.timetable.lags import Lags, narrowed, raised
from distsolve.problems.timetable.model import Model


class Grid(NamedTuple):
    """The model in steps. An array has one entry for each trip, unless its comment differs."""

    origin: Floats
    step: float
    earliest: Ints
    latest: Ints
    linked: Ints  # 1 if the next trip is in the same line period
    least_gap: Ints  # in steps, to the next trip
    most_gap: Ints
    line_period: Ints
    line_period_start: Ints  # (line periods + 1,)
    component: Ints
    sync_start: Ints  # (syncs + 1,) where each sync's pairs begin
    sync: Ints  # (pairs,) like the next five
    first: Ints
    second: Ints
    low: Ints
    high: Ints
    points: Ints
    usual_points: float  # the mean, by which noise and temperatures are scaled
    pair_start: Ints  # (trips + 1,) where each trip's run begins in `pair`
    pair: Ints
    lags: Lags  # each of them both ways, sorted by their first trips
    lag_start: Ints  # (trips + 1,) where each trip's lags begin


def build_grid(model: Model, step: float) -> Grid:
    """A grid with steps of `step` minutes, or of the model's resolution if it has one."""
    trips, pairs = model.trips, model.pairs
    origin = np.zeros_like(trips.even) if model.resolution else trips.even.copy()
    step = model.resolution or step

    def inward(low: Floats, high: Floats) -> tuple[Ints, Ints]:
        tolerance = TOLERANCE / 4
        return np.ceil((low - tolerance) / step).astype(np.int64), np.floor(
            (high + tolerance) / step
        ).astype(np.int64)

    earliest, latest = inward(trips.earliest - origin, trips.latest - origin)
    apart = np.append(np.diff(origin), 0.0)
    least_gap, most_gap = inward(trips.shortest - apart, trips.longest - apart)
    _propagate(earliest, latest, least_gap, most_gap, np.flatnonzero(trips.linked))
    lags = model.lags.both_ways()
    lags = lags.chosen(np.argsort(lags.first, kind="stable"))
    apart = origin[lags.second] - origin[lags.first]
    lags = Lags(lags.first, lags.second, *inward(lags.low - apart, lags.high - apart))
    earliest, latest = narrowed(earliest, latest, lags)
    if (blocked := (earliest > latest) | (trips.linked & (least_gap > most_gap))).any():
        raise _no_timetable(model, int(blocked.argmax()))

    apart = origin[pairs.second] - origin[pairs.first]
    low, high = inward(pairs.low - apart, pairs.high - apart)
    able = np.maximum(low, earliest[pairs.second] - latest[pairs.first]) <= np.minimum(
        high, latest[pairs.second] - earliest[pairs.first]
    )
    ends = np.concatenate([pairs.first[able], pairs.second[able]])
    return Grid(
        origin=origin,
        step=float(step),
        earliest=earliest,
        latest=latest,
        linked=trips.linked.astype(np.int64),
        least_gap=least_gap,
        most_gap=most_gap,
        line_period=trips.line_period,
        line_period_start=np.searchsorted(trips.line_period, np.arange(trips.line_period[-1] + 2)),
        component=model.component,
        sync_start=np.searchsorted(pairs.sync[able], np.arange(len(model.instance.syncs) + 1)),
        sync=pairs.sync[able],
        first=pairs.first[able],
        second=pairs.second[able],
        low=low[able],
        high=high[able],
        points=pairs.points[able],
        usual_points=float(pairs.points.mean()) if len(pairs.points) else 1.0,
        pair_start=np.append(0, np.cumsum(np.bincount(ends, minlength=len(origin)))),
        pair=np.argsort(ends, kind="stable") % max(1, able.sum()),
        lags=lags,
        lag_start=np.searchsorted(lags.first, np.arange(len(origin) + 1)),
    )


def _propagate(earliest: Ints, latest: Ints, least_gap: Ints, most_gap: Ints, linked: Ints) -> None:
    """Rounding narrows some trips' ranges, so narrow their neighbours' to match, both ways."""
    low = earliest.tolist()
    high = latest.tolist()
    least = least_gap.tolist()
    most = most_gap.tolist()
    for trip in linked.tolist():
        low[trip + 1] = max(low[trip + 1], low[trip] + least[trip])
        high[trip + 1] = min(high[trip + 1], high[trip] + most[trip])
    for trip in linked[::-1].tolist():
        low[trip] = max(low[trip], low[trip + 1] - most[trip])
        high[trip] = min(high[trip], high[trip + 1] - least[trip])
    earliest[:], latest[:] = low, high


def _no_timetable(model: Model, trip: int) -> InputError:
    line, position = model.instance.lines[model.trips.line[trip]], int(model.trips.period[trip])
    period = line.periods[position]
    if source := model.instance.source:
        return InputError(
            f"trip {source.trips[model.trips.line[trip]][position]} can't move to a multiple of "
            f"{model.resolution:g} minutes and keep its limits. Use a finer --resolution."
        )
    return InputError(
        f'line "{line.id}", period {position + 1} ({period.start:g} to {period.end:g}), has no '
        "timetable on "
        f"steps of {model.resolution:g} minutes: its {period.trips} trips must be "
        f"{period.shortest:.4g} to {period.longest:.4g} minutes apart, and half that from its "
        "edges. Use a finer --resolution, or give the period more flexibility."
    )


def most_even_steps(grid: Grid, model: Model) -> Ints:
    """The feasible steps nearest to even headways."""
    steps = (
        np.rint((model.trips.even - grid.origin) / grid.step)
        .astype(np.int64)
        .clip(grid.earliest, grid.latest)
    )
    if model.resolution:
        for trip in np.flatnonzero(grid.linked).tolist():
            steps[trip + 1] = min(
                max(steps[trip + 1], steps[trip] + grid.least_gap[trip]),
                steps[trip] + grid.most_gap[trip],
            )
    return raised(steps, grid.lags, grid.latest)


def with_lags_as_ranges(grid: Grid, steps: Ints) -> Grid:
    """Narrow the ranges around a feasible timetable, so that no lag can be broken within them.

    The two trips of a lag each get half of its slack.
    """
    lags, earliest, latest = grid.lags, grid.earliest.copy(), grid.latest.copy()
    apart = steps[lags.second] - steps[lags.first]
    np.maximum.at(earliest, lags.first, steps[lags.first] - (lags.high - apart) // 2)
    np.minimum.at(latest, lags.first, steps[lags.first] + (apart - lags.low) // 2)
    return grid._replace(earliest=earliest, latest=latest)
