"""The most that a walk gains, by dynamic programming over the stretches that it can end in.

A stretch is a path that visits no stop twice. One is listed if it is short, or if it is quick
enough in either direction to be part of a ride that gains. Any part of a listed stretch is listed
too. So at each stop of a route, the longest listed stretch that ends there holds every ride that
ends there and gains. It follows from the stretch before by dropping some first stops, and adding
one. Every route is therefore among the walks here, with all that it gains.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from distsolve.problems.routes.bound.certificate import CertificateError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_MOST_STRETCHES = 25_000_000


class Stretches(NamedTuple):
    """The listed stretches of one number of stops, in order of `prefix` and then of `last`."""

    first: Ints  # stop
    last: Ints
    prefix: Ints  # the stretch without its last stop, by its place among those of one stop fewer
    suffix: Ints  # and without its first
    outward: Floats  # minutes from the first stop to the last
    back: Floats


class Step(NamedTuple):
    """What the dynamic programme needs of those stretches."""

    prefix: Ints
    suffix: Ints
    gain: Floats  # of the rides within it that begin or end at its last stop


def best_walk(
    streets: csr_array, trips: Floats, charged: Floats, allowed: Floats, stops: int, memory: int
) -> float:
    """The most that a walk of up to so many stops gains, if it is run both ways.

    The matrices are (stops, stops). A ride gains, for each of its trips, the minutes by which it
    beats `charged`. A stretch is quick enough if it beats `allowed`.
    """
    steps = _steps(streets, trips, charged, allowed, stops, memory)
    # values[k] has, for each stretch of k + 1 stops, the most that a walk ending in it has gained.
    at_start = np.zeros(len(trips))
    values, best = [at_start], 0.0
    for _ in range(stops - 1):
        longer = [
            value[step.prefix] + step.gain for value, step in zip(values, steps, strict=False)
        ]
        values = [at_start.copy(), *longer]
        best = max(best, *(value.max() for value in values))
        for k in range(len(values) - 1, memory - 1, -1):
            np.maximum.at(values[k - 1], steps[k - 1].suffix, values[k])
    return float(best)


def _steps(
    streets: csr_array, trips: Floats, charged: Floats, allowed: Floats, stops: int, memory: int
) -> list[Step]:
    """For the stretches of 2 stops, then those of 3, and so on."""
    every, zeros = np.arange(len(trips)), np.zeros(len(trips))
    nothing = np.zeros_like(every)  # so that a single stop is found as any other stretch is
    stretches, gain = Stretches(every, every, nothing, nothing, zeros, zeros), zeros
    steps: list[Step] = []
    room = _MOST_STRETCHES
    for size in range(2, stops + 1):
        is_short = size <= memory + 1
        limits = np.full(allowed.shape, np.inf) if is_short else allowed
        stretches = _one_stop_longer(stretches, streets, limits, room)
        first, last, prefix, suffix, outward, back = stretches
        if not len(first):
            break
        room -= len(first)
        gain = (
            gain[suffix]
            + trips[first, last] * np.maximum(charged[first, last] - outward, 0)
            + trips[last, first] * np.maximum(charged[last, first] - back, 0)
        )
        steps.append(Step(prefix, suffix, gain))
    return steps


def _one_stop_longer(known: Stretches, streets: csr_array, allowed: Floats, room: int) -> Stretches:
    size, minutes, degree = len(allowed), streets.toarray(), np.diff(streets.indptr)
    keys, prefix = known.prefix * size + known.last, np.arange(len(known.last))
    parts = []
    for neighbour in range(max(degree.max(), 1)):
        prefix = prefix[degree[known.last[prefix]] > neighbour]
        first, before = known.first[prefix], known.last[prefix]
        last = streets.indices[streets.indptr[before] + neighbour].astype(np.int64)
        outward = known.outward[prefix] + minutes[before, last]
        back = known.back[prefix] + minutes[last, before]
        wanted = known.suffix[prefix] * size + last
        suffix = np.minimum(keys.searchsorted(wanted), len(keys) - 1)
        # The prefix and the suffix visit no stop twice, so only the two ends could be the same.
        is_path = (keys[suffix] == wanted) & (first != last)
        is_listed = is_path & ((outward < allowed[first, last]) | (back < allowed[last, first]))
        parts.append([column[is_listed] for column in (first, last, prefix, suffix, outward, back)])
        room -= int(is_listed.sum())
        if room < 0:
            raise CertificateError(f"its check needs over {_MOST_STRETCHES:,} stretches of route.")
    longer = Stretches(*map(np.concatenate, zip(*parts, strict=True)))
    order = np.argsort(longer.prefix * size + longer.last, kind="stable")
    return Stretches._make(column[order] for column in longer)
