"""What it takes to run some trips: buses, revenue hours and vehicle hours."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from distsolve.kernels.arrays import Ints
from distsolve.transit.network.network import Network
from distsolve.transit.network.one_way import street_graph
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.trips import Trip, revenue_hours
from distsolve.transit.streets.deadheads import Deadheads, DrivingTimes
from distsolve.transit.vehicles.solve import buses_needed, solved, unchained
from distsolve.transit.vehicles.vehicle_schedule import VehicleSchedule

_NEVER = 10**6  # seconds


class Resources(NamedTuple):
    hours: float  # revenue hours
    vehicle_hours: float  # with layovers and deadheads
    buses: float

    def above(self, most: "Resources") -> list[str]:
        """Each that is over its limit, in words."""
        nouns = "revenue hours", "vehicle hours", "buses"
        return [
            f"{round(used, 2):,g} {noun}, where the most is {round(limit, 2):,g}"
            for used, limit, noun in zip(self, most, nouns, strict=True)
            if used > limit + 1e-6
        ]


@dataclass(frozen=True, eq=False)
class Buses:
    day: ServiceDay
    streets: Network | None  # if its links are all the streets, so that deadheads follow them too
    layover: int = 0  # seconds after each new trip; today's keep what they have
    with_dwells: bool = False  # a bus is busy while it stands at a trip's ends, as validators hold
    driving: DrivingTimes | None = None  # for a feed whose roads are known

    def count(self, trips: Sequence[Trip]) -> int:
        return buses_needed(self.unchained(trips))

    def resources(self, trips: Sequence[Trip], slack: Mapping[str, int] | None = None) -> Resources:
        """`slack` has the seconds by which some routes' trips may yet move either way."""
        if not trips:
            return Resources(0, 0, 0)
        vehicles = self.unchained(trips)
        if slack:
            spare = [2 * slack.get(trip.route, 0) for trip in trips]
            vehicles = vehicles.with_trips(layover=vehicles.trips.layover + spare)
        vehicles, hours = solved(vehicles), revenue_hours(trips)
        between = vehicles.hours_on_layover(self.layover) + vehicles.turns.deadhead.sum() / 3600
        return Resources(hours, float(hours + between), len(vehicles.blocks))

    def fitting(self, trips: Sequence[Trip], fleet: int) -> "Buses":
        """Today's fleet is counted without dwells, so its own trips may fit only without them."""
        return self if self.count(trips) <= fleet else replace(self, with_dwells=False)

    def unchained(self, trips: Sequence[Trip]) -> VehicleSchedule:
        changes = {"layover": [self.layover * trip.is_new for trip in trips]}
        if self.with_dwells:
            changes["start"] = [trip.arrives[0] for trip in trips]
            changes["end"] = [trip.departs[-1] for trip in trips]
        arrays = {name: np.array(values, np.int64) for name, values in changes.items()}
        return unchained(self.day, trips, self.deadheads).with_trips(**arrays)

    def deadheads(self, termini: Ints) -> Deadheads:
        straight, network = Deadheads(self.day.stops.position[termini]), self.streets
        if not network:
            return straight.by_road(self.driving, [self.day.stops.ids[at] for at in termini])
        graph = street_graph(network.links, network.minutes, len(network.stops))
        driven = np.ceil(60 * dijkstra(graph, indices=termini)[:, termini]).clip(max=_NEVER)
        tails, heads = np.indices(driven.shape)
        direct = straight.seconds(tails, heads)
        seconds = np.maximum(direct, driven)
        if network.zones:  # a line may turn between two stops nearby
            seconds[direct == 0] = 0
        listed = np.column_stack([tails.ravel(), heads.ravel(), seconds.ravel()])
        return replace(straight, listed=listed.astype(np.int64))
