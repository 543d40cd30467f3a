"""The `CurrentSolution` of a route problem."""

import logging
import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from distsolve.core.errors import InputError
from distsolve.core.moves import CurrentSolution, Packed, require_position
from distsolve.core.protocols import Solution
from distsolve.kernels.compiling import compile_once
from distsolve.kernels.score_table import ScoreTable, new_score_table
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.routes.model import Route
from distsolve.problems.routes.moves.propose import WEIGHTS
from distsolve.problems.routes.python.move_kernels import (
    FIRST_STOP,
    POSITION,
    SIZE,
    apply_packed,
    draw_packed,
    estimate_packed,
    ready_estimator,
    score_packed,
)
from distsolve.problems.routes.python.scorer import PythonScorer
from distsolve.problems.routes.scoring.estimates import Scratch, new_scratch
from distsolve.problems.routes.scoring.estimator import Estimator, new_estimator
from distsolve.problems.routes.scoring.scorer import UNSERVED
from distsolve.problems.routes.warm_up import tiny_town


class CurrentRoutes(CurrentSolution):
    kinds = tuple(WEIGHTS)

    def __init__(self, scorer: PythonScorer, solution: Solution) -> None:
        self._scorer, self._scoring = scorer, scorer.scoring
        self._model = model = scorer.scoring.model
        routes = self._kept_first(model.network.positions_of(solution, "the solution"))
        self._state = scorer.state_at(routes)
        self._search = self._state.search
        self._rounded: int | None = None  # the score that estimates start from, once it is known
        super().__init__([[model.network.stops[stop] for stop in route] for route in routes])

    def _kept_first(self, routes: list[Route]) -> list[Route]:
        model = self._model
        free = [each for each in routes if min(each, each[::-1]) not in self._scorer.kept]
        if len(routes) != model.route_count or len(routes) - len(free) != model.kept:
            raise InputError(
                f"the solution must have {model.route_count} routes"
                + f", among them the {model.kept} to keep" * bool(model.kept)
                + ". `first_solution` gives one."
            )
        for route in free:
            if not self._scorer.keeps_limits(route):
                raise InputError(
                    f"route {routes.index(route) + 1} of the solution breaks its limits. "
                    "`evaluate` says how."
                )
        return [*model.start[: model.kept], *free]

    def _draw(self, random_bits: int, kind: int) -> tuple[Packed, int]:
        self._search.rng[0], packed = random_bits, np.empty((2, self._scorer.columns), np.int64)
        parts = draw_packed(self._state, kind, packed)
        return packed[:parts] if parts else None, int(self._search.proposer.kind[0])

    def _pack(self, changes: Mapping[int, Any]) -> Packed:
        model, packed = self._model, np.empty((len(changes), self._scorer.columns), np.int64)
        routes = model.network.positions_of(list(changes.values()), "a move")
        for row, position, route in zip(packed, changes, routes, strict=True):
            require_position(position, model.route_count)
            if position < model.kept or not self._scorer.keeps_limits(route):
                return None
            row[:] = self._scorer.packed_row(position, route)
        return packed

    def unpacked(self, packed: Packed) -> dict[int, Any]:
        ids = self._model.network.stops
        return {
            row[POSITION]: [ids[stop] for stop in row[FIRST_STOP : FIRST_STOP + row[SIZE]]]
            for row in packed.tolist()
        }

    def _apply(self, packed: Packed) -> None:
        apply_packed(self._state, packed)
        self._rounded = None

    def score(self, packed: Packed, table: ScoreTable) -> float:
        return self._scorer.objective(self._state, packed, score_packed(self._state, packed, table))

    @cached_property
    def _estimating(self) -> tuple[Estimator, Scratch]:
        estimator = new_estimator(self._scoring, self._scorer.demand, self._search.routes)
        return by_reference(estimator), by_reference(new_scratch(estimator))

    def estimate(self, packed: Packed, table: ScoreTable) -> float:
        """Where the estimator doesn't apply, this is the exact score."""
        if len(packed) > 2 or self._model.shortest:
            return self.score(packed, table)
        estimator, scratch = self._estimating
        if self._rounded is None:
            self._rounded = ready_estimator(self._state, estimator)
        if self._rounded >= UNSERVED:
            return self.score(packed, table)
        change = estimate_packed(self._state, estimator, scratch, packed)
        if math.isnan(change):
            return change
        return self._scorer.objective(self._state, packed, self._rounded + round(change))

    def rounding(self, solution: Solution, objective: float) -> float:
        return self._scorer.rounding(solution)


def compile_moves() -> None:
    def exercise() -> None:
        scorer, table = PythonScorer(tiny_town()), new_score_table(0, 0)
        current = CurrentRoutes(scorer, scorer.first_solution(0))
        move = current.random_move(np.random.default_rng(0))
        assert move is not None
        current.score(move.packed, table)
        current.estimate(move.packed, table)
        current.apply(move)

    compile_once("the moves of routes", exercise, logging.getLogger("distsolve").warning)
