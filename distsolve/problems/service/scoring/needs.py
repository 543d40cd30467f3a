"""How far a service falls short of its policies.

Coverage, frequent stops and meetings all ask for so many trips of some sort. So each line supplies
a vector of such trips, and their sum is held against a vector of needs.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from distsolve.kernels.arrays import Floats
from distsolve.problems.service.check import meets, trips_by_zone
from distsolve.problems.service.instance import FREE, ScheduledLine, ServiceInstance
from distsolve.problems.service.lines import Departure, Timetabler
from distsolve.transit.network.lines import Pattern
from distsolve.transit.schedule.trips import CLOSED

_WORTH_OF_A_MINUTE = 0.02  # of a gap that is too long, in needs that aren't met at all
_NEARNESS = 0.5  # a bus that just misses a meeting goes so far towards making it
_FAR = 60  # minutes, from which on a miss is as bad as any


class Needs:
    def __init__(self, instance: ServiceInstance, timetabler: Timetabler) -> None:
        self._instance, self._timetabler, policies = instance, timetabler, instance.policies
        zones, self._needs = instance.zones, policies.needs
        stops = len(instance.schedule.stops.ids)
        reach = np.ones(len(zones.access.start)), (zones.access.end, zones.access.start)
        self._zones_of_stops = csr_array(reach, (stops, len(zones.ids)))
        self._zones_of = lru_cache(2048)(self._zones_near)
        self._at_stop = defaultdict[int, list[int]](list)
        for number, need in enumerate(self._needs):
            for stop in need.stops:
                self._at_stop[stop].append(number)
        self._zones = len(policies.coverage)
        wanted = np.array([*policies.coverage, *(need.trips for need in self._needs)], float)
        met = [
            sum(meets(trip, need) for trip in instance.staying) * (need.terms == FREE)
            for need in self._needs
        ]
        covered = trips_by_zone(zones, instance.staying)[: self._zones]
        self._left, self._scale = wanted - np.append(covered, met), 1 / wanted.clip(1)

    def _zones_near(self, pattern: Pattern) -> Floats:
        first, zones = self._zones_of_stops.indptr, self._zones_of_stops.indices
        near = np.zeros(self._zones)
        near[np.concatenate([zones[first[stop] : first[stop + 1]] for stop in pattern])] = 1
        return near

    def supply(self, line: ScheduledLine, departures: Sequence[Sequence[Departure]]) -> Floats:
        """(2, needs): the line's trips that count, and how near its best miss comes to counting."""
        supply = np.zeros((2, len(self._left)))
        for way, (pattern, own) in enumerate(zip(line.patterns, departures, strict=True)):
            if self._zones:
                supply[0, : self._zones] += len(own) * self._zones_of(pattern)
            if self._needs and own:
                self._add_calls(line, way, own, supply[:, self._zones :])
        return supply

    def _add_calls(
        self, line: ScheduledLine, way: int, departures: Sequence[Departure], supply: Floats
    ) -> None:
        pattern, timings = line.patterns[way], self._timetabler.timings(line, way)
        start, period = np.transpose(departures)
        misses: dict[int, Floats] = {}  # by how many minutes each trip misses a need
        for call, stop in enumerate(pattern):
            for number in self._at_stop.get(stop, ()):
                need = self._needs[number]
                is_open = self._instance.boarding_rules[int(need.is_arrival), stop] != CLOSED
                is_useless = call == (0 if need.is_arrival else len(pattern) - 1)
                if is_open and not is_useless and need.terms in (FREE, line.terms):
                    after = [
                        (own.arrives if need.is_arrival else own.departs)[call] for own in timings
                    ]
                    times = start + np.array(after)[period]
                    miss = np.maximum(need.first - times, times - need.last).clip(0)
                    misses[number] = np.minimum(miss, misses.get(number, miss))
        for number, miss in misses.items():
            supply[0, number] += np.count_nonzero(miss == 0)
            nearest = miss[miss > 0].min(initial=_FAR)
            supply[1, number] = max(supply[1, number], _NEARNESS * (1 - nearest / _FAR))

    def shortfall(self, supplies: Sequence[Floats]) -> float:
        """Each need that isn't met at all counts as 1."""
        if not supplies:
            return float(self._left.clip(0) @ self._scale)
        stacked = np.array(supplies)
        short = self._left - stacked[:, 0].sum(axis=0)
        if short.max(initial=0) <= 0:
            return 0.0
        return float((short - stacked[:, 1].max(axis=0)).clip(0) @ self._scale)

    def of_gaps(self, departures: Sequence[Sequence[Departure]]) -> float:
        """A line's own shortfall, from the gaps that are longer than the policy allows."""
        if (longest := self._instance.policies.longest_headway) == math.inf:
            return 0.0
        parts, excess = self._instance.parts, 0.0
        for before, after in (pair for own in departures for pair in pairwise(own)):
            if (gap := after.minute - before.minute) > longest:
                between = pairwise(parts[before.period : after.period + 1])
                breaks = sum(later.start - earlier.end for earlier, later in between)
                excess += max(0, gap - breaks - math.ceil(longest))
        return _WORTH_OF_A_MINUTE * excess
