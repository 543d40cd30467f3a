"""The independent check's quickest trips, in float64 minutes. No search uses this code.

Round k finds the trips that gain by k transfers, as in the Bellman-Ford algorithm over rides. It
is plain NumPy, so that `evaluate` needs no compiling.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from distsolve.routes.model import Model

Run = tuple[list[int], list[float]]
"""Stops that a bus passes in one direction, and the minutes at which it does."""

_CELLS_AT_ONCE = 500_000  # calls times origins, which then stay in the processor's cache


class Calls:
    """The calls of all runs: every run's first, then every run's second, and so on.

    The longest run comes first each time, so those that go on are the first of those before.
    """

    def __init__(self, runs: Sequence[Run]) -> None:
        runs = sorted(runs, key=lambda run: -len(run[0]))
        places = np.array([place for stops, _ in runs for place in range(len(stops))], np.intp)
        order = np.argsort(places, kind="stable")
        self.stop = np.array([stop for stops, _ in runs for stop in stops], np.intp)[order]
        self.clock = np.array([time for _, clock in runs for time in clock])[order, None]
        self.place_sizes: list[int] = np.bincount(places).tolist()
        self.origins_at_once = max(8, _CELLS_AT_ONCE // max(len(places), 1000))

        # Likewise every stop's first call, then its second, with the busiest stop first each time.
        counts = np.bincount(self.stop)
        self.served = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        by_stop, firsts = np.argsort(self.stop), np.cumsum(counts) - counts
        self.layers = [
            by_stop[firsts[self.served[counts[self.served] > layer]] + layer]
            for layer in range(counts.max(initial=0))
        ]

    def ride(self, boarding: NDArray[np.float64]) -> NDArray[np.float64]:
        """The earliest arrivals at the served stops, given when a bus can be boarded at each."""
        times = boarding.take(self.stop, axis=0)
        times -= self.clock
        before = 0
        for size_before, size in pairwise(self.place_sizes):
            here = times[before + size_before :][:size]
            np.minimum(here, times[before:][:size], out=here)
            before += size_before
        times += self.clock
        arrivals = np.full((len(self.served), boarding.shape[1]), np.inf)
        for calls in self.layers:
            np.minimum(
                arrivals[: len(calls)], times.take(calls, axis=0), out=arrivals[: len(calls)]
            )
        return arrivals


def quickest_trips(
    model: Model, calls: Calls, origins: NDArray[np.int32]
) -> tuple[NDArray[np.float64], NDArray[np.int32]]:
    """Minutes and transfers, as (stops, origins). The minutes are infinite if there is no path."""
    times = np.full((len(model.network.stops), len(origins)), np.inf)
    times[origins, np.arange(len(origins))] = 0
    transfers, arrivals = np.zeros(times.shape, np.int32), times.copy()
    for round_ in range(len(times) if model.max_transfers is None else model.max_transfers + 1):
        arrivals[calls.served] = calls.ride(times + (model.transfer_penalty if round_ else 0))
        # A tie, but for rounding, keeps fewer transfers.
        if not (better := arrivals * (1 + 1e-12) + 1e-9 < times).any():
            break
        times = np.where(better, arrivals, times)
        np.maximum(transfers, better * np.int32(round_), out=transfers)
    return times, transfers
