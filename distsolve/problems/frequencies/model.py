"""What the frequency searches derive from the problem: calls, buses, and the demand to assign."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from distsolve.kernels.arrays import Floats
from distsolve.problems.frequencies.specification import FLEET_TOLERANCE, Specification
from distsolve.transit.assignment.fast.calls import Calls, calls_of

Levels = NDArray[np.int64]
"""A solution inside a search. A line's level is the position of its headway in `Model.headways`.

A higher level is more frequent.
"""


@dataclass(frozen=True, eq=False)
class Model(Specification):
    @cached_property
    def calls(self) -> Calls:
        """Those of the lines, and then those of the fixed lines."""
        return calls_of(self.network, self.all_lines)

    @cached_property
    def line_of_call(self) -> NDArray[np.int64]:
        return np.repeat(self.calls.line, np.diff(self.calls.first))

    @cached_property
    def cycle_minutes(self) -> Floats:
        """For each line, the minutes from one departure of a bus until its next."""
        running = np.bincount(self.line_of_call, self.calls.minutes)
        cycle = (running + self.layover * np.bincount(self.calls.line)) * (1 + self.recovery)
        return cycle[: len(self.lines)]

    def buses_for(self, headways: Floats) -> Floats:
        """Each line's buses. `headways` is one for each line, or a column of headways to try."""
        buses = self.cycle_minutes / headways
        return np.ceil(buses - FLEET_TOLERANCE) if self.whole_buses else buses

    @cached_property
    def buses(self) -> Floats:
        """(lines, levels): the buses that each line needs at each level."""
        return np.ascontiguousarray(self.buses_for(np.array(self.headways)[:, None]).T)

    @cached_property
    def today_levels(self) -> Levels | None:
        """Today's headways, if they are known and all on the list."""
        if self.today is None or not set(self.today) <= set(self.headways):
            return None
        return np.array([self.headways.index(each) for each in self.today])

    @cached_property
    def unserved(self) -> NDArray[np.bool_]:
        """(origins, zones): the trips that the lines can't carry, whatever their headways.

        Where people walk there are none, since every trip then has a cost.
        """
        if zones := self.network.zones:
            return np.zeros(zones.demand.shape, bool)
        reached = self._reached_in_one_ride() if self.no_transfers else self._reached()
        return ~reached & (self.network.demand > 0)

    def _reached(self) -> NDArray[np.bool_]:
        """The graph has a node for each stop, and then one for being aboard at each call."""
        calls, stops, origins = self.calls, len(self.network.stops), self.network.origins
        aboard, rides = stops + np.arange(len(calls.stop)), calls.onward >= 0
        on, off, nodes = calls.picks_up, calls.drops_off, stops + len(aboard)
        tails = np.concatenate([calls.stop[on], aboard[rides], aboard[off]])
        heads = np.concatenate([aboard[on], aboard[calls.onward[rides]], calls.stop[off]])
        graph = csr_array((np.ones(len(tails)), (tails, heads)), shape=(nodes, nodes))
        # Stops that can reach each other reach the same stops, so one search serves them all.
        part = connected_components(graph, connection="strong")[1][origins]
        _, first, row = np.unique(part, return_index=True, return_inverse=True)
        reached = np.zeros((len(first), stops), bool)
        for own, origin in zip(reached, origins[first], strict=True):
            found = breadth_first_order(graph, origin, return_predecessors=False)
            own[found[found < stops]] = True
        return reached[row]

    def _reached_in_one_ride(self) -> NDArray[np.bool_]:
        calls, reached = self.calls, np.zeros(self.network.demand.shape, bool)
        row_of = {stop: row for row, stop in enumerate(self.network.origins.tolist())}
        for (first, end), is_loop in zip(pairwise(calls.first), calls.is_loop, strict=True):
            for call, stop in enumerate(calls.stop[first:end].tolist(), first):
                if stop in row_of and calls.picks_up[call]:
                    later = slice(first if is_loop else call, end)
                    reached[row_of[stop], calls.stop[later][calls.drops_off[later]]] = True
        return reached

    @cached_property
    def served_demand(self) -> Floats:
        """(origins, zones): the trips that aren't `unserved`."""
        demand = self.network.zones_or_stops.demand
        return np.where(self.unserved, 0.0, demand) if self.unserved.any() else demand

    @cached_property
    def destinations(self) -> NDArray[np.intp]:
        """The zones that those trips go to."""
        return np.flatnonzero(self.served_demand.any(axis=0))
