"""`milp`: the paper's mixed-integer programme (1)-(6), solved by HiGHS one component at a time."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np

from distsolve.core.budget import Budget
from distsolve.core.generator_replica import GeneratorReplica
from distsolve.core.highs import Programme
from distsolve.core.protocols import Outcome, ReplicaFactory
from distsolve.kernels.arrays import Floats, Ints
from distsolve.kernels.score_table import ScoreTable
from distsolve.problems.timetable.base_method import TimetableMethod
from distsolve.problems.timetable.bound import component_bounds, trip_capacities
from distsolve.problems.timetable.instance import TOLERANCE
from distsolve.problems.timetable.model import Model, Pairs, count_met
from distsolve.problems.timetable.outcome import outcome_of
from distsolve.problems.timetable.problem import TimetableProblem, bound_and_gap
from distsolve.problems.timetable.state.grid import build_grid, most_even_steps


@dataclass(frozen=True)
class Milp(TimetableMethod):
    """Its evaluations are the nodes of HiGHS's trees. Components share the budget by their size."""

    randomised: ClassVar[bool] = False

    def default_budget(self, problem: TimetableProblem) -> Budget:
        return Budget(seconds=300)

    def prepare(self, problem: TimetableProblem) -> ReplicaFactory:
        return partial(_Replica, problem.model)


def _departures(model: Model, programme: Programme, own: Ints) -> Ints:
    """Add the variables X of some trips, in steps if there is a resolution, with (2) to (4).

    A feed's lags are added too.
    """
    trips, unit = model.trips, model.resolution or 1.0
    x = programme.variables(
        len(own),
        low=trips.earliest[own] / unit,
        high=trips.latest[own] / unit,
        whole=bool(model.resolution),
    )
    linked = np.flatnonzero(trips.linked[own])
    rows = np.arange(len(linked))
    programme.rows(
        len(rows),
        (rows, x[linked + 1], unit),
        (rows, x[linked], -unit),
        low=trips.shortest[own[linked]],
        high=trips.longest[own[linked]],
    )
    lags = model.lags.chosen(np.isin(model.lags.first, own))
    rows = np.arange(len(lags.first))
    programme.rows(
        len(rows),
        (rows, x[own.searchsorted(lags.second)], unit),
        (rows, x[own.searchsorted(lags.first)], -unit),
        low=lags.low,
        high=lags.high,
    )
    return x


def formulate(model: Model, own: Ints, pairs: Pairs, bound: int) -> tuple[Programme, Ints, Ints]:
    """One component's programme, and the columns of X and Y."""
    trips, unit, programme = model.trips, model.resolution or 1.0, Programme()
    x = _departures(model, programme, own)
    y = programme.variables(len(pairs.first), cost=-pairs.points, high=1, whole=True)
    rows = np.arange(len(y))
    apart = (
        (rows, x[own.searchsorted(pairs.second)], unit),
        (rows, x[own.searchsorted(pairs.first)], -unit),
    )
    # Each M is just what lets the difference reach the end of its range when Y is 0.
    least = np.minimum(pairs.low, trips.earliest[pairs.second] - trips.latest[pairs.first])
    most = np.maximum(pairs.high, trips.latest[pairs.second] - trips.earliest[pairs.first])
    programme.rows(len(y), *apart, (rows, y, least - pairs.low), low=least)  # (5)
    programme.rows(len(y), *apart, (rows, y, most - pairs.high), high=most)  # (6)
    widened = pairs._replace(low=pairs.low - 2 * TOLERANCE, high=pairs.high + 2 * TOLERANCE)
    for node, capacity in trip_capacities(trips, widened):
        programme.rows(len(capacity), (node, y, 1), high=capacity)
    programme.rows(1, (0, y, pairs.points), high=bound)
    return programme, x, y


def _polished(model: Model, own: Ints, met: Pairs) -> Floats | None:
    """Departures at which the chosen pairs meet exactly, from a linear programme without Y.

    HiGHS allows Y a small tolerance, which a big M multiplies into too large an error.
    """
    programme, unit = Programme(), model.resolution or 1.0
    x, rows = _departures(model, programme, own), np.arange(len(met.first))
    programme.rows(
        len(rows),
        (rows, x[own.searchsorted(met.second)], unit),
        (rows, x[own.searchsorted(met.first)], -unit),
        low=met.low,
        high=met.high,
    )
    found = programme.minimise().x
    return None if found is None else unit * (np.rint(found) if model.resolution else found)


class _Replica(GeneratorReplica):
    def __init__(self, model: Model, seed: int, budget: Budget, _: ScoreTable) -> None:
        super().__init__()
        self._model, self._budget = model, budget
        grid = build_grid(model, 1.0)
        self._departures = grid.origin + grid.step * most_even_steps(grid, model)
        self._bounds = component_bounds(model).copy()
        self._full_scores = 0  # of the timetables that HiGHS gave; a node is no timetable

    @property
    def best(self) -> float:
        return self._model.objective(count_met(self._model.pairs, self._departures))

    def search(self) -> Iterator[None]:
        model, budget, began = self._model, self._budget, time.monotonic()
        component_of_pair = model.component[model.pairs.first]
        sizes = np.bincount(component_of_pair, minlength=len(self._bounds))
        left = sizes.sum()
        for component in np.argsort(sizes, kind="stable")[np.count_nonzero(sizes == 0) :]:
            share, left = sizes[component] / left, left - sizes[component]
            seconds = budget.seconds and max(
                0.01, 0.95 * share * (budget.seconds - (time.monotonic() - began))
            )
            nodes = budget.evaluations and max(
                1, int(share * (budget.evaluations - self.evaluations))
            )
            self._solve(
                component,
                Pairs(*(each[component_of_pair == component] for each in model.pairs)),
                seconds,
                nodes,
            )
            yield

    def _solve(
        self, component: int, pairs: Pairs, seconds: float | None, nodes: int | None
    ) -> None:
        model = self._model
        own = np.flatnonzero(model.component == component)
        programme, _, y = formulate(model, own, pairs, self._bounds[component])
        found = programme.minimise(seconds, nodes)
        self.evaluations += found.mip_node_count or 0
        if found.x is None:
            return
        if not model.resolution and math.isfinite(
            found.mip_dual_bound
        ):  # else it holds only on the grid
            self._bounds[component] = min(
                self._bounds[component], math.floor(1e-4 - found.mip_dual_bound)
            )
        if (
            times := _polished(model, own, Pairs(*(each[found.x[y] > 0.5] for each in pairs)))
        ) is not None:
            departures = self._departures.copy()
            departures[own] = times
            self._full_scores += 1
            if count_met(pairs, departures) > count_met(pairs, self._departures):
                self._departures = departures

    def outcome(self) -> Outcome:
        model = self._model
        outcome = replace(outcome_of(model, self._departures, {}), full_scores=self._full_scores)
        if model.period_by_period:
            return outcome
        found, bound = outcome.score or self.best, model.objective(int(self._bounds.sum()))
        return replace(outcome, metrics=bound_and_gap(found, max(found, bound)))
