"""Constructing and scoring route sets, for a user's method."""

import logging
import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from distsolve.core.budget import Budget, Slice
from distsolve.core.protocols import Solution
from distsolve.kernels.arrays import Array
from distsolve.kernels.score_table import ScoreTable, new_score_table
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.routes.model import Model, Route
from distsolve.problems.routes.python.move_kernels import (
    FIRST_STOP,
    POSITION,
    CurrentState,
    apply_packed,
    own_costs_after,
    score_packed,
)
from distsolve.problems.routes.scoring.estimator import build_demand
from distsolve.problems.routes.scoring.scorer import UNSERVED, Scoring
from distsolve.problems.routes.search_state import new_search_state
from distsolve.problems.routes.searches.methods import Anneal, replica_factory
from distsolve.problems.routes.start.repair import ANY_LENGTH
from distsolve.problems.routes.state.route_set import pack, set_routes
from distsolve.problems.routes.state.ticks import TickModel
from distsolve.transit.network.network import StopId

_MOST_REPAIRS = 2_000_000
_ROUTES_REMEMBERED = 4096


class PythonScorer:
    """It holds the last candidate, and reads only the routes in which the next one differs."""

    def __init__(self, model: Model) -> None:
        Anneal().compile(logging.getLogger("distsolve").warning)
        self._model = model
        self.scoring = Scoring(TickModel(model), for_estimates=True)
        self.demand = by_reference(build_demand(self.scoring))
        self._start = replica_factory(Anneal().scheme(), self.scoring, self.demand)
        self.kept = {min(route, route[::-1]) for route in model.start[: model.kept]}
        links = model.network.link_minutes
        self._two_way = {ends for ends in links if ends[::-1] in links}
        self._terminal = model.network.terminal.tolist()
        self._state = self.state_at([])
        self.columns = FIRST_STOP + self._state.before.stops.shape[1]  # of a packed move
        self._held: list[list[StopId] | None] = [None] * model.route_count
        self._is_kept = [False] * model.route_count
        self._read = lru_cache(_ROUTES_REMEMBERED)(self._read_route)

    def first_solution(self, seed: int) -> Solution:
        """The route set that `anneal` would start from. Any repairs don't count as evaluations."""
        replica = self._start(seed, Budget(_MOST_REPAIRS), new_score_table(0, 0))
        while replica.best is None and replica.advance(Slice(1000, _MOST_REPAIRS, 0.0)):
            pass
        return replica.outcome().solution

    def state_at(self, routes: Sequence[Route]) -> CurrentState:
        model, search = self._model, new_search_state(self.scoring, 0)
        before = by_reference(pack(routes, *search.routes.stops.shape))
        set_routes(search.streets, search.routes, before)
        limit = (
            self.scoring.ticks.length_ticks(model.max_length) if model.max_length else ANY_LENGTH
        )
        fill = not (model.max_length or model.shortest or model.length_cost)
        return by_reference(
            CurrentState(search, before, int(limit), int(fill), int(model.shortest))
        )

    def objective(self, state: CurrentState, packed: Array, score: int) -> float:
        """From what `score_packed` gave for a move."""
        if score >= UNSERVED:
            return math.nan
        own = own_costs_after(state, packed) if self._model.has_own_costs else 0.0
        if own == math.inf:
            return math.nan
        if self._model.shortest:
            return self.scoring.ticks.length_minutes(score) + own
        return self.scoring.objective(score) + own

    def score(self, solution: Solution, table: ScoreTable) -> float:
        if type(solution) is not list or set(map(type, solution)) != {list}:
            stops = self._model.network.stops
            routes = self._model.network.positions_of(_listed(solution), "a candidate")
            solution = [[stops[stop] for stop in route] for route in routes]
        if len(solution) != len(self._held):
            return math.nan
        changed = [at for at, held in enumerate(self._held) if held != solution[at]]
        read = [self._read(tuple(solution[at])) for at in changed]
        if None in read:
            return math.nan
        packed = np.empty((len(changed), self.columns), np.int64)
        for part, (at, (row, is_kept)) in enumerate(zip(changed, filter(None, read), strict=True)):
            packed[part], packed[part, POSITION] = row, at
            self._held[at], self._is_kept[at] = solution[at].copy(), is_kept
        apply_packed(self._state, packed)
        if sum(self._is_kept) != self._model.kept:
            return math.nan
        return self.objective(self._state, packed[:0], score_packed(self._state, packed[:0], table))

    def _read_route(self, written: tuple[StopId, ...]) -> tuple[Array, bool] | None:
        """Its row in a packed move, and whether it is a kept one. None if it breaks its limits."""
        route = tuple(self._model.network.index_of(stop, "a candidate") for stop in written)
        if not (is_kept := min(route, route[::-1]) in self.kept) and not self.keeps_limits(route):
            return None
        return self.packed_row(0, route), is_kept

    def packed_row(self, position: int, route: Route) -> Array:
        """The row of a packed move that puts this route in that position."""
        row = np.zeros(self.columns, np.int64)
        row[: FIRST_STOP + len(route)] = position, len(route), *route
        return row

    def rounding(self, solution: Sequence[Sequence[StopId]]) -> float:
        """How far a feasible set's objective, as given here, may be from the true one."""
        self.score(solution, new_score_table(0, 0))
        return self.scoring.rounding(self._state.search.scorer, self._state.before)

    def keeps_limits(self, route: Route) -> bool:
        return (
            self._model.min_stops <= len(route) == len(set(route)) <= self._model.longest
            and self._terminal[route[0]]
            and self._terminal[route[-1]]
            and self._two_way.issuperset(pairwise(route))
        )


def _listed(solution: Solution) -> Solution:
    return solution.tolist() if isinstance(solution, np.ndarray) else solution
