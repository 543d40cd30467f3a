"""An upper bound on the synchronisations, which holds for continuous times.

Each sync is bounded by itself within each component, by the smaller of two relaxations.

The flow bound: a trip can meet only so many trips of the other line at once, so the pairs that
meet are a b-matching. That is never weaker than counting the trips that can meet any.

The chain bound, where arrivals are further apart than the window is wide: the pairs that meet then
form a chain in time. For each pair we keep the longest chain that can end there, and the region of
departures that allows it. Regions are joined by their hull, which only ever adds possibilities.

Where pairs are weighed by their passengers, each arrival is bounded by itself.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from distsolve.kernels.arrays import Array, Ints
from distsolve.kernels.compiling import compile_once, inline, kernel
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.timetable.instance import TOLERANCE, Sync
from distsolve.problems.timetable.model import Model, Pairs, TripLimits
from distsolve.problems.timetable.windows import by_trip

_LEVELS = 4  # chains of the best length, and of one, two and three fewer; the last without limits
_LOOK_BACK = 6  # trips; a chain that skips more is taken to be free of its past

Region = tuple[float, float, float, float, float, float]
"""The least and the most of the first trip's departure, the second's, and their difference."""


@lru_cache(maxsize=2)
def component_bounds(model: Model) -> Ints:
    pairs = model.pairs
    bounds = np.zeros(model.component.max() + 1, np.int64)
    if len(pairs.first):
        np.add.at(bounds, model.component[pairs.first[_groups(model)[1]]], group_bounds(model))
    return bounds


def _groups(model: Model) -> tuple[Ints, Ints]:
    """Each pair's group, which is its sync within its component; and each group's first pair."""
    pairs = model.pairs
    keys = pairs.sync * (model.component.max() + 1) + model.component[pairs.first]
    _, firsts, group = np.unique(keys, return_index=True, return_inverse=True)
    return group, firsts


def group_bounds(model: Model) -> Ints:
    # The tolerance adds up from trip to trip, so every limit is widened by the most it can come to.
    tolerance = TOLERANCE * (np.bincount(model.trips.line_period).max() + 2)
    trips = model.trips._replace(
        earliest=model.trips.earliest - tolerance,
        latest=model.trips.latest + tolerance,
        shortest=model.trips.shortest - 2 * TOLERANCE,
        longest=model.trips.longest + 2 * TOLERANCE,
    )
    pairs = model.pairs._replace(
        low=model.pairs.low - 2 * TOLERANCE, high=model.pairs.high + 2 * TOLERANCE
    )
    group, firsts = _groups(model)
    if model.instance.has_passengers:
        return _weighted_bounds(trips, pairs, group)
    bounds = np.bincount(group, _matching(trips, pairs)).astype(np.int64)
    members = np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1])
    shared = by_reference(trips), by_reference(pairs)
    for number, chosen in enumerate(members):
        if _forms_chains(model, model.instance.syncs[pairs.sync[firsts[number]]]):
            regions, lengths = np.zeros((len(chosen), _LEVELS, 6)), np.zeros(len(chosen), np.int64)
            bounds[number] = min(bounds[number], _longest_chain(*shared, chosen, regions, lengths))
    return bounds


def _weighted_bounds(trips: TripLimits, pairs: Pairs, group: Ints) -> Ints:
    """Each arriving trip's points, times the most trips that it can meet at once."""
    node, capacity = trip_capacities(trips, pairs)[0]
    pair = np.unique(node, return_index=True)[1]
    return np.bincount(group[pair], capacity * pairs.points[pair]).astype(np.int64)


def trip_capacities(trips: TripLimits, pairs: Pairs) -> list[tuple[Ints, Ints]]:
    """For first and second trips: each pair's (sync, trip), and how many that can meet."""
    sides = []
    turned = Pairs(pairs.sync, pairs.second, pairs.first, -pairs.high, -pairs.low, pairs.points)
    for side in (pairs, turned):
        _, node = np.unique(side.sync * len(trips.line) + side.first, return_inverse=True)
        order = np.lexsort((side.second, node))
        start = np.searchsorted(node[order], np.arange(node.max() + 2))
        capacity = np.zeros(node.max() + 1, np.int64)
        _find_capacities(by_reference(trips), by_reference(side), order, start, capacity)
        sides.append((node, capacity))
    return sides


def _matching(trips: TripLimits, pairs: Pairs) -> Ints:
    """1 for the pairs of a largest b-matching."""
    (left, left_capacity), (right, right_capacity) = trip_capacities(trips, pairs)
    lefts, rights = len(left_capacity), len(right_capacity)
    source, sink = lefts + rights, lefts + rights + 1
    tails = np.concatenate([np.full(lefts, source), left, lefts + np.arange(rights)])
    heads = np.concatenate([np.arange(lefts), lefts + right, np.full(rights, sink)])
    capacities = np.concatenate([left_capacity, np.ones_like(left), right_capacity]).astype(
        np.int32
    )
    graph = csr_array(
        (capacities, (tails.astype(np.int32), heads.astype(np.int32))), shape=(sink + 1, sink + 1)
    )
    return maximum_flow(graph, source, sink).flow[left, lefts + right]


@kernel
def _find_capacities(
    trips: TripLimits, pairs: Pairs, order: Array, start: Array, capacity: Array
) -> None:
    """Try each departure at which a partner first comes within reach, and count those in reach."""
    for node in range(len(capacity)):
        for probe in order[start[node] : start[node + 1]]:
            time = max(
                trips.earliest[pairs.second[probe]] - pairs.high[probe],
                trips.earliest[pairs.first[probe]],
            )
            total, line_period, within, counted, low, high = 0, -1, 0, 0, 0.0, 0.0
            for pair in order[start[node] : start[node + 1]]:
                other = pairs.second[pair]
                if (
                    trips.earliest[other] - pairs.high[pair]
                    <= time
                    <= trips.latest[other] - pairs.low[pair]
                ):
                    if trips.line_period[other] != line_period:
                        total = total + counted
                        line_period = trips.line_period[other]
                        within = 0
                        low = np.inf
                        high = -np.inf
                    within = within + 1
                    low = min(low, pairs.low[pair])
                    high = max(high, pairs.high[pair])
                    counted = int(min(within, 1 + (high - low) / max(trips.shortest[other], 1e-9)))
            capacity[node] = max(capacity[node], total + counted)


def _forms_chains(model: Model, sync: Sync) -> bool:
    if sync.window is None:
        return False
    trips = model.trips
    for line, minutes in ((sync.from_line, sync.from_minutes), (sync.to_line, sync.to_minutes)):
        own = np.arange(*model.first_trip[line : line + 2])[:-1]
        gaps = np.where(
            trips.linked[own], trips.shortest[own], trips.earliest[own + 1] - trips.latest[own]
        )
        gaps = np.maximum(gaps, model.least_to_next[own])
        if (
            gaps + np.diff(by_trip(model.instance.lines[line], minutes))
            <= sync.window[1] - sync.window[0] + 10 * TOLERANCE
        ).any():
            return False
    return True


@inline
def _own_region(trips: TripLimits, pairs: Pairs, pair: int) -> Region:
    first, second = pairs.first[pair], pairs.second[pair]
    return (
        trips.earliest[first],
        trips.latest[first],
        trips.earliest[second],
        trips.latest[second],
        pairs.low[pair],
        pairs.high[pair],
    )


@inline
def _span(trips: TripLimits, earlier: int, later: int) -> tuple[float, float]:
    """The least and the most time between two trips of a line, as far as headways say."""
    if trips.line_period[earlier] != trips.line_period[later]:
        return -1e12, 1e12
    return (later - earlier) * trips.shortest[later], (later - earlier) * trips.longest[later]


@inline
def _extended(trips: TripLimits, pairs: Pairs, region: Array, before: int, pair: int) -> Region:
    """A pair's region, given the region of the pair before it in the chain."""
    x_least, x_most = _span(trips, pairs.first[before], pairs.first[pair])
    y_least, y_most = _span(trips, pairs.second[before], pairs.second[pair])
    x_low, x_high, y_low, y_high, low, high = _own_region(trips, pairs, pair)
    x_low, x_high = max(x_low, region[0] + x_least), min(x_high, region[1] + x_most)
    y_low, y_high = max(y_low, region[2] + y_least), min(y_high, region[3] + y_most)
    low, high = max(low, region[4] + y_least - x_most), min(high, region[5] + y_most - x_least)
    return (
        max(x_low, y_low - high),
        min(x_high, y_high - low),
        max(y_low, x_low + low),
        min(y_high, x_high + high),
        max(low, y_low - x_high),
        min(high, y_high - x_low),
    )


@inline
def _admit(regions: Array, lengths: Array, entry: int, length: int, region: Region) -> None:
    """Note that a chain of some length can end at a pair within a region, unless that is empty."""
    if region[0] > region[1] or region[2] > region[3] or region[4] > region[5]:
        return
    rise = max(0, length - lengths[entry])
    lengths[entry] += rise
    for level in range(_LEVELS - 1, -1, -1):
        for side in range(0, 6, 2):
            low, high = np.inf, -np.inf
            if level >= rise:
                low = regions[entry, level - rise, side]
                high = regions[entry, level - rise, side + 1]
            if level == lengths[entry] - length:
                low, high = min(low, region[side]), max(high, region[side + 1])
            regions[entry, level, side], regions[entry, level, side + 1] = low, high


@kernel
def _longest_chain(
    trips: TripLimits, pairs: Pairs, chosen: Array, regions: Array, lengths: Array
) -> int:
    recent, distant_best, longest = 0, 0, 0
    for entry, pair in enumerate(chosen):
        while pairs.first[chosen[recent]] < pairs.first[pair] - _LOOK_BACK:
            distant_best, recent = max(distant_best, lengths[recent]), recent + 1
        _admit(regions, lengths, entry, _LEVELS + distant_best + 1, _own_region(trips, pairs, pair))
        lengths[entry] = distant_best + 1
        for earlier in range(recent, entry):
            before = chosen[earlier]
            if (
                pairs.first[before] < pairs.first[pair]
                and pairs.second[before] < pairs.second[pair]
            ):
                for level in range(_LEVELS):
                    region = _extended(trips, pairs, regions[earlier, level], before, pair)
                    _admit(regions, lengths, entry, lengths[earlier] - level + 1, region)
        _admit(
            regions, lengths, entry, lengths[entry] - _LEVELS + 1, _own_region(trips, pairs, pair)
        )
        longest = max(longest, lengths[entry])
    return longest


def compile_bound(notify: Callable[[str], None]) -> None:
    def exercise() -> None:
        from distsolve.problems.timetable.generator import generate_timetable

        component_bounds(Model(generate_timetable("A1", lines=2)))

    compile_once("the bound", exercise, notify)
