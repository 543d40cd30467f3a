"""`Router`, which finds the journeys to one chunk of destinations at a time."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np
import psutil
from numpy.typing import NDArray

from distsolve.kernels.arrays import Array, Floats, Ints
from distsolve.kernels.simd_float import new_vectors
from distsolve.transit.routing import origins as from_zones
from distsolve.transit.routing.catching import transfer_catches
from distsolve.transit.routing.destinations import CHUNK, Chunk, Destinations, vectors
from distsolve.transit.routing.origins import (
    FirstChoices,
    first_catches,
    plan_origins,
    zones_in_order,
)
from distsolve.transit.routing.scan import Choices, Part, add_up, load_trips, scan, scan_and_choose
from distsolve.transit.routing.steps import plan_scan
from distsolve.transit.routing.system import Moments, TransitSystem, Weights
from distsolve.transit.routing.tracing import MOST_LEGS, Legs, Passengers, link_rides, trace

T = TypeVar("T")
R = TypeVar("R")


class Parts(NamedTuple):
    """Expected values, as means over some journeys. An unserved one has only its cost.

    The cost is the weighted sum of the others, in which the last two count as the longest trip.
    """

    minutes: Array  # the cost
    walking: Array
    waiting: Array
    riding: Array
    transfers: Array
    stranded: Array  # the chance of missing a transfer that leaves no other way
    unserved: Array


class Journeys(NamedTuple):
    """Those to a chunk of destinations."""

    parts: Parts  # each is (periods, zones, destinations)
    loads: Floats  # the passengers on each connection
    riders: Array  # (trips, destinations)


class Router:
    """Any number of threads may use it at once. Each has its own labels."""

    def __init__(
        self,
        system: TransitSystem,
        weights: Weights,
        moments: Moments,
        *,
        cpus: int = 1,
        noon: int | None = None,
    ) -> None:
        """Labels count the time from `noon`. They are most exact if it is the day's middle."""
        self.system, self.weights, self.moments, self.cpus = system, weights, moments, cpus
        since = int(moments.second[0])
        self._noon = noon = (since + int(moments.second[-1])) // 2 if noon is None else noon
        self._scan = plan_scan(
            system.connections, *transfer_catches(system, weights, since), weights, since, noon
        )
        boardings, zones = first_catches(system, weights, moments), zones_in_order(system.zones)
        self._origins = plan_origins(boardings, zones, weights, moments, self._scan.ride, noon)
        self._own, self._zones = threading.local(), len(system.zones.ids)
        self._none_cut = np.zeros(len(system.trips), bool)
        self._destinations = Destinations(system, weights)

    def at(self, moments: Moments) -> "Router":
        """For some of its moments. It gives the same costs for those, to the last bit."""
        return Router(self.system, self.weights, moments, cpus=self.cpus, noon=self._noon)

    @property
    def work(self) -> int:
        """About how many steps a chunk's costs take, each of a few nanoseconds."""
        rides, entries, _ = self._scan.steps
        from_origins = len(self._origins.ride) + self._zones * len(self.moments.second) // 2
        return 2 * len(rides.head) + len(entries.ride) + from_origins

    def chunks(self, destinations: Ints | None = None) -> list[Ints]:
        """Some zones, or all."""
        zones = np.arange(self._zones) if destinations is None else destinations
        return [zones[first : first + CHUNK] for first in range(0, len(zones), CHUNK)]

    def in_parallel(self, work: Callable[[T], R], tasks: Iterable[T]) -> Iterator[R]:
        """The results in order, from as many threads as there are CPUs and memory for."""
        bits = sum(np.prod(shape) for shape in self._choice_shapes)
        needed = 4 * (CHUNK * self._scan.labels + bits) + 8 * len(self.system.connections.trip)
        threads = ThreadPoolExecutor(
            max(1, min(self.cpus, psutil.virtual_memory().available // 2 // needed))
        )
        try:
            yield from threads.map(work, tasks)
        finally:
            threads.shutdown(cancel_futures=True)

    def total_minutes(self, destinations: Ints, is_cut: NDArray[np.bool_] | None = None) -> Floats:
        """(moments, destinations): the cost of an hour's trips at the peak, were they ready then.

        The trips that `is_cut` marks don't run.
        """
        chunk, row = self._destinations.chunk(destinations), vectors(len(self.moments.second))
        is_cut, totals = self._none_cut if is_cut is None else is_cut, vectors(row.shape[1])
        scan(self._scan.steps, chunk.ending, is_cut, self._labels)
        from_zones.total_costs(self._origins, self._labels, chunk.limits, chunk.demand, row, totals)
        return totals[0, :, : len(destinations)].astype(float) / 60

    def median_minutes(self, destinations: Ints) -> Array:
        """(zones, destinations): rounded up. It is infinite from the longest trip on."""
        chunk, row = self._destinations.chunk(destinations), vectors(len(self.moments.second))
        medians, most = vectors(self._zones), int(np.ceil(self.weights.longest))
        scan(self._scan.steps, chunk.ending, self._none_cut, self._labels)
        votes = np.rint(self.moments.share * (2**23 // self.moments.share.sum() // 1000 * 1000))
        from_zones.median_costs(
            self._origins, self._labels, chunk.limits, votes.astype(np.float32), most, row, medians
        )
        return np.where(medians < self.weights.longest, medians, np.inf)[0, :, : len(destinations)]

    def journeys(self, destinations: Ints) -> Journeys:
        steps, labels, lanes = self._scan.steps, self._labels, len(destinations)
        chunk, row = self._destinations.chunk(destinations), vectors(len(self.moments.second))
        choices, first_choices = self._choices
        scan_and_choose(steps, chunk.ending, self._none_cut, labels, choices)
        sums = new_vectors(2 * self.moments.periods, self._zones, np.float32)
        from_zones.choose_first_rides(self._origins, labels, chunk.limits, row, first_choices, sums)
        parts = self._parts(chunk, row, *np.split(sums, 2))

        labels.fill(0)
        loads, riders = np.empty(len(steps.rides.head)), vectors(len(self.system.trips))
        from_zones.board(self._origins, first_choices, chunk.demand, row, labels)
        load_trips(steps, choices, labels, loads, riders)
        # The demand is in trips an hour, and a moment stands for a minute.
        loads = np.bincount(self._scan.connection, loads, len(self._scan.ride)) / 60
        return Journeys(
            Parts(*(own[..., :lanes] for own in parts)), loads, riders[0, :, :lanes] / 60
        )

    def legs(self, destinations: Ints, passengers: Passengers) -> Legs:
        steps, labels, margins = self._scan.steps, self._labels, len(self.weights.margins)
        chunk, row = self._destinations.chunk(destinations), vectors(len(self.moments.second))
        (choices, first_choices), changes = self._choices, vectors(steps.rides.reads.size)
        scan_and_choose(steps, chunk.ending, self._none_cut, labels, choices)
        from_zones.choose(self._origins, labels, chunk.limits, row, first_choices)
        link_rides(steps, choices, labels, changes)
        legs = Legs(*np.empty((3, MOST_LEGS * len(passengers.zone)), np.int32))
        links = labels, changes, margins
        count = trace(self._origins, first_choices, links, passengers, row, legs)
        connection = self._scan.connection.astype(np.int32)
        return Legs(legs.passenger[:count], *(connection[rides[:count]] for rides in legs[1:]))

    def _parts(self, chunk: Chunk, row: Array, costs: Array, with_a_ride: Array) -> Parts:
        weights, (choices, first_choices) = self.weights, self._choices
        count = np.bincount(self.moments.period).clip(1).astype(np.float32)[:, None, None]

        def mean(ending: Array, walking: int = 0, riding: int = 0, transfer: int = 0) -> Array:
            part = Part(*np.array([walking, riding, transfer], np.float32))
            sums = new_vectors(self.moments.periods, self._zones, np.float32)
            add_up(self._scan.steps, choices, part, ending.astype(np.float32), self._labels)
            from_zones.add_up_from_zones(
                self._origins, first_choices, part, self._labels, row, sums
            )
            return np.asarray(sums / count)

        too_far = chunk.from_stops * weights.walking > 60 * weights.longest
        is_walkable = chunk.from_zones * weights.walking <= 60 * weights.longest
        without_a_ride, nothing = 1 - with_a_ride / count, np.zeros_like(too_far)
        walking = mean(np.where(too_far, 0, chunk.from_stops), walking=1)
        walking = (walking + without_a_ride * np.where(is_walkable, chunk.from_zones, 0)) / 60
        riding, transfers = mean(nothing, riding=1) / 60, mean(nothing, transfer=1)
        stranded, unserved = mean(too_far), without_a_ride * ~is_walkable
        minutes = costs / count / 60
        known = weights.walking * walking + riding + weights.transfer * transfers
        waiting = (minutes - known - weights.longest * (stranded + unserved)) / weights.waiting
        return Parts(minutes, walking, waiting.clip(0), riding, transfers, stranded, unserved)

    @property
    def _labels(self) -> Array:
        if not hasattr(self._own, "labels"):
            self._own.labels = vectors(self._scan.labels)
        return np.asarray(self._own.labels)

    @property
    def _choice_shapes(self) -> list[tuple[int, ...]]:
        rides, entries, _ = self._scan.steps
        by_moment = self._zones, len(self.moments.second)
        shapes = entries.ride.shape, rides.head.shape, rides.reads.shape, self._origins.ride.shape
        return [*shapes, by_moment, by_moment]

    @property
    def _choices(self) -> tuple[Choices, FirstChoices]:
        if not hasattr(self._own, "bits"):
            self._own.bits = [np.empty(shape, np.uint32) for shape in self._choice_shapes]
        return Choices(*self._own.bits[:3]), FirstChoices(*self._own.bits[3:])
