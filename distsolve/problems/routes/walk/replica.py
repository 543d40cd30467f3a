"""The replica of `anneal`, `vns` and `tabu`. It repairs a first set, and then walks from it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from distsolve.core.budget import Budget, Slice
from distsolve.core.protocols import Outcome
from distsolve.core.tallies import named_tallies
from distsolve.kernels.arrays import new_counters
from distsolve.kernels.score_table import ScoreTable
from distsolve.problems.routes.front import front_position, full_length
from distsolve.problems.routes.moves.propose import WEIGHTS, set_weights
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
from distsolve.problems.routes.walk.batches import score_what_is_in_hand
from distsolve.problems.routes.walk.length_price import first_price
from distsolve.problems.routes.walk.walker import new_walker
from distsolve.schemes.scheme import Scheme, saved_memory
from distsolve.schemes.walker import MOST_FAILED_DRAWS

_REPAIRING, WALKING, _ENDED = range(3)
_FIRST_ATTEMPT = (
    0.005  # of the budget, to get within a length limit; each retry takes twice as long
)
_FRONT_ATTEMPT = 0.1  # of the budget, to learn how short a set can be


class RouteReplica:
    """Repairs a first route set until it is feasible and short enough, then runs a scheme.

    Repair makes attempts, each between two shares of the budget. `_stages` holds the stage, those
    two shares, and the limit on length.
    """

    def __init__(
        self,
        scheme: Scheme,
        scoring: Scoring,
        demand: DemandWeights,
        seed: int,
        _: Budget,
        table: ScoreTable,
        frozen: int | None = None,
    ) -> None:
        """With `frozen`, it is about to be restored, and is to leave so many first routes alone."""
        self._scheme, self._scoring = scheme, scoring
        self._model = model = scoring.model
        self._front_position = front_position(seed) if model.front else 1.0
        self._search = search = new_search_state(scoring, seed, frozen)
        self._walker = new_walker(scoring, demand, search, table)
        self._memory = scheme.new_memory(search.routes.stops.size)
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
        self._set_stage()

    def _set_stage(self) -> None:
        """Repair draws every kind of move, unless it is the whole search."""
        scheme, (stage, limit, begins, _) = self._scheme, self._stages[0].item()
        is_chosen = stage == WALKING or self._model.shortest
        set_weights(self._search.proposer, scheme.weights if is_chosen else WEIGHTS)
        self._walker.schedule[0] = scheme.first, scheme.last, begins, limit

    @property
    def evaluations(self) -> int:
        return int(max(self._repair_state["evaluations"][0], self._walker.state["evaluations"][0]))

    @property
    def stage(self) -> int:
        return int(self._stages["stage"][0])

    @property
    def best(self) -> float | None:
        if self.stage == WALKING:
            cost = float(self._walker.state["best"][0])
            return self._scoring.objective(cost) if cost < np.inf else None
        length = int(self._repair_state["best_length"][0])
        found = self._model.shortest and length <= self._stages["limit"][0]
        cost = float(self._repair_state["best_cost"][0])
        return self._scoring.ticks.length_minutes(cost) if found else None

    def advance(self, time_slice: Slice) -> bool:
        stage, limit, begins, ends = self._stages[0].item()
        if stage == WALKING:
            return self._walk(time_slice)
        if stage == _REPAIRING:
            shortest, ticks = self._model.shortest, self._scoring.ticks
            goal = 0 if shortest or self._front_position < 1 else limit
            attempt = RepairAttempt(goal, begins, ends, limit, shortest / ticks.length_minutes(1))
            if not repair(self._search, self._repair_state, attempt, time_slice):
                counted = self.evaluations / time_slice.evaluations
                self._end_attempt(max(time_slice.time_spent, counted))
        return self.stage != _ENDED

    def _walk(self, time_slice: Slice) -> bool:
        """A slice at the end of the time leaves no batch unscored."""
        score_what_is_in_hand(self._walker, False)
        self._scheme.run(self._walker, self._memory, time_slice)
        score_what_is_in_hand(self._walker, time_slice.time_spent >= 1)
        return bool(self._walker.state["failed_draws"][0] <= MOST_FAILED_DRAWS)

    def end_round_at(self, evaluations: int) -> None:
        self._walker.state["round_ends"] = evaluations

    def _end_attempt(self, spent: float) -> None:
        stages, shortest = self._stages[0], int(self._repair_state["best_length"][0])
        if self._model.shortest or spent >= 1:
            stages["stage"] = _ENDED
        elif shortest <= stages["limit"]:
            self._begin_walking(shortest, spent)
        elif self._repair_state["failed_draws"][0] > MOST_FAILED_DRAWS:
            stages["stage"] = _ENDED
        else:
            stages["ends"] = min(1.0, spent + 2 * (stages["ends"] - stages["begins"]))
            stages["begins"] = spent

    def _begin_walking(self, shortest: int, spent: float) -> None:
        stages, walker, best = self._stages[0], self._walker, self._search.best
        if self._front_position < 1:
            full = self._scoring.ticks.length_ticks(0.85 * full_length(self._model))
            longest = min(stages["limit"], full)
            stages["limit"] = shortest * max(1.0, longest / shortest) ** (self._front_position**1.5)
        walker.scored.stops[:], walker.scored.size[:] = best.stops, best.size
        set_routes(self._search.streets, self._search.routes, best)
        walker.tally[:] = 0  # repair was only to find a start
        state = walker.state[0]
        state["evaluations"], state["steered_at"] = self.evaluations, spent
        stages["stage"], stages["begins"] = WALKING, spent
        self._set_stage()
        self.score_what_is_in_hand()
        if stages["limit"] != ANY_LENGTH:
            state["price"] = first_price(state["current"], shortest, stages["limit"])

    def score_what_is_in_hand(self) -> None:
        """Score a set that was just restored, or the last batch of moves."""
        if self.stage == WALKING:
            score_what_is_in_hand(self._walker, True)

    def outcome(self) -> Outcome:
        self.score_what_is_in_hand()
        counts = {
            "screened": int(self._walker.state["screened"][0]),
            "full_scores": int(self._walker.batch["scored"][0]),
        }
        outcome = outcome_of(self._scoring, self._search, self._search.best, **counts)
        scoring = self._scoring
        unit = scoring.ticks.length_minutes(1) if self._model.shortest else 1 / scoring.minute
        tallies = named_tallies(self._walker.tally, list(WEIGHTS), self._scheme.weights, unit)
        scored = self.evaluations if self._model.shortest else counts["full_scores"]
        return replace(outcome, full_scores=scored, neighbourhoods=tallies)

    def _own_arrays(self) -> dict[str, Any]:
        walker = self._walker
        return {
            "stages": self._stages,
            "repair": self._repair_state,
            "walker": walker.state,
            "scored": walker.scored.stops,
            "scored_size": walker.scored.size,
            "batch": walker.batch,
            "moved": walker.moved,
            "tally": walker.tally,
            "scored_tally": walker.scored_tally,
        } | saved_memory(self._memory)

    def state(self) -> dict[str, Any]:
        return saved_arrays(self._search) | self._own_arrays()

    def restore(self, state: Mapping[str, Any]) -> None:
        restore_arrays(self._search, state)
        for name, array in self._own_arrays().items():
            array[:] = state[name]
        self._walker.state["has_labels"] = False
        self._set_stage()
