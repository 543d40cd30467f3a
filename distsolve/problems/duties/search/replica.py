"""What both searches share: their state, their replica, and their part in cooperation."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from distsolve.core.budget import Budget, Slice
from distsolve.core.cooperation import MethodWithParts, Round, Team
from distsolve.core.parts import Parts, PartsTeam, distinct
from distsolve.core.protocols import Notify, Outcome, ReplicaFactory, Solution
from distsolve.core.tallies import named_tallies, new_tally
from distsolve.kernels.arrays import Array, new_counters
from distsolve.kernels.compiling import compile_once, inline
from distsolve.kernels.random import new_rng
from distsolve.kernels.score_table import ScoreTable, new_score_table
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.duties.forms import duties_with, parts_of, prepared, solution_of
from distsolve.problems.duties.made_up import made_up_town
from distsolve.problems.duties.model import Model
from distsolve.problems.duties.moves import MOVES
from distsolve.problems.duties.problem import DutyProblem
from distsolve.problems.duties.rules import Rules
from distsolve.problems.duties.scoring import PENALTY
from distsolve.problems.duties.state import Duties

_EVALUATIONS_A_LEG, _MOST_EVALUATIONS = 60_000, 150_000_000
_ROUNDS, _LEAST_ROUND = 8, 2_000  # the second is in evaluations a leg
_LOOKS = 150  # at a replica's duties in each round, for its parts
_MOST_SEEN = 1_200_000  # legs, in all looks of all replicas; the merge's time grows with them
_TOLERANCE = 1e-3  # of a cost, in seconds


class Search(NamedTuple):
    duties: Duties
    best: Array  # each leg's next in the best duties, or -1
    rng: Array
    counters: Array
    tally: Array
    queue: Array  # a ring of legs for a descent, or else room to copy the duties
    is_queued: Array


@inline
def keep_if_best(search: Search) -> bool:
    counters, totals = search.counters[0], search.duties.totals[0]
    cost = totals.cost + PENALTY * totals.excess
    if cost >= counters.best - _TOLERANCE or totals.discount:
        return False
    counters.best, counters.is_legal = cost, totals.excess == 0
    for leg in range(len(search.best)):
        search.best[leg] = search.duties.places[leg].next
    return True


class DutyMethod(MethodWithParts):
    """Neither search uses the archive's scores, since a move costs less than a look-up."""

    randomised: ClassVar[bool] = True
    has_slow_scores: ClassVar[bool] = False
    counters: ClassVar[Mapping[str, type]] = {}  # its own, beside those that both have

    @abstractmethod
    def search(self, model: Model, search: Search, time_slice: Slice, this: Round | None) -> None:
        """Go on for one slice, in which each step is one evaluation."""

    def default_seeds(self, problem: DutyProblem) -> int:
        return 8

    def default_budget(self, problem: DutyProblem) -> Budget:
        return Budget(min(_MOST_EVALUATIONS, _EVALUATIONS_A_LEG * len(problem.duties.legs)))

    def compile(self, notify: Notify) -> None:
        def exercise() -> None:
            replica = DutyReplica(self, *prepared(made_up_town(2, Rules())), 0)
            replica.advance(Slice(20, 100, 0.0))
            replica.whole()

        compile_once(f"{type(self).__name__.lower()} for duties", exercise, notify)

    def prepare(self, problem: DutyProblem) -> ReplicaFactory:
        new_replica = partial(DutyReplica, self, *prepared(problem.duties))

        def start(seed: int, _: Budget, __: ScoreTable) -> DutyReplica:
            return new_replica(seed)

        return start

    def rounds(self, problem: DutyProblem, evaluations: int) -> int:
        return max(2, min(_ROUNDS, evaluations // (_LEAST_ROUND * len(problem.duties.legs))))

    def team(self, problem: DutyProblem) -> Team:
        return PartsTeam(partial(DutyReplica, self, *prepared(problem.duties)))


class DutyReplica:
    stage = 0

    def __init__(
        self,
        method: DutyMethod,
        model: Model,
        order: Array,
        following: Array,
        seed: int,
        this: Round | None = None,
        start: Parts | None = None,
    ) -> None:
        """With a round, it is one that cooperates."""
        self._method, self._model, self._order, self._round = method, model, order, this
        if start:
            following, onward = np.empty_like(following), np.roll(start.items, -1)
            onward[start.size.cumsum() - 1] = -1
            following[start.items] = onward
        duties, legs = duties_with(model, following), len(following)
        counters = new_counters(
            evaluations=np.int64, best=np.float64, is_legal=np.bool_, **method.counters
        )
        cost, excess, *_ = duties.totals[0].tolist()
        counters["best"], counters["is_legal"] = cost + PENALTY * excess, not excess
        counters["evaluations"] = this.begins if this else 0
        rng, tally = this.rng(seed) if this else new_rng(seed), new_tally(len(MOVES))
        queue = np.zeros(legs, np.int32), np.zeros(legs, bool)
        self._search = by_reference(Search(duties, following.copy(), rng, counters, tally, *queue))
        self._met = list[Parts]()

    @property
    def evaluations(self) -> int:
        return int(self._search.counters["evaluations"][0])

    @property
    def best(self) -> float | None:
        counters = self._search.counters[0]
        return float(counters["best"] / 60) if counters["is_legal"] else None

    def advance(self, time_slice: Slice) -> bool:
        """In a round, it stops to look at its duties after fixed numbers of evaluations."""
        this, end = self._round, min(self.evaluations + time_slice.steps, time_slice.evaluations)
        every = max(1, (this.ends - this.begins) // self._looks(this)) if this else end
        while self.evaluations < end:
            steps = min(end - self.evaluations, every - self.evaluations % every)
            self._method.search(self._model, self._search, time_slice._replace(steps=steps), this)
            if this and self.evaluations % every == 0 and self._is_worth_a_look(this):
                self._met.append(parts_of(self._search.duties))
        return True

    def _looks(self, this: Round) -> int:
        return max(2, min(_LOOKS, _MOST_SEEN // (this.replicas * len(self._order))))

    def _is_worth_a_look(self, this: Round) -> bool:
        """The first round begins far from any good duties, and with costs that are discounted."""
        is_settled = this.number > 0 or 2 * self.evaluations > this.ends
        return is_settled and not this.is_last and not self._search.duties.totals[0]["discount"]

    def whole(self) -> Parts:
        return parts_of(duties_with(self._model, self._search.best))

    def parts_met(self) -> Parts:
        return distinct([self.whole(), *self._met])

    def outcome(self) -> Outcome:
        tallies = named_tallies(self._search.tally, MOVES, MOVES, 1 / 60)
        return Outcome(
            solution_of(self.whole(), self._order), rounding=1e-3, neighbourhoods=tallies
        )

    def _arrays(self) -> dict[str, Array]:
        arrays = {name: getattr(self._search, name) for name in Search._fields[1:]}
        return arrays | {name: getattr(self._search.duties, name) for name in Duties._fields}

    def state(self) -> dict[str, Any]:
        return self._arrays()

    def restore(self, state: Mapping[str, Any]) -> None:
        for name, array in self._arrays().items():
            array[...] = state[name]


def searched_here(method: DutyMethod, problem: DutyProblem, evaluations: int) -> Solution:
    """The best duties of one seed, in this process and with no folder."""
    replica = method.prepare(problem)(0, Budget(evaluations), new_score_table(0, 0))
    while replica.evaluations < evaluations:
        replica.advance(Slice(1_000_000, evaluations, 0.0))
    return replica.outcome().solution
