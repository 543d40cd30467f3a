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
from distsolve.core.highs import Programme
from distsolve.core.protocols import Outcome, ReplicaFactory
from distsolve.frequencies.model import Model
from distsolve.frequencies.problem import FrequencyProblem
from distsolve.frequencies.scorer import Scorer
from distsolve.frequencies.searches.base import FrequencyMethod, FrequencyReplica, bound_and_gap
from distsolve.kernels.score_table import ScoreTable

_BYTES_A_VARIABLE = 6_000


@dataclass(frozen=True)
class Milp(FrequencyMethod):
    """Its evaluations are the nodes of HiGHS's tree."""

    randomised: ClassVar[bool] = False

    def default_budget(self, problem: FrequencyProblem) -> Budget:
        model = problem.model
        variables = len(model.served_demand[0]) * len(model.calls.stop) * (len(model.headways) + 2)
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

    calls, stops = model.calls, len(model.network.stops)
    leaving = np.flatnonzero(calls.onward >= 0)
    arriving, arcs = calls.onward[leaving], len(leaving)
    each_boarding = np.arange(arcs * levels).reshape(arcs, levels)
    for destination, trips in zip(*model.served_demand, strict=True):
        transfer = calls.stop[arriving] != destination
        board = programme.variables(arcs * levels).reshape(arcs, levels)
        ride = programme.variables(arcs, cost=calls.minutes[leaving])
        alight = programme.variables(
            arcs,
            cost=model.transfer_penalty * transfer,
            high=np.where(transfer & model.no_transfers, 0, np.inf),
        )
        wait = programme.variables(stops, cost=model.wait_factor)
        supply = np.append(trips, np.zeros(len(calls.stop)))
        supply[destination] = -trips.sum()
        programme.rows(  # (8), at the stops and then at the calls
            len(supply),
            (calls.stop[leaving, None], board, 1),
            (stops + leaving[:, None], board, -1),
            (stops + leaving, ride, 1),
            (stops + arriving, ride, -1),
            (stops + arriving, alight, 1),
            (calls.stop[arriving], alight, -1),
            low=supply,
            high=supply,
        )
        boarded = each_boarding, board, 1
        frequencies = 1 / np.array(model.headways)
        programme.rows(
            arcs * levels,
            boarded,
            (each_boarding, wait[calls.stop[leaving], None], -frequencies),
            high=0,
        )  # (9)
        programme.rows(
            arcs * levels,
            boarded,
            (each_boarding, y[model.line_of_call[leaving]], -trips.sum()),
            high=0,
        )  # (10)
    return programme, y


class _Replica(FrequencyReplica):
    def __init__(self, scorer: Scorer, seed: int, budget: Budget, table: ScoreTable) -> None:
        super().__init__(scorer, table)
        self._budget, self._bound = budget, 0.0

    def search(self) -> Iterator[None]:
        model = self.scorer.model
        programme, y = formulate(model)
        found = programme.minimise(self._budget.seconds, self._budget.evaluations)
        if found.x is not None:
            self.score(found.x[y].argmax(axis=1))
            self._bound = max(0.0, found.mip_dual_bound / model.served_demand[1].sum())
        self.evaluations = found.mip_node_count or 0
        yield from ()

    def outcome(self) -> Outcome:
        if self.best is None:
            return Outcome(None)
        return Outcome(super().outcome().solution, bound_and_gap(self.best, self._bound))
