"""The parameters and the main loop of `mvns`. Each replica is one of the paper's starts."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from distsolve.core.budget import Budget
from distsolve.core.generator_replica import ResumableGeneratorReplica
from distsolve.core.neighbourhood_order import IN_TURN, neighbourhoods_in_turn
from distsolve.core.neighbourhoods import Choice, neighbourhoods_option
from distsolve.core.options import option
from distsolve.core.protocols import Outcome, ReplicaFactory
from distsolve.core.tallies import ACCEPTED, GAIN, TRIED, named_tallies, new_tally
from distsolve.kernels.arrays import Floats
from distsolve.kernels.random import new_rng
from distsolve.kernels.score_table import ScoreTable
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.timetable.base_method import TimetableMethod
from distsolve.problems.timetable.bound import component_bounds
from distsolve.problems.timetable.construction import Construction
from distsolve.problems.timetable.model import Model
from distsolve.problems.timetable.mvns.neighbourhoods import NAMES, improve, shake
from distsolve.problems.timetable.outcome import outcome_of
from distsolve.problems.timetable.problem import TimetableProblem
from distsolve.problems.timetable.state.departures import new_departures, set_all


@dataclass(frozen=True)
class Mvns(TimetableMethod):
    iter_limit: int = option(
        20, "Stop after this many rounds without a gain, unless a budget is given.", least=1
    )
    neighbourhoods: Choice = neighbourhoods_option(IN_TURN, NAMES)

    def default_budget(self, problem: TimetableProblem) -> Budget:
        self.in_use()  # which refuses a bad choice before any worker starts
        return Budget()

    def in_use(self) -> list[str]:
        return neighbourhoods_in_turn(self.neighbourhoods, NAMES, "mvns")

    def prepare(self, problem: TimetableProblem) -> ReplicaFactory:
        model = problem.model
        return partial(
            _Replica, self, model, Construction(model), int(component_bounds(model).sum())
        )


class _Replica(ResumableGeneratorReplica):
    saved_attributes = ("_kept", "_kept_count", "_rng", "_idle_rounds", "_tally")

    def __init__(
        self,
        parameters: Mvns,
        model: Model,
        construction: Construction,
        bound: int,
        seed: int,
        budget: Budget,
        _: ScoreTable,
    ) -> None:
        super().__init__()
        grid = construction.grid
        self._model, self._grid, self._bound = model, grid, bound
        self._limit = parameters.iter_limit if budget == Budget() else np.inf
        self._rng, self._idle_rounds = new_rng(seed), 0
        self._kept = construction.departures(self._rng)
        self._current = by_reference(
            new_departures(grid, self._kept, 2 * int(np.diff(grid.sync_start).max(initial=1)))
        )
        self._kept_count = self._count()
        # In the tally, a move is a shake with the local search after it.
        self._in_use, self._tally = parameters.in_use(), new_tally(len(NAMES))
        self._in_hand = 0  # the neighbourhood of the last shake

    def _count(self) -> int:
        return int(self._current.totals["met"][0])

    @property
    def best(self) -> float:
        return self._model.objective(max(self._count(), self._kept_count))

    def search(self) -> Iterator[None]:
        """Algorithm 1. As printed it never leaves a neighbourhood on a tie; here a tie moves on."""
        grid, current = self._grid, self._current
        set_all(grid, current, self._kept)
        while self._idle_rounds < self._limit and len(grid.first):
            self.save_snapshot()
            self._idle_rounds += 1
            turn = 0
            while turn < len(self._in_use):
                if self._kept_count >= self._bound:
                    return
                yield
                neighbourhood = self._in_hand = NAMES.index(self._in_use[turn])
                shake(grid, current, neighbourhood, self._rng)
                self.evaluations += 1
                self._tally[neighbourhood, TRIED] += 1
                yield from self._local_search(neighbourhood)
                if self._count() > self._kept_count:
                    self._idle_rounds = 0
                else:
                    turn += 1
                if self._count() >= self._kept_count:
                    self._count_as_accepted(self._tally)
                    self._kept, self._kept_count = current.departure.copy(), self._count()
                else:
                    set_all(grid, current, self._kept)

    def _local_search(self, neighbourhood: int) -> Iterator[None]:
        before = -1
        while self._count() > before:
            yield
            before, left = self._count(), self.time_slice.evaluations - self.evaluations
            self.evaluations += improve(self._grid, self._current, neighbourhood, left, self._rng)

    def _count_as_accepted(self, tally: Floats) -> None:
        tally[self._in_hand, ACCEPTED] += 1
        tally[self._in_hand, GAIN] += self._count() - self._kept_count

    def outcome(self) -> Outcome:
        departure, tally = self._kept, self._tally.copy()
        if self._count() > self._kept_count:  # the budget ran out in a local search
            departure = self._current.departure
            self._count_as_accepted(tally)
        outcome = outcome_of(self._model, self._grid.origin + self._grid.step * departure, {})
        tallies = named_tallies(tally, NAMES, self._in_use, self._model.objective(1))
        return replace(outcome, neighbourhoods=tallies)
