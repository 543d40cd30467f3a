"""`exact`: best-first branch and bound.

A node gives each line a range of levels. More frequency never makes a trip slower. So the score
with every line at the highest level that it could afford, if all others were at their lowest, is a
lower bound for the node. The capacity has no part in the bound.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np

from distsolve.core.budget import Budget
from distsolve.core.protocols import Outcome, ReplicaFactory
from distsolve.kernels.score_table import ScoreTable
from distsolve.problems.frequencies.model import Levels
from distsolve.problems.frequencies.problem import FrequencyProblem
from distsolve.problems.frequencies.scorer import Scorer
from distsolve.problems.frequencies.searches.base import (
    FrequencyMethod,
    FrequencyReplica,
    affordable_assignments,
    bound_and_gap,
)
from distsolve.problems.frequencies.searches.guided import Guided, GuidedReplica

_MOST_OPEN_NODES = 500_000  # past this the search goes depth first, which takes no more memory


@dataclass(frozen=True)
class Exact(FrequencyMethod):
    randomised: ClassVar[bool] = False

    def default_budget(self, problem: FrequencyProblem) -> Budget:
        return Budget(max(1000, affordable_assignments(problem.model, 120)))

    def prepare(self, problem: FrequencyProblem) -> ReplicaFactory:
        return partial(_Replica, Scorer(problem.model))


class _Node(NamedTuple):
    bound: float
    low: bytes
    high: bytes


def _levels(packed: bytes) -> Levels:
    return np.frombuffer(packed, np.uint16).astype(np.int64)


class _Replica(FrequencyReplica):
    def __init__(self, scorer: Scorer, seed: int, budget: Budget, table: ScoreTable) -> None:
        super().__init__(scorer, table)
        self._guide = GuidedReplica(Guided(), scorer, 0, budget, table)
        self._heap: list[_Node] = []
        self._stack: list[_Node] = []
        self._in_hand = 0.0  # the bound of the node that is being split

    def search(self) -> Iterator[None]:
        scorer = self.scorer
        self.score_today()
        self._open(
            np.zeros_like(self.best_levels), np.full_like(self.best_levels, scorer.top_level), None
        )
        self._in_hand = np.inf
        yield from self._find_incumbent()
        while self._stack or (self._heap and self._heap[0].bound < self.best_minutes):
            node = self._stack.pop() if self._stack else heapq.heappop(self._heap)
            if node.bound >= self.best_minutes:
                continue
            self._in_hand = node.bound
            low, high = _levels(node.low), _levels(node.high)
            buses = scorer.model.buses
            least, most = buses[scorer.lines, low], buses[scorer.lines, high]
            line = int(np.argmax(most - least))
            middle = min(
                high[line] - 1,
                np.searchsorted(buses[line], (least[line] + most[line]) / 2, "right") - 1,
            )
            raised, lowered = low.copy(), high.copy()
            raised[line], lowered[line] = middle + 1, middle
            for child in ((low, lowered), (raised, high)):
                yield
                self._open(*child, node)
            self._in_hand = np.inf

    def _find_incumbent(self) -> Iterator[None]:
        """Run `guided` for a moment, since a good solution early on prunes most nodes."""
        guide, before = self._guide, self.evaluations
        for _ in guide.search():
            self.evaluations = before + guide.evaluations
            self._take_best_of(guide)
            if guide.evaluations >= 20 * len(self.best_levels):
                return
            yield

    def _take_best_of(self, other: FrequencyReplica) -> None:
        if (other.least_overload, other.best_minutes) < (self.least_overload, self.best_minutes):
            self.best_levels, self.best_minutes = other.best_levels, other.best_minutes
            self.least_overload = other.least_overload

    def _open(self, low: Levels, high: Levels, parent: _Node | None) -> None:
        """Bound a new node, and queue it unless the bound prunes it or solves it."""
        scorer = self.scorer
        buses, spare = scorer.model.buses, scorer.fleet - scorer.buses(low)
        if spare < 0:
            return
        affordable = (buses <= (buses[scorer.lines, low] + spare)[:, None]).sum(axis=1) - 1
        high = np.minimum(high, affordable)
        packed = high.astype(np.uint16).tobytes()
        bound = parent.bound if parent and packed == parent.high else self.score(high)
        if (
            bound < self.best_minutes and (low < high).any()
        ):  # else pruned, or solved by `high` itself
            node = _Node(bound, low.astype(np.uint16).tobytes(), packed)
            if self._stack or len(self._heap) >= _MOST_OPEN_NODES:
                self._stack.append(node)
            else:
                heapq.heappush(self._heap, node)

    def outcome(self) -> Outcome:
        if self.best is None and self.scorer.model.enforce_capacity:
            return super().outcome()
        minutes = self.best or self.scorer.minutes(self.best_levels)
        bound = min(self._in_hand, *(node.bound for node in self._stack + self._heap[:1]), minutes)
        return Outcome(super().outcome().solution, bound_and_gap(minutes, bound))
