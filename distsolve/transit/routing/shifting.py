"""Routing many timetables that differ only in how far each leg of a trip is moved.

Who can walk to what is worked out once. For each timetable, those lists are moved and sorted again.
The costs are those that `Router` would find for the same times.
"""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, Floats, Ints
from distsolve.kernels.compiling import as_index, kernel
from distsolve.kernels.simd_float import any_unequal, load, sum_of_lanes
from distsolve.transit.routing.catching import (
    Catches,
    Int32s,
    Leeway,
    Reads,
    catches_on_foot,
    transfer_catches,
)
from distsolve.transit.routing.destinations import Chunk, vectors
from distsolve.transit.routing.origins import (
    FirstChoices,
    Origins,
    board,
    choose,
    last_moments,
    plan_origins,
    total_costs,
    zones_in_order,
)
from distsolve.transit.routing.scan import Choices, load_trips, scan, scan_and_choose
from distsolve.transit.routing.steps import Scan, plan_scan
from distsolve.transit.routing.system import Connections, Moments, TransitSystem, Weights

_HASTE = np.float32(0.03)  # how much dearer it seems to wait for the first ride


class Plan(NamedTuple):
    """The scan of one timetable for some moments, with the lists that it was made from."""

    scan: Scan
    origins: Origins
    connections: Connections
    catches: Catches
    reads: Reads


class Flows(NamedTuple):
    """The journeys to a chunk of destinations. A moment at the peak has an hour's trips."""

    labels: Array
    choices: Choices
    aboard: Array  # a vector for each ride
    setting_off: Floats  # for each ride, those whose first it is


class ShiftingRouter:
    """It has one set of labels, so only one thread may use it."""

    def __init__(
        self, system: TransitSystem, weights: Weights, moments: Moments, leeway: Leeway
    ) -> None:
        self.system, self.weights, self.moments, self._leg = system, weights, moments, leeway.leg
        first, last = int(moments.second[0]), int(moments.second[-1])
        self.noon, since = (first + last) // 2, first - leeway.seconds
        self._catches, self._reads = transfer_catches(system, weights, since, leeway)
        self._latest = int(system.connections.departs.max(initial=first)) + leeway.seconds
        access, zones = system.zones.access, len(system.zones.ids)
        until = first + len(last_moments(moments, weights, self._latest)) + leeway.seconds
        self._boardings = catches_on_foot(
            system.connections._replace(trip=leeway.leg),
            weights,
            (access.start, access.end, 60 * access.minutes),
            (zones, len(system.schedule.stops.ids)),
            since,
            np.arange(since, until, dtype=np.int32),
        )
        self._zones, self._riders = zones_in_order(system.zones), vectors(len(system.trips))
        self._labels = self._flows = vectors(0)
        self._none_cut = np.zeros(len(system.trips), bool)

    def plan(self, shifts: Ints, moments: Moments) -> Plan:
        """`shifts` has the seconds by which each leg is later. The moments may be only some."""
        published, since = self.system.connections, int(moments.second[0])
        later = shifts.astype(np.int32)[self._leg]
        connections = published._replace(
            departs=published.departs + later, arrives=published.arrives + later
        )
        seconds = np.arange(since, self._latest + 1, dtype=np.int32)
        catches = _moved(self._catches, later, since, seconds)
        reads = self._reads._replace(second=self._reads.second + later[:, None])
        steps = plan_scan(connections, catches, reads, self.weights, since, self.noon)

        moment_at = last_moments(moments, self.weights, self._latest)
        boardings = _moved(self._boardings, later, since, moment_at)
        origins = plan_origins(boardings, self._zones, self.weights, moments, steps.ride, self.noon)
        return Plan(steps, origins, connections, catches, reads)

    def total_minutes(self, plan: Plan, chunk: Chunk) -> Array:
        """(moments, lanes): the cost of an hour's trips at the peak, were they ready then."""
        self._make_room(plan)
        scan(plan.scan.steps, chunk.ending, self._none_cut, self._labels)
        row, totals = (vectors(len(plan.origins.clock)) for _ in range(2))
        total_costs(plan.origins, self._labels, chunk.limits, chunk.demand, row, totals)
        return np.asarray(totals[0].astype(float) / 60)

    def flows(self, plan: Plan, chunk: Chunk) -> Flows:
        """They hold until the next scan.

        Of two first rides that cost about the same, passengers here take the earlier. So a feeder
        that runs often brings them evenly, and a missed transfer harms only those whom it must.
        """
        self._make_room(plan)
        steps, origins, labels, flows = plan.scan.steps, plan.origins, self._labels, self._flows
        rides, by_moment = steps.rides, (len(origins.zones), len(origins.clock))
        shapes = steps.entries.ride.shape, rides.head.shape, rides.reads.shape, origins.ride.shape
        bits = [np.empty(shape, np.uint32) for shape in (*shapes, by_moment, by_moment)]
        choices, first_choices, row = (
            Choices(*bits[:3]),
            FirstChoices(*bits[3:]),
            vectors(by_moment[1]),
        )
        scan_and_choose(steps, chunk.ending, self._none_cut, labels, choices)
        haste = _HASTE * origins.clock
        hasty = origins._replace(
            walking=origins.walking + haste.take(origins.moment), clock=origins.clock + haste
        )
        choose(hasty, labels, chunk.limits, row, first_choices)
        flows.fill(0)
        board(origins, first_choices, chunk.demand, row, flows)
        _sum_lanes(flows, setting_off := np.empty(len(rides.head)))
        load_trips(steps, choices, flows, np.empty(len(rides.head)), self._riders)
        return Flows(labels, choices, flows, setting_off)

    def _make_room(self, plan: Plan) -> None:
        if self._labels.shape[1] < (needed := plan.scan.labels):
            self._labels, self._flows = (vectors(needed + needed // 16) for _ in range(2))


@kernel
def _sum_lanes(flows: Array, sums: Floats) -> None:
    for at in range(len(sums)):
        flow = load(flows, 0, at)
        sums[at] = sum_of_lanes(flow) if any_unequal(flow, 0) else 0.0


def _moved(catches: Catches, later: Int32s, since: int, deadline_of: Int32s) -> Catches:
    """`deadline_of` turns each second from `since` on into a deadline. Other catches go."""
    moved = Catches._make(map(np.empty_like, catches))
    count = _move(catches, later, since, deadline_of, moved)
    return Catches._make(column[:count] for column in moved)


@kernel
def _move(catches: Catches, later: Int32s, since: int, deadline_of: Int32s, moved: Catches) -> int:
    count = 0
    for at in range(len(catches.profile)):
        second = catches.deadline[at] + later[as_index(catches.connection[at])] - since
        if 0 <= second < len(deadline_of):
            new = as_index(count)
            moved.profile[new], moved.connection[new] = catches.profile[at], catches.connection[at]
            moved.deadline[new], moved.walk[new] = deadline_of[as_index(second)], catches.walk[at]
            count += 1
    return count
