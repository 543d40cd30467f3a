"""Departures as whole steps from an origin, with every limit rounded inward.

With --resolution the origin is time 0. Without, it is each trip's even departure, so that the
grid holds a feasible timetable however little flexibility a period has.
"""

from typing import NamedTuple

import numpy as np

from distsolve.core.errors import InputError
from distsolve.timetable.instance import TOLERANCE
from distsolve.timetable.model import Model, Whole
from distsolve.timetable.windows import Floats


class Grid(NamedTuple):
    """By trip unless said otherwise."""

    origin: Floats
    step: float
    earliest: Whole
    latest: Whole
    linked: Whole  # 1 if the next trip is in the same block
    least_gap: Whole  # in steps, to the next trip
    most_gap: Whole
    block: Whole
    block_start: Whole  # (blocks + 1,)
    component: Whole
    sync_start: Whole  # (syncs + 1,) where each sync's pairs begin
    sync: Whole  # (pairs,) like the next four
    first: Whole
    second: Whole
    low: Whole
    high: Whole
    pair_start: Whole  # (trips + 1,) where each trip's run begins in `pair`
    pair: Whole


def make_grid(model: Model, step: float) -> Grid:
    """`step` applies unless the model has a resolution."""
    trips, pairs = model.trips, model.pairs
    origin = np.zeros_like(trips.even) if model.resolution else trips.even.copy()
    step = model.resolution or step

    def inward(low: Floats, high: Floats) -> tuple[Whole, Whole]:
        give = TOLERANCE / 4
        return np.ceil((low - give) / step).astype(np.int64), np.floor((high + give) / step).astype(
            np.int64
        )

    earliest, latest = inward(trips.earliest - origin, trips.latest - origin)
    apart = np.append(np.diff(origin), 0.0)
    least_gap, most_gap = inward(trips.shortest - apart, trips.longest - apart)
    _propagate(earliest, latest, least_gap, most_gap, np.flatnonzero(trips.linked))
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
        block=trips.block,
        block_start=np.searchsorted(trips.block, np.arange(trips.block[-1] + 2)),
        component=model.component,
        sync_start=np.searchsorted(pairs.sync[able], np.arange(len(model.instance.syncs) + 1)),
        sync=pairs.sync[able],
        first=pairs.first[able],
        second=pairs.second[able],
        low=low[able],
        high=high[able],
        pair_start=np.append(0, np.cumsum(np.bincount(ends, minlength=len(origin)))),
        pair=np.argsort(ends, kind="stable") % max(1, able.sum()),
    )


def _propagate(
    earliest: Whole, latest: Whole, least_gap: Whole, most_gap: Whole, linked: Whole
) -> None:
    """Rounding narrows the limits, so they are passed along each block again, both ways."""
    low, high, least, most = (
        earliest.tolist(),
        latest.tolist(),
        least_gap.tolist(),
        most_gap.tolist(),
    )
    for trip in linked.tolist():
        low[trip + 1] = max(low[trip + 1], low[trip] + least[trip])
        high[trip + 1] = min(high[trip + 1], high[trip] + most[trip])
    for trip in linked[::-1].tolist():
        low[trip] = max(low[trip], low[trip + 1] - most[trip])
        high[trip] = min(high[trip], high[trip + 1] - least[trip])
    earliest[:], latest[:] = low, high


def _no_timetable(model: Model, trip: int) -> InputError:
    line, place = model.instance.lines[model.trips.line[trip]], int(model.trips.period[trip])
    period = line.periods[place]
    return InputError(
        f'line "{line.id}", period {place + 1} ({period.start:g} to {period.end:g}), has no '
        "timetable on "
        f"steps of {model.resolution:g} minutes: its {period.trips} trips must be "
        f"{period.shortest:.4g} to {period.longest:.4g} minutes apart, and half that from its "
        "edges. Use a finer --resolution, or give the period more flexibility."
    )


def evenest(grid: Grid, model: Model) -> Whole:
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
    return steps
