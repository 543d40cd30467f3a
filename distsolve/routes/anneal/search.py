"""The annealer's parameters, and the stages that a replica goes through."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from distsolve.core.budget import Budget, Slice
from distsolve.core.compiled import tally
from distsolve.core.options import option
from distsolve.core.protocols import Notify, Outcome, Starter
from distsolve.core.table import ScoreTable
from distsolve.routes.anneal.cooling import Schedule, cool, new_cooling
from distsolve.routes.construct import construct
from distsolve.routes.front import full_length, place_of
from distsolve.routes.moves import MOST_BARREN_DRAWS
from distsolve.routes.plan import set_routes
from distsolve.routes.problem import RouteProblem
from distsolve.routes.scoring.matrix import pairs_of
from distsolve.routes.scoring.scorer import MOST_FAR, Scoring, score_plan
from distsolve.routes.shaping import ANY_LENGTH, Goal, new_shaping, shape
from distsolve.routes.tables import Tables
from distsolve.routes.warm_up import compile_search
from distsolve.routes.workbench import (
    bench_state,
    given_routes,
    new_workbench,
    outcome_of,
    restore_bench,
)

_SHAPING, _COOLING, _ENDED = range(3)
_FIRST_ROUND = 0.005  # of the budget, to get within a length limit; each retry takes twice as long
_FRONT_ROUND = 0.1  # of the budget, to learn how short a set can be


@dataclass(frozen=True)
class Anneal:
    """Temperatures are fractions of the typical uphill step, which a replica keeps measuring."""

    hot: float = option(0.13, "The temperature after the opening melt.", above=0)
    cold: float = option(0.03, "The temperature before the final quench.", above=0)
    screen: float = option(
        0.25,
        "Score a move only if its estimate is within this many temperatures of being accepted.",
        least=0,
    )

    randomised: ClassVar[bool] = True

    def default_seeds(self, problem: RouteProblem) -> int:
        return 33 if problem._model.front else 10

    def default_budget(self, problem: RouteProblem) -> Budget:
        """In proportion to the size of a solution, but less where scoring one is dear."""
        model, network = problem._model, problem.network
        size = model.route_count * model.longest
        if model.shortest:
            return Budget(min(10_000 * size, 30_000_000))
        if len(pairs_of(Tables(model)).weight):
            return Budget(min(1_500 * size, 5_000_000))
        affordable = 30_000_000_000 // (len(network.stops) * len(network.origins))
        return Budget(max(10_000, min(300 * size, affordable, 200_000)))

    def compile(self, notify: Notify) -> None:
        compile_search("anneal", Anneal(), notify)

    def prepare(self, problem: RouteProblem) -> Starter:
        return partial(_Replica, self, Scoring(Tables(problem._model)))


class _Replica:
    """Shapes a first route set until it is feasible and short enough, then cools it."""

    def __init__(
        self, search: Anneal, scoring: Scoring, seed: int, _: Budget, table: ScoreTable
    ) -> None:
        self._search, self._scoring, self._table = search, scoring, table
        self._model = model = scoring.tables.model
        self._place = place_of(seed) if model.front else 1.0
        self._bench = bench = new_workbench(scoring, seed)
        self._shaping, self._cooling = new_shaping(scoring), new_cooling()
        self._course = tally(stage=np.int64, limit=np.int64, begins=np.float64, ends=np.float64)
        course = self._course[0]
        laid = construct(bench.streets, bench.plan, bench.proposer, given_routes(model, bench))
        course["stage"] = _SHAPING if laid else _ENDED
        course["limit"] = (
            scoring.tables.length_ticks(model.max_length) if model.max_length else ANY_LENGTH
        )
        if self._model.shortest or (self._place == 1 and not model.max_length):
            course["ends"] = 1.0
        else:
            course["ends"] = (
                _FIRST_ROUND if self._place == 1 else _FRONT_ROUND if self._place else 0.5
            )

    @property
    def evaluations(self) -> int:
        return int(max(self._shaping["evaluations"][0], self._cooling["evaluations"][0]))

    @property
    def stage(self) -> int:
        return int(self._course["stage"][0])

    @property
    def best(self) -> float | None:
        if self.stage == _COOLING:
            return self._scoring.minutes(int(self._cooling["best"][0]))
        length = int(self._shaping["best_length"][0])
        found = self._model.shortest and length <= self._course["limit"][0]
        return self._scoring.tables.length_minutes(length) if found else None

    def advance(self, part: Slice) -> bool:
        stage, limit, begins, ends = self._course[0].item()
        if stage == _COOLING:
            search = self._search
            schedule = Schedule(search.hot, search.cold, search.screen, begins, limit)
            return cool(self._bench, self._cooling, schedule, self._table, part)
        if stage == _SHAPING:
            goal = Goal(0 if self._model.shortest or self._place < 1 else limit, begins, ends)
            if not shape(self._bench, self._shaping, goal, part):
                self._end_round(max(part.time_spent, self.evaluations / part.evaluations))
        return self.stage != _ENDED

    def _end_round(self, spent: float) -> None:
        course, bench = self._course[0], self._bench
        shortest = int(self._shaping["best_length"][0])
        if self._model.shortest or spent >= 1:
            course["stage"] = _ENDED
        elif shortest <= course["limit"]:
            if self._place < 1:
                longest = min(
                    course["limit"],
                    self._scoring.tables.length_ticks(0.85 * full_length(self._model)),
                )
                course["limit"] = shortest * max(1.0, longest / shortest) ** (self._place**1.5)
            set_routes(bench.streets, bench.plan, bench.best)
            score = score_plan(bench.streets, bench.scorer, bench.plan, MOST_FAR)
            # A first guess: length is dear near the shortest, and soon much less so.
            price = score / shortest * (shortest / course["limit"]) ** 4
            self._cooling = new_cooling(self.evaluations, score, price, spent)
            course["stage"], course["begins"] = _COOLING, spent
        elif self._shaping["barren"][0] > MOST_BARREN_DRAWS:
            course["stage"] = _ENDED
        else:
            course["begins"], course["ends"] = (
                spent,
                min(1.0, spent + 2 * (course["ends"] - course["begins"])),
            )

    def outcome(self) -> Outcome:
        screened = int(self._cooling["screened"][0])
        return outcome_of(self._model, self._bench.best, screened=screened)

    def state(self) -> dict[str, Any]:
        return bench_state(self._bench) | {
            "course": self._course,
            "shaping": self._shaping,
            "cooling": self._cooling,
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        restore_bench(self._bench, state)
        self._course[:], self._shaping[:], self._cooling[:] = (
            state["course"],
            state["shaping"],
            state["cooling"],
        )
