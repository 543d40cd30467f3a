"""The parameters of `rvns`, and its replica."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from distsolve.core.budget import UNLIMITED, Budget, Slice
from distsolve.core.errors import InputError
from distsolve.core.neighbourhood_order import IN_TURN, neighbourhoods_in_turn
from distsolve.core.neighbourhoods import Choice, neighbourhoods_option
from distsolve.core.options import option
from distsolve.core.protocols import Notify, Outcome, ReplicaFactory
from distsolve.core.tallies import named_tallies, new_tally
from distsolve.kernels.score_table import ScoreTable
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.routes.model import HasModel, Model
from distsolve.problems.routes.rvns.generations import (
    Neighbourhoods,
    Parameters,
    evolve,
    initialise,
    new_state,
)
from distsolve.problems.routes.rvns.neighbourhoods import NAMES
from distsolve.problems.routes.rvns.visited import with_room
from distsolve.problems.routes.scoring.scorer import Scoring, score_routes
from distsolve.problems.routes.search_state import (
    given_routes,
    new_search_state,
    outcome_of,
    own_costs_now,
    restore_arrays,
    saved_arrays,
)
from distsolve.problems.routes.start.construction import construct
from distsolve.problems.routes.start.repair import (
    ANY_SET,
    MOST_REPAIRS,
    new_repair_state,
    repair,
)
from distsolve.problems.routes.state.route_set import Routes
from distsolve.problems.routes.state.ticks import TickModel
from distsolve.problems.routes.warm_up import compile_search

_DRAWING, _REPAIRING, _EVOLVING, _ENDED = range(4)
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
    generations: int = option(30_000, "Stop after this many generations.", least=1, most=10**18)
    stagnation: int = option(
        5_000, "Stop after this many generations without a better set.", least=1, most=10**18
    )
    neighbourhoods: Choice = neighbourhoods_option(IN_TURN, NAMES)

    randomised: ClassVar[bool] = True
    has_slow_scores: ClassVar[bool] = False

    def default_seeds(self, problem: HasModel) -> int:
        return 10

    def default_budget(self, problem: HasModel) -> Budget:
        problem.model.require_travel_time("rvns")
        chosen, useless = self.in_use(), _useless_neighbourhoods(problem.model)
        if useless.keys() >= set(chosen):
            reasons = ", and ".join(f"{name} {useless[name]}" for name in chosen)
            raise InputError(
                f"rvns can't change the routes with these neighbourhoods: {reasons}. Add another, "
                "such as node-replacement."
            )
        return Budget()

    def in_use(self) -> list[str]:
        return neighbourhoods_in_turn(self.neighbourhoods, NAMES, "rvns")

    def compile(self, notify: Notify) -> None:
        compile_search("rvns", Rvns(initial=1).factory, notify)

    def prepare(self, problem: HasModel) -> ReplicaFactory:
        return self.factory(problem.model)

    def factory(self, model: Model) -> ReplicaFactory:
        return partial(_Replica, self, Scoring(TickModel(model)))


def _useless_neighbourhoods(model: Model) -> dict[str, str]:
    """Those that can never give another solution of this problem, and why."""
    useless = {"reverse-route": "only turns a route round"}
    if model.route_count < 2:
        useless["partial-insertion"] = "needs two routes"
    if model.min_stops == model.longest:
        reason = "would break the limits on a route's stops"
        useless |= {"node-removal": reason, "node-addition": reason}
    return useless


class _Replica:
    """Draws first sets as the paper does, and then runs its generations.

    If no drawn set is feasible, as on a network with few terminals, the construction and repair of
    `anneal` give the first set instead. The record then has the metric `repaired_start`.
    """

    def __init__(
        self, parameters: Rvns, scoring: Scoring, seed: int, budget: Budget, table: ScoreTable
    ) -> None:
        self._scoring, self._table, self._model = scoring, table, scoring.model
        stopping = (
            (parameters.generations, parameters.stagnation)
            if budget == Budget()
            else (UNLIMITED, UNLIMITED)
        )
        self._parameters = Parameters(
            parameters.initial,
            parameters.on_best,
            parameters.on_current,
            parameters.redraws,
            *stopping,
        )
        self._in_use = parameters.in_use()
        order = np.array([NAMES.index(name) for name in self._in_use], np.int64)
        self._neighbourhoods = Neighbourhoods(order, new_tally(len(NAMES)))
        self._search = new_search_state(scoring, seed)
        self._state, self._repair_state = new_state(scoring.minute), new_repair_state(scoring)
        self._visited = np.zeros(1, np.int64)
        self._current = given_routes(self._model, self._search)
        self.stage = self._repair() if self._model.start else _DRAWING

    @property
    def evaluations(self) -> int:
        return int(max(self._state["evaluations"][0], self._repair_state["evaluations"][0]))

    @property
    def best(self) -> float | None:
        cost = float(self._state["best"][0])
        return self._scoring.objective(cost) if cost < np.inf else None

    def advance(self, time_slice: Slice) -> bool:
        search, state = self._search, self._state
        if self.stage == _DRAWING:
            activity = self._model.network.activity.copy()
            if not initialise(search, state, self._parameters, activity, self._table, time_slice):
                self.stage = self._begin() if state["built"][0] else self._repair()
        elif self.stage == _REPAIRING:
            bounded = time_slice._replace(evaluations=min(time_slice.evaluations, MOST_REPAIRS))
            if not repair(search, self._repair_state, ANY_SET, bounded):
                state["evaluations"] = self.evaluations
                self.stage = self._begin() if search.best.size.all() else _ENDED
        elif self.stage == _EVOLVING:
            time_slice = time_slice._replace(
                steps=min(time_slice.steps, _MOST_GENERATIONS_IN_A_SLICE)
            )
            self._visited = with_room(
                self._visited, int(state["visited"][0]) + time_slice.steps * (len(NAMES) + 1)
            )
            return evolve(
                search,
                self._current,
                state,
                self._parameters,
                self._neighbourhoods,
                self._visited,
                self._table,
                time_slice,
            )
        return self.stage != _ENDED

    def _repair(self) -> int:
        search = self._search
        self._repair_state["evaluations"] = self.evaluations
        constructed = construct(search, given_routes(self._model, search))
        return _REPAIRING if constructed else _ENDED

    def _begin(self) -> int:
        search = self._search
        self._current = by_reference(Routes(search.best.stops.copy(), search.best.size.copy()))
        if not self._state["built"][0]:
            own = self._scoring.minute * own_costs_now(search)
            self._state["best"] = score_routes(search.scorer, search.routes) + own
            self._state["full_scores"] += 1
        self._state["current"] = self._state["best"]
        return _EVOLVING

    def outcome(self) -> Outcome:
        repaired = {} if self._state["built"][0] or self._model.start else {"repaired_start": 1}
        outcome = outcome_of(
            self._scoring,
            self._search,
            self._search.best,
            generations=int(self._state["generation"][0]),
            **repaired,
        )
        minutes = 1 / self._scoring.minute
        return replace(
            outcome,
            full_scores=int(self._state["full_scores"][0]),
            neighbourhoods=named_tallies(self._neighbourhoods.tally, NAMES, self._in_use, minutes),
        )

    def state(self) -> dict[str, Any]:
        own = {
            "stage": self.stage,
            "state": self._state,
            "repair": self._repair_state,
            "visited": self._visited,
            "tally": self._neighbourhoods.tally,
        }
        return (
            saved_arrays(self._search)
            | own
            | {"current": self._current.stops, "current_size": self._current.size}
        )

    def restore(self, state: Mapping[str, Any]) -> None:
        restore_arrays(self._search, state)
        self.stage, self._visited = int(state["stage"]), state["visited"]
        self._state[:], self._repair_state[:] = state["state"], state["repair"]
        self._neighbourhoods.tally[:] = state["tally"]
        self._current.stops[:], self._current.size[:] = state["current"], state["current_size"]
