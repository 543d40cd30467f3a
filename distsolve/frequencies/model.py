"""What the frequency searches derive from the problem: calls, buses, and the demand to assign."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from distsolve.assignment.calls import Calls, calls_of
from distsolve.frequencies.specification import FLEET_TOLERANCE, Specification

Floats = NDArray[np.float64]
Levels = NDArray[np.int64]
"""A solution inside a search. A line's level is the position of its headway in `Model.headways`.

A higher level is more frequent.
"""


@dataclass(frozen=True, eq=False)
class Model(Specification):
    @cached_property
    def calls(self) -> Calls:
        return calls_of(self.network, self.lines)

    @cached_property
    def line_of_call(self) -> NDArray[np.int64]:
        return np.repeat(self.calls.line, np.diff(self.calls.first))

    @cached_property
    def cycle_minutes(self) -> Floats:
        """For each line, the minutes from one departure of a bus until its next."""
        running = np.bincount(self.line_of_call, self.calls.minutes)
        return (running + self.layover * np.bincount(self.calls.line)) * (1 + self.recovery)

    def buses_for(self, headways: Floats) -> Floats:
        """Each line's buses. `headways` is one for each line, or a column of headways to try."""
        buses = self.cycle_minutes / headways
        return np.ceil(buses - FLEET_TOLERANCE) if self.whole_buses else buses

    @cached_property
    def buses(self) -> Floats:
        """(lines, levels): the buses that each line needs at each level."""
        return np.ascontiguousarray(self.buses_for(np.array(self.headways)[:, None]).T)

    @cached_property
    def unserved(self) -> NDArray[np.bool_]:
        """(origins, stops): the trips that the lines can't carry, whatever their headways."""
        network = self.network
        stops = len(network.stops)
        if self.no_transfers:
            on_line = csr_array(
                (np.ones(len(self.calls.stop)), (self.calls.stop, self.line_of_call)),
                shape=(stops, len(self.lines)),
            )
            return ((on_line[network.origins] @ on_line.T).toarray() == 0) & (network.demand > 0)
        # Every line comes back to where it was, so whoever can get there can get back.
        rides = self.calls.onward >= 0
        ends = self.calls.stop[rides], self.calls.stop[self.calls.onward[rides]]
        _, part = connected_components(
            csr_array((np.ones(rides.sum()), ends), shape=(stops, stops)), directed=False
        )
        return (part[network.origins, None] != part) & (network.demand > 0)

    @cached_property
    def served_demand(self) -> tuple[NDArray[np.int64], Floats]:
        """The destinations, and as (destinations, stops) the trips to them that can be made."""
        demand = np.where(self.unserved, 0.0, self.network.demand)
        destinations = np.flatnonzero(demand.any(axis=0))
        trips = np.zeros((len(destinations), len(self.network.stops)))
        trips[:, self.network.origins] = demand[:, destinations].T
        return destinations, trips
