"""Constructing and scoring whole route sets, for a user's method."""

import logging
import math
from collections.abc import Sequence
from itertools import pairwise

from distsolve.core.budget import Budget, Slice
from distsolve.core.protocols import Solution
from distsolve.kernels.score_table import new_score_table
from distsolve.kernels.struct_ref import by_reference
from distsolve.network.network import StopId
from distsolve.routes.anneal.search import Anneal
from distsolve.routes.model import Model, Route
from distsolve.routes.scoring.estimator import build_demand
from distsolve.routes.scoring.scorer import Scoring, score_routes
from distsolve.routes.search_state import given_routes, new_search_state
from distsolve.routes.state.route_set import set_routes
from distsolve.routes.state.ticks import TickModel

_MOST_REPAIRS = 2_000_000


class PythonScorer:
    def __init__(self, model: Model) -> None:
        Anneal().compile(logging.getLogger("distsolve").warning)
        self._model = model
        self.scoring = Scoring(TickModel(model), for_estimates=True)
        self.demand = by_reference(build_demand(self.scoring))
        self._start = Anneal().factory_for(self.scoring, self.demand)
        self._search = new_search_state(self.scoring, 0)
        self._packed = given_routes(model, self._search)
        self.kept = {min(route, route[::-1]) for route in model.start[: model.kept]}
        links = model.network.link_minutes
        self._two_way = {ends for ends in links if ends[::-1] in links}
        self._terminal = model.network.terminal.tolist()

    def first_solution(self, seed: int) -> Solution:
        """The route set that `anneal` would start from. Any repairs don't count as evaluations."""
        replica = self._start(seed, Budget(_MOST_REPAIRS), new_score_table(0, 0))
        while replica.best is None and replica.advance(Slice(1000, _MOST_REPAIRS, 0.0)):
            pass
        return replica.outcome().solution

    def __call__(self, solution: Sequence[Sequence[StopId]]) -> float:
        """The objective, or NaN if the set is infeasible."""
        model, search, packed = self._model, self._search, self._packed
        routes = [
            min(route, route[::-1]) for route in model.network.positions_of(solution, "a candidate")
        ]
        if not len(routes) == len(set(routes)) == model.routes or not self.kept <= set(routes):
            return math.nan
        for row, route in enumerate(routes):
            if route not in self.kept and not self.keeps_limits(route):
                return math.nan
            packed.stops[row, : len(route)], packed.size[row] = route, len(route)
        set_routes(search.streets, search.routes, packed)
        ticks, totals = self.scoring.ticks, search.routes.totals[0]
        if totals["unserved"] or totals["length"] > ticks.length_ticks(
            model.max_length or math.inf
        ):
            return math.nan
        minutes = self.scoring.minutes(score_routes(search.scorer, search.routes))
        if minutes is None:
            return math.nan
        return ticks.length_minutes(int(totals["length"])) if model.shortest else minutes

    def canonical(self, solution: Solution) -> Solution:
        """Neither the order of the routes nor their directions matter."""
        return sorted(min(route, route[::-1]) for route in solution)

    def rounding(self, solution: Sequence[Sequence[StopId]]) -> float:
        """How far a feasible set's objective, as given here, may be from the true one."""
        self(solution)
        return self.scoring.rounding(self._search.scorer, self._packed)

    def keeps_limits(self, route: Route) -> bool:
        return (
            self._model.min_stops <= len(route) == len(set(route)) <= self._model.longest
            and self._terminal[route[0]]
            and self._terminal[route[-1]]
            and self._two_way.issuperset(pairwise(route))
        )
