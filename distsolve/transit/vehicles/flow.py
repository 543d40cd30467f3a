"""The flow of buses with the least cost, as a linear programme that HiGHS solves.

Each arrival gives one bus, and each departure takes one. Only the arcs that `matching` allows are
offered, so every flow has the fewest buses. The matrix is that of a network, so the simplex method
gives whole numbers.

Most arcs are of no use, so they are added by column generation. The programme starts with each
node's cheapest arc. Its dual values then show which other arcs would lower the cost. The best of
those are added, and HiGHS goes on from its last basis. When there are none, the flow is optimal
over all arcs.
"""

from collections.abc import Iterable, Mapping

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csc_array

from distsolve.kernels.arrays import Ints
from distsolve.transit.vehicles.matching import largest_matching
from distsolve.transit.vehicles.time_space import Arcs, TimeSpaceNetwork, joined
from distsolve.transit.vehicles.vehicle_schedule import Garage

_FIRST_REACH = 900  # seconds; dearer arcs aren't worth starting with
_FEW_ARCS = 400  # after so few new ones, the primal simplex method is the quicker
_DUAL, _PRIMAL = 1, 4  # HiGHS's simplex strategies


class _Programme:
    """A row for each arrival, one for each departure, and one for the depot."""

    def __init__(self, trips: int) -> None:
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("solver", "simplex")
        self._supply = np.repeat([1.0, -1.0, 0.0], [trips, trips, 1])
        none = np.zeros(0, np.int32)
        self._highs.addRows(len(self._supply), self._supply, self._supply, 0, none, none, [])

    def add(
        self, tails: ArrayLike, heads: ArrayLike, cost: ArrayLike, most: float = np.inf
    ) -> None:
        """Add arcs between rows. An end at -1 is outside the network."""
        tails, heads, cost = np.broadcast_arrays(np.atleast_1d(tails), heads, cost)
        count = len(tails)
        rows, signs = np.append(tails, heads), np.repeat([1.0, -1.0], count)
        places = rows[rows >= 0], np.tile(np.arange(count), 2)[rows >= 0]
        matrix = csc_array((signs[rows >= 0], places), shape=(len(self._supply), count))
        limits = np.zeros(count), np.full(count, float(most))
        entries = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data
        self._highs.addCols(count, cost.astype(float), *limits, matrix.nnz, *entries)

    def solve(self, strategy: int) -> tuple[Ints, NDArray[np.float64]]:
        """The flow on each arc, and the dual value of each row."""
        self._highs.setOptionValue("simplex_strategy", strategy)
        self._highs.run()
        if (status := self._highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"HiGHS found no optimal flow of buses: {status}.")
        solution = self._highs.getSolution()
        return np.rint(solution.col_value).astype(np.int64), np.array(solution.row_dual)


def least_cost_flow(
    network: TimeSpaceNetwork,
    slack_costs: Mapping[int, int],
    free_buses: int,
    given: Arcs,
    garage: Garage | None = None,
) -> Arcs:
    """The arcs that buses take, each as many times as it has buses.

    `slack_costs` has what a turn costs beyond its deadhead, by the seconds that it has to spare.
    `free_buses` cost nothing. The `given` arcs are offered beside the network's own. Each bus's
    first run from the garage and its last run back count as deadheads.
    """
    trips = len(network.arrivals.trip)
    programme, depot = _Programme(trips), 2 * trips
    _, _, component, is_free = matching = largest_matching(network, network.arcs_by_timeline(0))
    out = garage.out[network.departures.terminus] if garage else np.zeros(trips)
    back = garage.back[network.arrivals.terminus] if garage else np.zeros(trips)
    if free_buses > matching.buses:
        component = np.zeros_like(component)
        programme.add(-1, depot, 0, most=free_buses)
        programme.add(depot, np.arange(trips, depot), out)
        programme.add(np.arange(trips), -1, back)
    else:
        programme.add(-1, trips + np.flatnonzero(is_free[trips:]), out[is_free[trips:]])
        programme.add(np.flatnonzero(is_free[:trips]), -1, back[is_free[:trips]])
    waits = network.waits[component[network.waits] == component[network.waits + 1]]
    programme.add(waits, waits + 1, 0)

    def allowed(arcs: Arcs, cost: int) -> Arcs:
        arcs = arcs.chosen(component[arcs.tail] == component[trips + arcs.head])
        return arcs._replace(cost=arcs.cost + cost)

    candidates = [
        allowed(arcs, cost)
        for slack, cost in slack_costs.items()
        for arcs in network.arcs_by_timeline(slack)
    ]
    first = _best_arcs(candidates, np.zeros(depot), _FIRST_REACH)
    arcs = new = joined(allowed(given, 0), allowed(matching.used, slack_costs[0]), first)
    while True:
        programme.add(new.tail, trips + new.head, new.cost)
        flow, dual = programme.solve(_PRIMAL if len(new.tail) < _FEW_ARCS else _DUAL)
        new = _best_arcs(candidates, dual, -0.5)  # costs are whole numbers
        if not len(new.tail):
            buses = flow[len(flow) - len(arcs.tail) :]
            return Arcs(*(np.repeat(each, buses) for each in arcs))
        arcs = joined(arcs, new)


def _best_arcs(candidates: Iterable[Arcs], dual: NDArray[np.float64], below: float) -> Arcs:
    """For each node, the arc with the least reduced cost, if that is `below` a limit."""
    trips = len(dual) // 2
    least, best = np.full(2 * trips, float(below)), np.full((2 * trips, 3), -1)
    for arcs in candidates:
        reduced = arcs.cost - dual[arcs.tail] + dual[trips + arcs.head]
        useful = np.flatnonzero(reduced < below)
        rows, reduced = np.column_stack([each[useful] for each in arcs]), reduced[useful]
        for nodes in (rows[:, 0], trips + rows[:, 1]):
            better = np.flatnonzero(reduced < least[nodes])
            np.minimum.at(least, nodes[better], reduced[better])
            better = better[reduced[better] == least[nodes[better]]]
            best[nodes[better]] = rows[better]
    return Arcs(*np.unique(best[best[:, 0] >= 0], axis=0).T)
