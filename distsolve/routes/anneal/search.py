"""The parameters of `anneal`, and its replica, which repairs a first set and then anneals it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from distsolve.core.budget import UNLIMITED, Budget, Slice
from distsolve.core.options import option
from distsolve.core.protocols import Notify, Outcome, ReplicaFactory
from distsolve.kernels.arrays import new_counters
from distsolve.kernels.score_table import ScoreTable, new_score_table
from distsolve.kernels.struct_ref import by_reference
from distsolve.routes.anneal.annealer import Schedule, new_annealer
from distsolve.routes.anneal.length_price import first_price
from distsolve.routes.anneal.main_loop import anneal
from distsolve.routes.front import front_position, full_length
from distsolve.routes.model import HasModel, Model
from distsolve.routes.moves.propose import MOST_FAILED_DRAWS
from distsolve.routes.scoring.estimator import DemandWeights, build_demand
from distsolve.routes.scoring.scorer import Scoring
from distsolve.routes.search_state import (
    given_routes,
    new_search_state,
    outcome_of,
    restore_arrays,
    saved_arrays,
)
from distsolve.routes.start.construction import construct
from distsolve.routes.start.repair import ANY_LENGTH, RepairRound, new_repair_state, repair
from distsolve.routes.state.route_set import set_routes
from distsolve.routes.state.ticks import TickModel
from distsolve.routes.warm_up import compile_search

_REPAIRING, _ANNEALING, _ENDED = range(3)
_FIRST_ROUND = 0.005  # of the budget, to get within a length limit; each retry takes twice as long
_FRONT_ROUND = 0.1  # of the budget, to learn how short a set can be


@dataclass(frozen=True)
class Anneal:
    """Temperatures are fractions of the typical uphill step, which a replica keeps measuring."""

    hot: float = option(0.11, "The temperature after the opening melt.", above=0)
    cold: float = option(0.035, "The temperature before the final quench.", above=0)
    screen: float = option(
        0.25,
        "Where moves are scored one by one, score those whose estimate is within this many "
        "temperatures of being accepted.",
        least=0,
    )

    randomised: ClassVar[bool] = True

    def default_seeds(self, problem: HasModel) -> int:
        return 33 if problem.model.front else 10

    def default_budget(self, problem: HasModel) -> Budget:
        """In proportion to the size of a solution, but less where scoring one is slow."""
        model = problem.model
        size = model.route_count * model.longest
        if model.shortest:
            return Budget(min(10_000 * size, 30_000_000))
        affordable = 1_000_000_000 // len(model.network.origins)
        return Budget(min(1_500 * size, affordable, 5_000_000))

    def compile(self, notify: Notify) -> None:
        compile_search("anneal", Anneal().factory, notify, _compile_main_loop)

    def prepare(self, problem: HasModel) -> ReplicaFactory:
        return self.factory(problem.model)

    def factory(self, model: Model) -> ReplicaFactory:
        return self.factory_for(Scoring(TickModel(model), for_estimates=True))

    def factory_for(self, scoring: Scoring) -> ReplicaFactory:
        return partial(_Replica, self, scoring, by_reference(build_demand(scoring)))


def _compile_main_loop(scoring: Scoring) -> None:
    annealer = new_annealer(scoring, build_demand(scoring), new_search_state(scoring, 0))
    annealer.state["has_labels"] = True  # there are no routes to find them for
    anneal(
        annealer, Schedule(1.0, 1.0, 0.0, 0.0, ANY_LENGTH), new_score_table(0, 0), Slice(0, 1, 0.0)
    )


class _Replica:
    """Repairs a first route set until it is feasible and short enough, then anneals it.

    Repair goes in rounds, each between two shares of the budget. `_stages` holds the stage, those
    two shares, and the limit on length.
    """

    def __init__(
        self,
        parameters: Anneal,
        scoring: Scoring,
        demand: DemandWeights,
        seed: int,
        _: Budget,
        table: ScoreTable,
    ) -> None:
        self._parameters, self._scoring, self._table = parameters, scoring, table
        self._model = model = scoring.model
        self._front_position = front_position(seed) if model.front else 1.0
        self._search = search = new_search_state(scoring, seed)
        self._annealer = new_annealer(scoring, demand, search)
        self._repair_state = new_repair_state(scoring)
        self._stages = new_counters(
            stage=np.int64, limit=np.int64, begins=np.float64, ends=np.float64
        )
        stages = self._stages[0]
        stages["stage"] = _REPAIRING if construct(search, given_routes(model, search)) else _ENDED
        stages["limit"] = (
            scoring.ticks.length_ticks(model.max_length) if model.max_length else ANY_LENGTH
        )
        if model.shortest or (self._front_position == 1 and not model.max_length):
            stages["ends"] = 1.0
        elif self._front_position == 1:
            stages["ends"] = _FIRST_ROUND
        else:
            stages["ends"] = _FRONT_ROUND if self._front_position else 0.5

    @property
    def evaluations(self) -> int:
        return int(
            max(self._repair_state["evaluations"][0], self._annealer.state["evaluations"][0])
        )

    @property
    def stage(self) -> int:
        return int(self._stages["stage"][0])

    @property
    def best(self) -> float | None:
        if self.stage == _ANNEALING:
            return self._scoring.minutes(int(self._annealer.state["best"][0]))
        length = int(self._repair_state["best_length"][0])
        found = self._model.shortest and length <= self._stages["limit"][0]
        return self._scoring.ticks.length_minutes(length) if found else None

    def advance(self, time_slice: Slice) -> bool:
        stage, limit, begins, ends = self._stages[0].item()
        if stage == _ANNEALING:
            return self._anneal(time_slice)
        if stage == _REPAIRING:
            repair_round = RepairRound(
                0 if self._model.shortest or self._front_position < 1 else limit, begins, ends
            )
            if not repair(self._search, self._repair_state, repair_round, time_slice):
                counted = self.evaluations / time_slice.evaluations
                self._end_round(max(time_slice.time_spent, counted))
        return self.stage != _ENDED

    def _anneal(self, time_slice: Slice) -> bool:
        given, (_, limit, begins, _) = self._parameters, self._stages[0].item()
        schedule = Schedule(given.hot, given.cold, given.screen, begins, limit)
        return anneal(self._annealer, schedule, self._table, time_slice)

    def _end_round(self, spent: float) -> None:
        stages, shortest = self._stages[0], int(self._repair_state["best_length"][0])
        if self._model.shortest or spent >= 1:
            stages["stage"] = _ENDED
        elif shortest <= stages["limit"]:
            self._begin_annealing(shortest, spent)
        elif self._repair_state["failed_draws"][0] > MOST_FAILED_DRAWS:
            stages["stage"] = _ENDED
        else:
            stages["ends"] = min(1.0, spent + 2 * (stages["ends"] - stages["begins"]))
            stages["begins"] = spent

    def _begin_annealing(self, shortest: int, spent: float) -> None:
        stages, annealer, best = self._stages[0], self._annealer, self._search.best
        if self._front_position < 1:
            full = self._scoring.ticks.length_ticks(0.85 * full_length(self._model))
            longest = min(stages["limit"], full)
            stages["limit"] = shortest * max(1.0, longest / shortest) ** (self._front_position**1.5)
        annealer.scored.stops[:], annealer.scored.size[:] = best.stops, best.size
        set_routes(self._search.streets, self._search.routes, best)
        state = annealer.state[0]
        state["evaluations"], state["steered_at"] = self.evaluations, spent
        stages["stage"], stages["begins"] = _ANNEALING, spent
        self._anneal(Slice(0, UNLIMITED, 0.0))  # which only scores the set
        if stages["limit"] != ANY_LENGTH:
            state["price"] = first_price(state["current"], shortest, stages["limit"])

    def outcome(self) -> Outcome:
        if self.stage == _ANNEALING:
            self._anneal(Slice(0, UNLIMITED, 1.0))  # which only scores the last batch
        counts = {
            "screened": int(self._annealer.state["screened"][0]),
            "full_scores": int(self._annealer.batch["scored"][0]),
        }
        return outcome_of(self._scoring, self._search, self._search.best, **counts)

    def _own_arrays(self) -> dict[str, Any]:
        annealer = self._annealer
        return {
            "stages": self._stages,
            "repair": self._repair_state,
            "annealer": annealer.state,
            "scored": annealer.scored.stops,
            "scored_size": annealer.scored.size,
            "batch": annealer.batch,
            "moved": annealer.moved,
        }

    def state(self) -> dict[str, Any]:
        return saved_arrays(self._search) | self._own_arrays()

    def restore(self, state: Mapping[str, Any]) -> None:
        restore_arrays(self._search, state)
        for name, array in self._own_arrays().items():
            array[:] = state[name]
        self._annealer.state["has_labels"] = False
