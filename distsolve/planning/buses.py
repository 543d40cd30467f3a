"""A service's journeys as vehicle scheduling needs them, and the buses that it takes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import dijkstra

from distsolve.formats.gtfs.blocks.read import linked_successors
from distsolve.formats.gtfs.day import Day
from distsolve.formats.gtfs.transfers import IN_SEAT, TransferRules
from distsolve.formats.gtfs.write import Journey
from distsolve.kernels.arrays import Ints
from distsolve.planning.publishing import feed_positions
from distsolve.transit.network.network import Network
from distsolve.transit.network.one_way import street_graph
from distsolve.transit.streets.earth import Degrees
from distsolve.transit.vehicles.blocks import fewest_buses
from distsolve.transit.vehicles.schedule import Names, VehicleSchedule
from distsolve.transit.vehicles.trips import EmptyRuns, Trips

EMPTY_SPEED = 25  # km/h, as `blocks` has it by default

_NEVER = 10**6  # seconds


@dataclass(frozen=True, eq=False)
class Buses:
    network: Network
    day: Day | None
    layover: int = 0  # seconds after each planned journey; today's keep what they have
    with_dwells: bool = False  # a bus is busy while it stands at a trip's ends, as validators hold

    @cached_property
    def position(self) -> Degrees:
        """Where the feed puts the stops."""
        known = self.network.position
        return known if self.day and known is not None else feed_positions(self.network)

    @cached_property
    def _links(self) -> list[tuple[int, int]]:
        """The pairs of today's trips that one vehicle must run."""
        rules = TransferRules(self.day).between_trips if self.day else []
        return [(first, second) for first, second, kind in rules if kind >= IN_SEAT]

    def count(self, journeys: Sequence[Journey], room: Sequence[int] = ()) -> int:
        """`room` is the seconds by which each line's journeys may yet move either way."""
        schedule = self.unscheduled(journeys)
        trips = schedule.trips
        if any(room):
            spare = [
                0 if isinstance(each.route, str) else room[each.route - 1] for each in journeys
            ]
            trips = trips._replace(start=trips.start - spare, end=trips.end + spare)
        return fewest_buses(trips, schedule.runs)

    def fitting(self, journeys: Sequence[Journey], fleet: int) -> "Buses":
        """Today's fleet is counted without dwells, so its own trips may fit only without them."""
        return self if self.count(journeys) <= fleet else replace(self, with_dwells=False)

    def unscheduled(self, journeys: Sequence[Journey]) -> VehicleSchedule:
        ends = np.array([(each.stops[0], each.stops[-1]) for each in journeys], int).reshape(-1, 2)
        termini = np.unique(ends)
        start, end = np.array([self._span(each) for each in journeys], np.int64).reshape(-1, 2).T
        trips = Trips(
            start=start,
            end=end,
            origin=termini.searchsorted(ends[:, 0]),
            destination=termini.searchsorted(ends[:, 1]),
            pool=self._pools(journeys),
            layover=np.array([0 if each.source else self.layover for each in journeys], np.int64),
            successor=self._successors(journeys),
        )
        routes = [str(each.route) for each in journeys]
        names = Names(routes, routes, [], [self.network.name_of(stop) for stop in termini])
        return VehicleSchedule(trips, self.empty_runs(termini), names, [])

    def _span(self, journey: Journey) -> tuple[int, int]:
        if self.with_dwells and journey.source:
            return int(journey.source.arrives[0]), int(journey.source.departs[-1])
        return journey.start, journey.end

    def _pools(self, journeys: Sequence[Journey]) -> Ints:
        """Each mode has its own vehicles. A planned line has the commonest mode."""
        if not (day := self.day):
            return np.zeros(len(journeys), np.int64)
        modes = [day.mode_of(trip) for trip in day.running if day.is_chosen(trip)]
        usual = max(sorted(set(modes)), key=modes.count)
        own = [day.mode_of(each.source) if each.source else usual for each in journeys]
        return np.unique(own, return_inverse=True)[1]

    def _successors(self, journeys: Sequence[Journey]) -> Ints:
        successor = np.full(len(journeys), -1)
        if self.day:
            places = np.flatnonzero([each.source is not None for each in journeys])
            sources = [each.source for each in journeys if each.source]
            found = linked_successors(self.day, sources, self._links)
            successor[places[found >= 0]] = places[found[found >= 0]]
        return successor

    def empty_runs(self, termini: Ints) -> EmptyRuns:
        """Without a feed the links are all the streets, so an empty run must follow them too."""
        network = self.network
        runs = EmptyRuns(self.position[termini], EMPTY_SPEED)
        if self.day:
            return runs
        graph = street_graph(network.links, network.minutes, len(network.stops))
        driven = np.ceil(60 * dijkstra(graph, indices=termini)[:, termini]).clip(max=_NEVER)
        tails, heads = np.indices(driven.shape)
        seconds = np.maximum(runs.seconds(tails, heads), driven)
        if network.zones:  # a line may turn between two stops nearby
            seconds[runs.seconds(tails, heads) == 0] = 0
        listed = np.column_stack([tails.ravel(), heads.ravel(), seconds.ravel()])
        return replace(runs, listed=listed.astype(np.int64))
