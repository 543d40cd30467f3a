"""The independent check's quickest trips, in float64 minutes. No search uses this code.

Round k finds the trips that gain by k transfers, as in the Bellman-Ford algorithm over rides.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from distsolve.problems.routes.model import Model

TimedPattern = tuple[list[int], list[float]]
"""Stops that a bus passes in one direction, and the minutes at which it does."""

Times = NDArray[np.float64]

_WORTH_COMPILING = 10_000_000  # calls times origins
_ORIGINS_AT_ONCE = {False: 512, True: 32}  # NumPy needs long rows, and compiled code a warm cache


def quickest_trips(
    model: Model, patterns: Sequence[TimedPattern]
) -> Iterator[tuple[slice, Times, NDArray[np.int16]]]:
    """For some origins at a time: their rows, then minutes and transfers as (stops, origins).

    The minutes are infinite where there is no path.
    """
    network, cap = model.network, model.max_transfers
    stops = np.array([stop for each, _ in patterns for stop in each], np.intp)
    # The minutes since the call before. No one is aboard as a pattern begins.
    minutes = np.array([gap for _, clock in patterns for gap in (np.inf, *np.diff(clock))])
    large = len(stops) * len(network.origins) > _WORTH_COMPILING
    one_round: Callable[..., bool] = _round
    if large:  # Numba is loaded only then, so that a small check is quick to start
        from distsolve.problems.routes.check.compiled_round import compiled_round as one_round
    for first in range(0, len(network.origins), _ORIGINS_AT_ONCE[large]):
        rows = slice(first, first + _ORIGINS_AT_ONCE[large])
        origins = network.origins[rows]
        times = np.full((len(network.stops), len(origins)), np.inf)
        times[origins, np.arange(len(origins))] = 0
        transfers = np.zeros(times.shape, np.int16)
        for round_ in range(len(times) if cap is None else cap + 1):
            penalty = float(model.transfer_penalty if round_ else 0)
            if not one_round(stops, minutes, penalty, round_, times, transfers):
                break
        yield rows, times, transfers


def _round(
    stops: NDArray[np.intp],
    minutes: Times,
    penalty: float,
    round_: int,
    times: Times,
    transfers: NDArray[np.int16],
) -> bool:
    """Improve the trips by one more ride. False if none gains."""
    arrivals, boarding, aboard = times.copy(), times + penalty, np.zeros(times.shape[1])
    for stop, gap in zip(stops.tolist(), minutes.tolist(), strict=True):
        aboard += gap
        np.minimum(arrival := arrivals[stop], aboard, out=arrival)
        np.minimum(aboard, boarding[stop], out=aboard)
    # A tie, but for rounding, keeps fewer transfers.
    better = arrivals * (1 + 1e-12) + 1e-9 < times
    times[better], transfers[better] = arrivals[better], round_
    return bool(better.any())
