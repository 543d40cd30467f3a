"""The fast scorer and the construction, for searches written in plain Python."""

import logging
import math
from collections.abc import Sequence
from itertools import pairwise

from distsolve.core.budget import Budget, Slice
from distsolve.core.protocols import Solution
from distsolve.core.table import new_table
from distsolve.network.network import StopId
from distsolve.routes.anneal.search import Anneal
from distsolve.routes.model import Route
from distsolve.routes.plan import set_routes
from distsolve.routes.problem import RouteProblem
from distsolve.routes.scoring.scorer import MOST_FAR, Scoring, score_plan
from distsolve.routes.tables import Tables
from distsolve.routes.workbench import given_routes, new_workbench

_MOST_REPAIRS = 2_000_000


class PlainRoutes:
    def __init__(self, problem: RouteProblem) -> None:
        Anneal().compile(logging.getLogger("distsolve").warning)
        self._model = model = problem._model
        self._scoring, self._start = Scoring(Tables(model)), Anneal().prepare(problem)
        self._bench = new_workbench(self._scoring, 0)
        self._packed = given_routes(model, self._bench)
        self._kept = {min(route, route[::-1]) for route in model.start[: model.kept]}
        self._terminal = model.network.terminal.tolist()

    def first_solution(self, seed: int) -> Solution:
        """The annealer's start.

        Its evaluations, if it needs any to become feasible, aren't counted.
        """
        replica = self._start(seed, Budget(_MOST_REPAIRS), new_table(0, 0))
        while replica.best is None and replica.advance(Slice(1000, _MOST_REPAIRS, 0.0)):
            pass
        return replica.outcome().solution

    def score(self, solution: Sequence[Sequence[StopId]]) -> float:
        """The objective, or NaN if the set is infeasible."""
        model, bench, packed = self._model, self._bench, self._packed
        routes = [
            min(route, route[::-1]) for route in model.network.positions_of(solution, "a candidate")
        ]
        if not len(routes) == len(set(routes)) == model.routes or not self._kept <= set(routes):
            return math.nan
        for row, route in enumerate(routes):
            if route not in self._kept and not self._keeps_limits(route):
                return math.nan
            packed.stops[row, : len(route)], packed.size[row] = route, len(route)
        set_routes(bench.streets, bench.plan, packed)
        tables, totals = self._scoring.tables, bench.plan.totals[0]
        if totals["unserved"] or totals["length"] > tables.length_ticks(
            model.max_length or math.inf
        ):
            return math.nan
        minutes = self._scoring.minutes(
            score_plan(bench.streets, bench.scorer, bench.plan, MOST_FAR)
        )
        if minutes is None:
            return math.nan
        return tables.length_minutes(int(totals["length"])) if model.shortest else minutes

    def _keeps_limits(self, route: Route) -> bool:
        model, links = self._model, self._model.network.link_minutes
        return (
            model.min_stops <= len(route) == len(set(route)) <= model.longest
            and self._terminal[route[0]]
            and self._terminal[route[-1]]
            and all(
                (tail, head) in links and (head, tail) in links for tail, head in pairwise(route)
            )
        )
