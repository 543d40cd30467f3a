"""The parameters of `rvns`, and its replica."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from distsolve.core.budget import UNLIMITED, Budget, Slice
from distsolve.core.options import option
from distsolve.core.protocols import Notify, Outcome, Starter
from distsolve.core.reference import by_reference
from distsolve.core.table import ScoreTable
from distsolve.routes.construct import construct
from distsolve.routes.plan import Routes
from distsolve.routes.problem import RouteProblem
from distsolve.routes.rvns.generations import Rules, evolve, initialise, new_state
from distsolve.routes.rvns.neighbourhoods import NEIGHBOURHOODS
from distsolve.routes.rvns.visited import with_room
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

_DRAWING, _REPAIRING, _EVOLVING, _ENDED = range(4)
_MOST_REPAIRS = 1_000_000
_MOST_GENERATIONS_IN_A_SLICE = 20_000


@dataclass(frozen=True)
class Rvns:
    """The defaults are the paper's. A budget from the user replaces its two stopping rules."""

    initial: int = option(
        20, "Feasible sets drawn at the start, of which the best is kept.", least=1
    )
    on_best: int = option(5, "Generations in a row that change the best set.", least=1)
    on_current: int = option(3, "Generations in a row that change the current one.", least=0)
    redraws: int = option(
        20, "How often a candidate seen before is drawn again.", least=0, most=10_000
    )
    generations: int = option(30_000, "Stop after this many.", least=1, most=10**18)
    stagnation: int = option(
        5_000, "Stop after this many without a better set.", least=1, most=10**18
    )

    randomised: ClassVar[bool] = True

    def default_seeds(self, problem: RouteProblem) -> int:
        return 10

    def default_budget(self, problem: RouteProblem) -> Budget:
        problem._model.require_travel_time("rvns")
        return Budget()

    def compile(self, notify: Notify) -> None:
        compile_search("rvns", Rvns(initial=1), notify)

    def prepare(self, problem: RouteProblem) -> Starter:
        return partial(_Replica, self, Scoring(Tables(problem._model)))


class _Replica:
    """Where the paper's construction finds nothing feasible, as on a network with few terminals,
    the annealer's gives the first set, and the record has the metric `repaired_start`."""

    def __init__(
        self, search: Rvns, scoring: Scoring, seed: int, budget: Budget, table: ScoreTable
    ) -> None:
        self._scoring, self._table, self._model = scoring, table, scoring.tables.model
        stopping = (
            (search.generations, search.stagnation)
            if budget == Budget()
            else (UNLIMITED, UNLIMITED)
        )
        self._rules = Rules(
            search.initial, search.on_best, search.on_current, search.redraws, *stopping
        )
        self._bench = new_workbench(scoring, seed)
        self._state, self._shaping = new_state(), new_shaping(scoring)
        self._visited = np.zeros(1, np.int64)
        self._current = given_routes(self._model, self._bench)
        self.stage = self._repair() if self._model.start else _DRAWING

    @property
    def evaluations(self) -> int:
        return int(max(self._state["evaluations"][0], self._shaping["evaluations"][0]))

    @property
    def best(self) -> float | None:
        return self._scoring.minutes(int(self._state["best"][0]))

    def advance(self, part: Slice) -> bool:
        bench, state = self._bench, self._state
        if self.stage == _DRAWING:
            activity = self._model.network.activity.copy()
            if not initialise(
                bench, state, self._rules, activity, activity.cumsum(), self._table, part
            ):
                self.stage = self._begin() if state["built"][0] else self._repair()
        elif self.stage == _REPAIRING:
            bounded = part._replace(evaluations=min(part.evaluations, _MOST_REPAIRS))
            if not shape(bench, self._shaping, Goal(ANY_LENGTH, 0.0, 1.0), bounded):
                state["evaluations"] = self.evaluations
                self.stage = self._begin() if bench.best.size.all() else _ENDED
        elif self.stage == _EVOLVING:
            part = part._replace(steps=min(part.steps, _MOST_GENERATIONS_IN_A_SLICE))
            self._visited = with_room(
                self._visited, int(state["visited"][0]) + part.steps * (NEIGHBOURHOODS + 1)
            )
            return evolve(
                bench, self._current, state, self._rules, self._visited, self._table, part
            )
        return self.stage != _ENDED

    def _repair(self) -> int:
        bench = self._bench
        self._shaping["evaluations"] = self.evaluations
        laid = construct(
            bench.streets, bench.plan, bench.proposer, given_routes(self._model, bench)
        )
        return _REPAIRING if laid else _ENDED

    def _begin(self) -> int:
        bench = self._bench
        self._current = by_reference(Routes(bench.best.stops.copy(), bench.best.size.copy()))
        if not self._state["built"][0]:
            self._state["best"] = score_plan(bench.streets, bench.scorer, bench.plan, MOST_FAR)
        return _EVOLVING

    def outcome(self) -> Outcome:
        repaired = {} if self._state["built"][0] or self._model.start else {"repaired_start": 1}
        return outcome_of(
            self._model, self._bench.best, generations=int(self._state["generation"][0]), **repaired
        )

    def state(self) -> dict[str, Any]:
        own = {
            "stage": self.stage,
            "state": self._state,
            "shaping": self._shaping,
            "visited": self._visited,
        }
        return (
            bench_state(self._bench)
            | own
            | {"current": self._current.stops, "current_size": self._current.size}
        )

    def restore(self, state: Mapping[str, Any]) -> None:
        restore_bench(self._bench, state)
        self.stage, self._visited = int(state["stage"]), state["visited"]
        self._state[:], self._shaping[:] = state["state"], state["shaping"]
        self._current.stops[:], self._current.size[:] = state["current"], state["current_size"]
