"""The pricing problem: dynamic programmes over the walks that stand in for routes.

A walk's state is the stretch that it ends in, and how many stops it has left behind that stretch.
It either adds a stop, and gains by the rides between that stop and the others of its stretch, or
drops its stretch's first stop. A table has a layer for each number of stops left behind.
"""

import math
from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, Floats
from distsolve.kernels.compiling import as_index, inline, kernel
from distsolve.problems.routes.bound.prover.stretches import Stretches

_LARGEST_EXPONENT = 650.0  # float64 ends at 709


class Charges(NamedTuple):
    """The priced pairs of stops. The last is a dummy without trips, for all the others."""

    place: Array  # (stops, stops) each pair's place in the arrays below
    trips: Floats  # (pairs + 1,)
    minutes: Floats  # (pairs + 1,) the quickest time plus the price


class Layers(NamedTuple):
    """Space to work in, with a number for each stretch."""

    gain: Floats  # of the rides within it that begin or end at its last stop
    value: Floats  # of the walks that end in it, or that go on from it
    pending: Floats  # what other stretches have passed to it


class Walks:
    """The dynamic programmes over one list of stretches."""

    def __init__(self, stretches: Stretches) -> None:
        self.stretches, self._count = stretches, len(stretches.prefix)
        self._layers = Layers(*(np.zeros(self._count) for _ in Layers._fields))

    def best(self, charges: Charges) -> float:
        """The most that a walk gains."""
        _fill_gains(self.stretches, charges, self._layers.gain)
        return _best_forwards(self.stretches, self._layers, np.zeros(0, np.float32))

    def best_through_each(self, charges: Charges) -> tuple[float, Array]:
        """The most that a walk gains, and roughly the most for a walk through each stretch."""
        table, through = (
            np.empty(self.stretches.cells, np.float32),
            np.zeros(self._count, np.float32),
        )
        _fill_gains(self.stretches, charges, self._layers.gain)
        best = _best_forwards(self.stretches, self._layers, table)
        _best_backwards(self.stretches, self._layers, table, through)
        return best, through

    def expected_use(self, charges: Charges, sharpness: float) -> tuple[Floats, Floats]:
        """How often a random walk gains on each pair, and how often it runs along each stretch.

        A walk's chance is in proportion to exp(sharpness * its gain / the best gain). This is the
        forward-backward algorithm. Walks start with so little weight that a sharpness of up to
        about 1,000 stays within the range of float64.
        """
        rides, use = np.zeros(len(charges.trips)), np.zeros(self._count)
        if best := self.best(charges):
            stretches, layers, table = self.stretches, self._layers, np.empty(self.stretches.cells)
            sharpness = min(sharpness, _LARGEST_EXPONENT * best / layers.gain.max())
            np.exp(layers.gain / best * sharpness, out=layers.gain)
            total = _sum_forwards(
                stretches, layers, table, math.exp(-min(sharpness, _LARGEST_EXPONENT))
            )
            _sum_backwards(stretches, layers, table, 1 / total, use)
            _count_rides(stretches, charges, use, rides)
        return rides, use


@inline
def _ride(stretches: Stretches, charges: Charges, stretch: int, way: int) -> tuple[int, float]:
    """The pair at a stretch's ends in one direction, and the minutes that each trip gains."""
    pair = charges.place[stretches.ends[stretch, way], stretches.ends[stretch, 1 - way]]
    return pair, max(charges.minutes[pair] - stretches.minutes[stretch, way], 0.0)


@kernel
def _fill_gains(stretches: Stretches, charges: Charges, gain: Floats) -> None:
    for stop in range(stretches.up_to[1]):
        gain[stop] = 0.0
    for stretch in range(stretches.up_to[1], len(gain)):
        total = gain[stretches.suffix[stretch]]
        for way in range(2):
            pair, minutes = _ride(stretches, charges, as_index(stretch), way)
            total += charges.trips[pair] * minutes
        gain[stretch] = total


@kernel
def _count_rides(stretches: Stretches, charges: Charges, use: Floats, rides: Floats) -> None:
    """A walk that arrives in a stretch arrives in its suffixes too, so `use` gains those."""
    for stretch in range(len(use) - 1, stretches.up_to[1] - 1, -1):
        use[stretches.suffix[stretch]] += use[stretch]
        for way in range(2):
            pair, minutes = _ride(stretches, charges, as_index(stretch), way)
            rides[pair] += use[stretch] * (minutes > 0)


@inline
def _reset(layers: Layers, value: float, pending: float) -> None:
    for stretch in range(len(layers.value)):
        layers.value[stretch], layers.pending[stretch] = value, pending


@kernel
def _best_forwards(stretches: Stretches, layers: Layers, table: Array) -> float:
    """The best gain up to each state goes into the table, unless that is empty."""
    gain, value, pending = layers
    up_to, best, offset = stretches.up_to, 0.0, 0
    droppable = up_to[stretches.memory]
    _reset(layers, 0.0, 0.0)
    for most_stops in range(len(up_to) - 1, 1, -1):
        for place in range(up_to[1], up_to[most_stops]):
            stretch = as_index(place)
            gained = max(pending[stretch], value[stretches.prefix[stretch]] + gain[stretch])
            value[stretch], pending[stretch], best = gained, 0.0, max(best, gained)
            if place >= droppable:
                suffix = stretches.suffix[stretch]
                pending[suffix] = max(pending[suffix], gained)
        if len(table):
            for place in range(up_to[most_stops]):
                table[as_index(offset + place)] = value[as_index(place)]
            offset += up_to[most_stops]
        for stop in range(up_to[1]):
            value[stop] = pending[stop]
    return best


@kernel
def _best_backwards(stretches: Stretches, layers: Layers, table: Array, through: Array) -> None:
    gain, value, pending = layers
    up_to, offset = stretches.up_to, len(table)
    droppable = up_to[stretches.memory]
    _reset(layers, 0.0, 0.0)
    for most_stops in range(2, len(up_to)):
        offset -= up_to[most_stops]
        for place in range(up_to[most_stops] - 1, up_to[1] - 1, -1):
            stretch = as_index(place)
            to_come, prefix = pending[stretch], stretches.prefix[stretch]
            if place >= droppable:
                to_come = max(to_come, value[stretches.suffix[stretch]])
            value[stretch], pending[stretch] = to_come, 0.0
            pending[prefix] = max(pending[prefix], to_come + gain[stretch])
            through[stretch] = max(through[stretch], table[as_index(offset + place)] + to_come)
        for stop in range(up_to[1]):
            value[stop], pending[stop] = pending[stop], 0.0


@kernel
def _sum_forwards(stretches: Stretches, layers: Layers, table: Floats, start: float) -> float:
    """As `_best_forwards`, with sums of products. Returns the weight of all walks together."""
    factor, _, pending = layers
    up_to, total, offset = stretches.up_to, 0.0, 0
    droppable = up_to[stretches.memory]
    _reset(layers, 0.0, 0.0)
    for most_stops in range(len(up_to) - 1, 1, -1):
        weight = table[offset : offset + up_to[most_stops]]
        offset += len(weight)
        for stop in range(up_to[1]):
            weight[stop], pending[stop] = start + pending[stop], 0.0
        for place in range(up_to[1], len(weight)):
            stretch = as_index(place)
            arriving = weight[stretches.prefix[stretch]] * factor[stretch]
            total += arriving
            weight[stretch], pending[stretch] = arriving + pending[stretch], 0.0
            if place >= droppable:
                pending[stretches.suffix[stretch]] += weight[stretch]
    return total


@kernel
def _sum_backwards(
    stretches: Stretches, layers: Layers, table: Floats, end: float, arrivals: Floats
) -> None:
    """With `end` at 1 / the total weight, `arrivals` gets how often a walk arrives in each."""
    factor, value, pending = layers
    up_to, offset = stretches.up_to, len(table)
    droppable = up_to[stretches.memory]
    _reset(layers, 0.0, 0.0)
    for most_stops in range(2, len(up_to)):
        offset -= up_to[most_stops]
        weight = table[offset : offset + up_to[most_stops]]
        for place in range(len(weight) - 1, up_to[1] - 1, -1):
            stretch = as_index(place)
            to_come, prefix = pending[stretch], stretches.prefix[stretch]
            if place >= droppable:
                to_come += value[stretches.suffix[stretch]]
            value[stretch], pending[stretch] = to_come, 0.0
            from_prefix = (to_come + end) * factor[stretch]
            pending[prefix] += from_prefix
            arrivals[stretch] += weight[prefix] * from_prefix
        for stop in range(up_to[1]):
            value[stop], pending[stop] = pending[stop], 0.0
