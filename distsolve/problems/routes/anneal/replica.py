"""The replica of `anneal`, which repairs a first set and then anneals it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from distsolve.core.budget import UNLIMITED, Budget, Slice
from distsolve.core.protocols import Outcome
from distsolve.kernels.arrays import new_counters
from distsolve.kernels.score_table import ScoreTable
from distsolve.problems.routes.anneal.annealer import CoolingSchedule, new_annealer
from distsolve.problems.routes.anneal.length_price import first_price
from distsolve.problems.routes.anneal.main_loop import anneal
from distsolve.problems.routes.front import front_position, full_length
from distsolve.problems.routes.moves.propose import MOST_FAILED_DRAWS
from distsolve.problems.routes.scoring.estimator import DemandWeights
from distsolve.problems.routes.scoring.scorer import Scoring
from distsolve.problems.routes.search_state import (
    given_routes,
    new_search_state,
    outcome_of,
    restore_arrays,
    saved_arrays,
)
from distsolve.problems.routes.start.construction import construct
from distsolve.problems.routes.start.repair import (
    ANY_LENGTH,
    RepairAttempt,
    new_repair_state,
    repair,
)
from distsolve.problems.routes.state.route_set import set_routes

_REPAIRING, ANNEALING, _ENDED = range(3)
_FIRST_ATTEMPT = (
    0.005  # of the budget, to get within a length limit; each retry takes twice as long
)
_FRONT_ATTEMPT = 0.1  # of the budget, to learn how short a set can be


class Parameters(NamedTuple):
    hot: float
    cold: float
    screen: float


class AnnealReplica:
    """Repairs a first route set until it is feasible and short enough, then anneals it.

    Repair makes attempts, each between two shares of the budget. `_stages` holds the stage, those
    two shares, and the limit on length.
    """

    def __init__(
        self,
        parameters: Parameters,
        scoring: Scoring,
        demand: DemandWeights,
        seed: int,
        _: Budget,
        table: ScoreTable,
        frozen: int | None = None,
    ) -> None:
        """With `frozen`, it is about to be restored, and is to leave so many first routes alone."""
        self._parameters, self._scoring, self._table = parameters, scoring, table
        self._model = model = scoring.model
        self._front_position = front_position(seed) if model.front else 1.0
        self._search = search = new_search_state(scoring, seed, frozen)
        self._annealer = new_annealer(scoring, demand, search)
        self._repair_state = new_repair_state(scoring)
        self._stages = new_counters(
            stage=np.int64, limit=np.int64, begins=np.float64, ends=np.float64
        )
        stages = self._stages[0]
        is_built = frozen is not None or construct(search, given_routes(model, search))
        stages["stage"] = _REPAIRING if is_built else _ENDED
        stages["limit"] = (
            scoring.ticks.length_ticks(model.max_length) if model.max_length else ANY_LENGTH
        )
        if model.shortest or (self._front_position == 1 and not model.max_length):
            stages["ends"] = 1.0
        elif self._front_position == 1:
            stages["ends"] = _FIRST_ATTEMPT
        else:
            stages["ends"] = _FRONT_ATTEMPT if self._front_position else 0.5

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
        if self.stage == ANNEALING:
            return self._scoring.minutes(int(self._annealer.state["best"][0]))
        length = int(self._repair_state["best_length"][0])
        found = self._model.shortest and length <= self._stages["limit"][0]
        return self._scoring.ticks.length_minutes(length) if found else None

    def advance(self, time_slice: Slice) -> bool:
        stage, limit, begins, ends = self._stages[0].item()
        if stage == ANNEALING:
            return self._anneal(time_slice)
        if stage == _REPAIRING:
            attempt = RepairAttempt(
                0 if self._model.shortest or self._front_position < 1 else limit, begins, ends
            )
            if not repair(self._search, self._repair_state, attempt, time_slice):
                counted = self.evaluations / time_slice.evaluations
                self._end_attempt(max(time_slice.time_spent, counted))
        return self.stage != _ENDED

    def _anneal(self, time_slice: Slice) -> bool:
        given, (_, limit, begins, _) = self._parameters, self._stages[0].item()
        schedule = CoolingSchedule(given.hot, given.cold, given.screen, begins, limit)
        return anneal(self._annealer, schedule, self._table, time_slice)

    def _end_attempt(self, spent: float) -> None:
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
        stages["stage"], stages["begins"] = ANNEALING, spent
        self._anneal(Slice(0, UNLIMITED, 0.0))  # which only scores the set
        if stages["limit"] != ANY_LENGTH:
            state["price"] = first_price(state["current"], shortest, stages["limit"])

    def score_what_is_in_hand(self) -> None:
        """Score a set that was just restored, or the last batch of moves."""
        if self.stage == ANNEALING:
            self._anneal(Slice(0, UNLIMITED, 1.0))

    def outcome(self) -> Outcome:
        self.score_what_is_in_hand()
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
