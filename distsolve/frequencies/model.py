"""The frequency problem with every option settled, and stops by position."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from distsolve.network.network import Network

Line = tuple[int, ...]
Floats = NDArray[np.float64]
Levels = NDArray[np.int64]
"""A solution inside a search: for each line, its place in `Model.headways`."""

SLACK = 1e-9
"""Sums of buses are compared with the fleet to within this."""


class Calls(NamedTuple):
    """Every call of a bus at a stop, run by run.

    A two-way line has two runs, a circular one has one.
    """

    first: NDArray[np.int64]  # (runs + 1,) where each run's calls begin
    line: NDArray[np.int64]  # (runs,)
    circular: NDArray[np.bool_]  # (runs,)
    stop: NDArray[np.int64]  # (calls,)
    onward: NDArray[np.int64]  # (calls,) the run's next call; -1 at the end of the line
    minutes: Floats  # (calls,) to that one


@dataclass(frozen=True, eq=False)
class Model:
    network: Network
    lines: tuple[Line, ...]
    headways: tuple[float, ...]  # longest first, so that a higher level is more frequent
    fleet: float  # infinite where a given solution is scored without a limit
    wait_factor: float = 1.0
    transfer_penalty: float = 0.0
    layover: float = 0.0
    recovery: float = 0.0
    no_transfers: bool = False
    whole_buses: bool = False
    capacity: float | None = None
    allow_unserved: bool = False

    def _runs(self) -> Iterator[tuple[int, Line]]:
        for number, line in enumerate(self.lines):
            yield number, line
            if line[0] != line[-1]:
                yield number, line[::-1]

    @cached_property
    def calls(self) -> Calls:
        first, stops, onward, minutes = [0], list[int](), list[int](), list[float]()
        for _, run in self._runs():
            circular = run[0] == run[-1]
            size = len(run) - circular
            stops += run[:size]
            onward += [*range(first[-1] + 1, first[-1] + size), first[-1] if circular else -1]
            minutes += [*(self.network.link_minutes[ends] for ends in pairwise(run)), 0.0][:size]
            first.append(first[-1] + size)
        lines, circulars = zip(
            *((number, run[0] == run[-1]) for number, run in self._runs()), strict=True
        )
        return Calls(*map(np.array, (first, lines, circulars, stops, onward, minutes)))

    @cached_property
    def line_of_call(self) -> NDArray[np.int64]:
        return np.repeat(self.calls.line, np.diff(self.calls.first))

    @cached_property
    def cycle_minutes(self) -> Floats:
        running = np.bincount(self.line_of_call, self.calls.minutes)
        return (running + self.layover * np.bincount(self.calls.line)) * (1 + self.recovery)

    @cached_property
    def lines_are_todays(self) -> bool:
        todays = [line.stops for line in self.network.lines]
        return self.network.positions_of(todays, "today") == list(self.lines)

    def buses_for(self, headways: Floats) -> Floats:
        """Each line's buses. `headways` is one for each line, or a column of headways to try."""
        buses = self.cycle_minutes / headways
        return np.ceil(buses - SLACK) if self.whole_buses else buses

    @cached_property
    def buses(self) -> Floats:
        """(lines, levels)."""
        return np.ascontiguousarray(self.buses_for(np.array(self.headways)[:, None]).T)

    @cached_property
    def stranded(self) -> NDArray[np.bool_]:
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
    def carried(self) -> tuple[NDArray[np.int64], Floats]:
        """The destinations, and as (destinations, stops) the trips to them that can be made."""
        demand = np.where(self.stranded, 0.0, self.network.demand)
        destinations = np.flatnonzero(demand.any(axis=0))
        trips = np.zeros((len(destinations), len(self.network.stops)))
        trips[:, self.network.origins] = demand[:, destinations].T
        return destinations, trips
