"""What journeys cost on any timetable of whole minutes, by hour of the day and by origin."""

import math
from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from distsolve.kernels.arrays import Array, Floats, Ints
from distsolve.kernels.simd_float import new_vectors
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.service.instance import ServiceInstance
from distsolve.problems.service.lines import Timing
from distsolve.problems.service.scoring.events import Events, add_timing, costs_of, new_events
from distsolve.problems.service.scoring.scan import Labels, Targets, scan
from distsolve.transit.network.zones import Zones
from distsolve.transit.routing.destinations import CHUNK, Destinations
from distsolve.transit.routing.origins import zones_in_order
from distsolve.transit.schedule.trips import CLOSED, Trip

_CHUNKS_AT_ONCE = 4  # more wouldn't stay in the processor's cache
_MOST_PAIRS, _FEWEST_DESTINATIONS = 2**16, 64  # with more pairs of zones, a sample is taken
_EVENTS_A_CALL = 10  # besides its walks, by what they take
_STOPS_IN_CACHE = 1_000
_FIRST_SIZE = 2**16  # events


class Passengers:
    """A block is the moments of one period that are in one hour of the clock."""

    def __init__(self, instance: ServiceInstance) -> None:
        self._instance, system, zones = instance, instance.system([]), instance.zones
        self._costs = by_reference(costs_of(system, instance.weights))
        blocks = np.array(list(_blocks(instance)), np.int64)
        self.blocks, self.period = np.ascontiguousarray(blocks[:, :2]), blocks[:, 2]
        self.shares = np.array([part.share for part in instance.parts])[self.period]
        self.moments = self.shares * (blocks[:, 1] - blocks[:, 0] + 1)  # each block's weight
        self._destinations, self._order = (
            Destinations(system, instance.weights),
            zones_in_order(zones),
        )
        self.is_sampled = np.count_nonzero(zones.demand.any(axis=0)) > _most_destinations(zones)
        self._room = 16, 2, 0  # for runs under way, their calls, and runs in all
        self._longest = 2  # calls
        self.draw_destinations(0.5)
        self.forget()

    def draw_destinations(self, phase: float) -> None:
        """Each phase from 0 to 1 gives another sample. Costs from two samples can't be compared."""
        sample = _sample(self._instance.zones, self._order, phase)
        self._targets = list(map(by_reference, _targets(self._destinations, *sample)))
        self._labels = self._new_labels()

    def forget(self) -> None:
        """Drop every timing. Those of the runs that were made so far are then void."""
        self._pool = new_events(_FIRST_SIZE, self._costs.stops + len(self._instance.zones.ids))
        self.pool, self._numbers = by_reference(self._pool), dict[Hashable, int]()

    @property
    def events(self) -> int:
        return int(self._pool.used[0]["events"])

    def number_of(self, timing: Timing) -> int:
        if (number := self._numbers.get(timing)) is None:
            is_open = self._instance.boarding_rules[:, timing.stops] != CLOSED
            number = self._numbers[timing] = self._add(np.vstack([timing[:3], is_open]))
        return number

    def runs_of(self, trips: Sequence[Trip]) -> Ints:
        """Those of trips that don't change, with their times rounded."""
        runs = np.zeros((len(trips), 3), np.int64)
        for at, trip in enumerate(trips):
            times = (np.array([trip.arrives, trip.departs]) + 30) // 60
            is_open = np.array([list(trip.pickup), list(trip.drop_off)]) != CLOSED
            calls = np.vstack([trip.stops, (times - times[1, 0]).clip(0), is_open])
            if (key := calls.tobytes()) not in self._numbers:
                self._numbers[key] = self._add(calls)
            runs[at, :2] = times[1, 0], self._numbers[key]
        return runs

    def _add(self, calls: Ints) -> int:
        self._longest, calls = max(self._longest, calls.shape[1]), np.ascontiguousarray(calls)
        while (number := add_timing(self.pool, self._costs, calls)) < 0:
            old, new = self._pool, new_events(2 * len(self._pool.events), len(self._pool.kept))
            for name in Events._fields[:4]:
                getattr(new, name)[: len(getattr(old, name))] = getattr(old, name)
            self._pool, self.pool = new, by_reference(new)
        return number

    def costs(self, runs: Ints, blocks: slice, horizon: int) -> Floats:
        """(blocks, zones): those of an hour's trips at the peak, summed over the moments.

        A journey must end within `horizon` minutes of the last block.
        """
        own, (seats, calls, most) = self.blocks[blocks], self._room
        if calls < self._longest or most < len(runs):
            self._room = seats, self._longest + 8, 2 * len(runs)
            self._labels = self._new_labels()
        totals, top = np.zeros((len(own), len(self._instance.zones.ids))), int(own[-1, 1]) + horizon
        for targets in self._targets:
            if not scan(self.pool, self._costs, runs, targets, self._labels, own, top, totals):
                self._room = 2 * seats, *self._room[1:]
                self._labels = self._new_labels()
                return self.costs(runs, blocks, horizon)
        return totals

    def _new_labels(self) -> Labels:
        (seats, calls, runs), zones = self._room, len(self._instance.zones.ids)
        chunks, longest = (
            self._targets[0].demand.shape[1],
            math.ceil(self._instance.weights.longest),
        )
        labels = Labels(
            at_stops=new_vectors(self._costs.stops, chunks, np.float32),
            at_zones=new_vectors(zones, chunks, np.float32),
            saved=new_vectors(zones, chunks, np.float32),
            pending=np.zeros(zones, np.int64),
            rides=new_vectors(seats * calls, chunks, np.float32),
            seats=calls * np.arange(seats),
            active=np.zeros(seats, np.int64),
            begins=np.zeros(int(np.ptp(self.blocks)) + longest + 1, np.int64),
            following=np.zeros(runs, np.int64),
        )
        return by_reference(labels)


def _blocks(instance: ServiceInstance) -> Iterator[tuple[int, int, int]]:
    """Each one's first and last minute, and its period."""
    minutes, period = instance.moments.second // 60, instance.moments.period
    changes = np.flatnonzero((np.diff(minutes // 60) != 0) | (np.diff(period) != 0)) + 1
    for first, end in pairwise([0, *changes.tolist(), len(minutes)]):
        yield minutes[first], minutes[end - 1], period[first]


def _targets(destinations: Destinations, drawn: Ints, scale: Floats) -> Iterator[Targets]:
    chunks = min(_CHUNKS_AT_ONCE, math.ceil(len(drawn) / CHUNK))
    for first in range(0, len(drawn), chunks * CHUNK):
        arrays: list[Array] = []
        for number, at in enumerate(range(first, min(first + chunks * CHUNK, len(drawn)), CHUNK)):
            chunk, factors = destinations.chunk(drawn[at : at + CHUNK]), scale[at : at + CHUNK]
            chunk.demand[0, :, : len(factors)] *= factors
            own = chunk.ending[0] / 60, chunk.limits[0] / 60, chunk.demand[0]
            arrays = arrays or [new_vectors(len(rows), chunks, np.float32) for rows in own]
            for array, rows in zip(arrays, own, strict=True):
                array[:, number] = rows
        yield Targets(*arrays)


def _sample(zones: Zones, order: Ints, phase: float) -> tuple[Ints, Floats]:
    """Some destinations, and what their demand is multiplied by.

    It is a systematic sample in proportion to the demand, in an order that keeps neighbours
    together. So it is spread over the whole town.
    """
    arriving = zones.demand.sum(axis=0)[order]
    if np.count_nonzero(arriving) <= (most := _most_destinations(zones)):
        return order[arriving > 0], np.ones(np.count_nonzero(arriving))
    step = zones.trips / most
    hits = np.cumsum(arriving).searchsorted(step * (np.arange(most) + phase))
    drawn, times = np.unique(hits, return_counts=True)
    return order[drawn], times * step / arriving[drawn]


def _most_destinations(zones: Zones) -> int:
    return _FEWEST_DESTINATIONS * max(1, _MOST_PAIRS // len(zones.ids) // _FEWEST_DESTINATIONS)


def work_of_a_scan(instance: ServiceInstance) -> int:
    """Roughly the events of the day's trips, times the destinations. It depends on no machine.

    With many stops, the labels outgrow a processor's cache, and so each event counts for more.
    """
    zones, stops = instance.zones, len(instance.schedule.stops.ids)
    walks = np.bincount(np.append(zones.access.end, zones.transfers.end), minlength=stops)
    events = sum(
        float(np.sum(_EVENTS_A_CALL + walks[list(pattern)])) * part.minutes / headway
        for line in instance.start
        for part, headway in zip(instance.parts, line.headways, strict=True)
        for pattern in (line.patterns if headway else ())
    )
    events += sum(
        float(np.sum(_EVENTS_A_CALL + walks[list(trip.stops)]))
        for trip in (*instance.staying, *instance.others)
    )
    destinations = min(len(zones.ids), _most_destinations(zones))
    return int(events * destinations * max(1, len(instance.network.stops) / _STOPS_IN_CACHE))
