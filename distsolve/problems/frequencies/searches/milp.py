"""`milp`: Martínez, Mauttone and Urquhart's mixed-integer programme (5)-(12), solved by HiGHS.

It has one commodity for each destination.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
import psutil
from numpy.typing import NDArray

from distsolve.core.budget import Budget
from distsolve.core.errors import InputError
from distsolve.core.highs import Programme, Term
from distsolve.core.protocols import Outcome, ReplicaFactory
from distsolve.kernels.score_table import ScoreTable
from distsolve.problems.frequencies.model import Model
from distsolve.problems.frequencies.problem import FrequencyProblem
from distsolve.problems.frequencies.scorer import Scorer
from distsolve.problems.frequencies.searches.base import (
    FrequencyMethod,
    FrequencyReplica,
    bound_and_gap,
)

_BYTES_A_VARIABLE = 6_000


@dataclass(frozen=True)
class Milp(FrequencyMethod):
    """Its evaluations are the nodes of HiGHS's tree."""

    randomised: ClassVar[bool] = False

    def default_budget(self, problem: FrequencyProblem) -> Budget:
        model = problem.model
        if model.enforce_capacity:
            raise InputError(
                "milp can't enforce the capacity, as it would send passengers by slower ways to "
                "keep it. Use exact or guided."
            )
        variables = len(model.destinations) * len(model.calls.stop) * (len(model.headways) + 2)
        needed, present = variables * _BYTES_A_VARIABLE, psutil.virtual_memory().total
        if needed > present / 2:
            raise InputError(
                f"the MILP would have {variables:,} variables and need about {needed / 1e9:,.0f} "
                f"GB, over half of this machine's {present / 1e9:.0f} GB. Use exact or guided."
            )
        return Budget(seconds=600)

    def prepare(self, problem: FrequencyProblem) -> ReplicaFactory:
        return partial(_Replica, Scorer(problem.model))


def formulate(model: Model) -> tuple[Programme, NDArray[np.intp]]:
    """The programme, and as (lines, levels) the columns of y. It minimises total minutes."""
    programme, (lines, levels) = Programme(), model.buses.shape
    y = programme.variables(lines * levels, high=1, whole=True).reshape(lines, levels)  # (12)
    programme.rows(1, (0, y, model.buses), high=model.fleet)  # (6)
    programme.rows(lines, (np.arange(lines)[:, None], y, 1), low=1, high=1)  # (7)
    for destination in model.destinations:
        _add_commodity(programme, model, y, destination)
    return programme, y


def _add_commodity(
    programme: Programme, model: Model, y: NDArray[np.intp], destination: int
) -> None:
    """The flows of the trips to one zone. A call has a boarding arc for each possible headway."""
    calls, behaviour, stops = model.calls, model.behaviour, len(model.network.stops)
    leaving = np.flatnonzero(calls.onward >= 0)
    arriving, boarding = calls.onward[leaving], leaving[calls.picks_up[leaving]]
    alighting = arriving[calls.drops_off[arriving]]
    chosen, fixed = np.split(boarding, [np.searchsorted(model.line_of_call[boarding], len(y))])
    boards_at = np.append(np.repeat(chosen, y.shape[1]), fixed)
    headway = np.append(
        np.tile(model.headways, len(chosen)),
        np.take(model.fixed_headways, model.line_of_call[fixed] - len(y)),
    )
    board = programme.variables(len(boards_at))
    ride = programme.variables(len(leaving), cost=calls.minutes[leaving])
    alight = programme.variables(len(alighting), cost=behaviour.boarding_time)
    wait = programme.variables(stops, cost=behaviour.wait_factor)
    to_stops, from_stops = _add_walks(programme, model, destination)

    # (8): before boarding, aboard, and after alighting
    programme.rows(stops, (calls.stop[boards_at], board, -1), *to_stops, low=0, high=0)
    aboard = (boards_at, board, 1), (leaving, ride, -1), (arriving, ride, 1)
    programme.rows(len(calls.stop), *aboard, (alighting, alight, -1), low=0, high=0)
    programme.rows(stops, (calls.stop[alighting], alight, -1), *from_stops, low=0, high=0)
    each = np.arange(len(board))
    waited = each, wait[calls.stop[boards_at]], -1 / headway
    programme.rows(len(board), (each, board, 1), waited, high=0)  # (9)
    each, trips = each[: len(board) - len(fixed)], model.served_demand[:, destination].sum()
    runs = each, y[model.line_of_call[chosen]].ravel(), -trips
    programme.rows(len(each), (each, board[each], 1), runs, high=0)  # (10)


def _add_walks(
    programme: Programme, model: Model, destination: int
) -> tuple[list[Term], list[Term]]:
    """The flows on foot. Returns those that come to each stop to wait, and those that leave it."""
    zones, behaviour = model.network.zones_or_stops, model.behaviour
    access, walks, weight = zones.access, zones.transfers, behaviour.walk_weight
    stops = np.arange(len(model.network.stops))
    starts, ends = np.append(stops, walks.start), np.append(stops, walks.end)
    penalty = 0.0 if model.no_transfers else behaviour.transfer_penalty
    change = programme.variables(
        len(starts),
        cost=penalty + weight * np.append(0 * stops, walks.minutes),
        high=0 if model.no_transfers else np.inf,
    )
    near = access.start == destination
    egress = programme.variables(int(near.sum()), cost=weight * access.minutes[near])
    set_out = programme.variables(len(access.start), cost=weight * access.minutes)
    trips, leave = np.zeros(len(zones.ids)), list[Term]()
    trips[zones.origins] = model.served_demand[:, destination]
    if model.network.zones:
        cost = np.minimum(weight * zones.all_the_way[:, destination], behaviour.longest_trip)
        leave.append((zones.origins, programme.variables(len(cost), cost=cost), 1))
    programme.rows(len(trips), (access.start, set_out, 1), *leave, low=trips, high=trips)
    return (
        [(access.end, set_out, 1), (ends, change, 1)],
        [(access.end[near], egress, 1), (starts, change, 1)],
    )


class _Replica(FrequencyReplica):
    def __init__(self, scorer: Scorer, seed: int, budget: Budget, table: ScoreTable) -> None:
        super().__init__(scorer, table)
        self._budget, self._bound = budget, 0.0
        self._full_scores = 0  # the assignments; a node is none

    def search(self) -> Iterator[None]:
        model = self.scorer.model
        self.score_today()
        programme, y = formulate(model)
        found = programme.minimise(self._budget.seconds, self._budget.evaluations)
        if found.x is not None:
            self.score(found.x[y].argmax(axis=1))
            self._bound = max(0.0, found.mip_dual_bound / model.served_demand.sum())
        self._full_scores, self.evaluations = self.evaluations, found.mip_node_count or 0
        yield from ()

    def outcome(self) -> Outcome:
        if self.best is None:
            return Outcome(None, full_scores=self._full_scores)
        metrics = bound_and_gap(self.best, self._bound)
        return Outcome(super().outcome().solution, metrics, full_scores=self._full_scores)
