"""A replica's result. In a feed, trips first move back as far as they can without any loss.

The searches wander among timetables that are equally good, so they move many trips for nothing. An
operator wants as little change as gives the gain.
"""

import numpy as np

from distsolve.core.highs import Programme
from distsolve.core.protocols import Outcome
from distsolve.kernels.arrays import Floats
from distsolve.problems.timetable.model import Model, count_met
from distsolve.problems.timetable.state.grid import build_grid


def outcome_of(model: Model, departures: Floats, metrics: dict[str, float]) -> Outcome:
    """It is scored again, since it may now have more pairs than the search counted."""
    whole = model.across_periods
    if model.instance.source and model.instance.source.fleet:  # stored runs of format 1 have none
        departures = _least_moved(whole, departures)
    elif not model.period_by_period:
        return Outcome(model.solution(departures), metrics)
    score = model.objective(count_met(whole.pairs, departures))
    return Outcome(model.solution(departures), metrics, score=score)


def _least_moved(model: Model, departures: Floats) -> Floats:
    """The least sum of shifts with which every lag holds, and every pair that meets still does.

    All are difference constraints on whole steps, so a linear programme's optimum is whole too.
    """
    assert model.resolution
    grid = build_grid(model, model.resolution)
    steps, published = (np.rint(each / grid.step) for each in (departures, model.trips.even))
    published = published.clip(grid.earliest, grid.latest)
    apart = steps[grid.second] - steps[grid.first]
    met = (grid.low <= apart) & (apart <= grid.high)
    first, second, low, high = (
        np.append(of_pairs[met], of_lags[grid.lags.first < grid.lags.second])
        for of_pairs, of_lags in zip(
            (grid.first, grid.second, grid.low, grid.high), grid.lags, strict=True
        )
    )
    programme, rows = Programme(), np.arange(len(first))
    later = programme.variables(len(steps), cost=1, high=grid.latest - published)
    earlier = programme.variables(len(steps), cost=1, high=published - grid.earliest)
    before = published[second] - published[first]
    programme.rows(
        len(rows),
        (rows, later[second], 1),
        (rows, earlier[second], -1),
        (rows, later[first], -1),
        (rows, earlier[first], 1),
        low=low - before,
        high=high - before,
    )
    found = programme.minimise().x
    return grid.step * (published + np.rint(found[later] - found[earlier]))
