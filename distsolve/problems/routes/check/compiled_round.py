"""One round of `quickest_trips` as a kernel, for networks on which NumPy would be too slow."""

import numpy as np

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import compile_once, kernel


def compiled_round(
    stops: Array, minutes: Array, penalty: float, round_: int, times: Array, transfers: Array
) -> bool:
    compile_once("the check", _exercise, lambda _: None)
    aboard = np.zeros(times.shape[1])
    return _round(stops, minutes, penalty, round_, times, transfers, times.copy(), aboard)


def _exercise() -> None:
    times, transfers = np.zeros((0, 0)), np.zeros((0, 0), np.int16)
    _round(np.zeros(0, np.intp), np.zeros(0), 0.0, 0, times, transfers, times, np.zeros(0))


@kernel
def _round(
    stops: Array,
    minutes: Array,
    penalty: float,
    round_: int,
    times: Array,
    transfers: Array,
    arrivals: Array,
    aboard: Array,
) -> bool:
    for call in range(len(stops)):
        reached, arrival, gap = times[stops[call]], arrivals[stops[call]], minutes[call]
        for origin in range(len(aboard)):
            riding = aboard[origin] + gap
            boarding = reached[origin] + penalty
            known = arrival[origin]
            arrival[origin] = riding if riding < known else known
            aboard[origin] = riding if riding < boarding else boarding
    gained = 0
    for stop in range(len(times)):
        reached, arrival, changes = times[stop], arrivals[stop], transfers[stop]
        for origin in range(len(aboard)):
            better = arrival[origin] * (1 + 1e-12) + 1e-9 < reached[origin]
            reached[origin] = arrival[origin] if better else reached[origin]
            changes[origin] = round_ if better else changes[origin]
            gained += better
    return gained > 0
