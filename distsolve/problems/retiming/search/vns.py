"""`vns`: general variable neighbourhood search, with shaking of growing size and a descent."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from distsolve.core.budget import Budget
from distsolve.core.options import option
from distsolve.kernels.score_table import ScoreTable
from distsolve.problems.retiming.moves import DIRECTION
from distsolve.problems.retiming.search.method import RetimingMethod, walk_length
from distsolve.problems.retiming.search.replica import RetimingReplica, Shared

_LEAST_PROGRESS = 1e-4  # of the published minutes, for a descent to go on with new estimates
_SCORED_MOVES = 4  # after each descent, since the estimates overlook some that gain
_MOST_TRIES = 3  # for each family of a neighbourhood, from one set of estimates


@dataclass(frozen=True)
class Vns(RetimingMethod):
    largest_shake: int = option(
        12, "The most directions, lines or hubs that one shake moves.", least=1, most=1000
    )

    def replica(self, shared: Shared, seed: int, budget: Budget, table: ScoreTable) -> "_Replica":
        return _Replica(self, shared, seed, budget, table)


class _Replica(RetimingReplica):
    saved_attributes = (*RetimingReplica.saved_attributes, "shake")

    def __init__(
        self, method: Vns, shared: Shared, seed: int, budget: Budget, table: ScoreTable
    ) -> None:
        super().__init__(shared, seed, budget, table)
        self._method, self.shake = method, 0  # the first descent is from the published timetable

    def explore(self) -> Iterator[None]:
        """It shakes by the large moves, unless only small ones are in use."""
        weights = self.shared.weights
        large = weights * (np.arange(len(weights)) >= DIRECTION)
        shaking = np.cumsum(large if large.any() else weights)
        while self.left:
            self.save_snapshot()
            incumbent, cost = self.shift, self.cost
            self.try_jumps(shaking, self.shake, np.inf)
            yield from self._descend()
            if self.cost < cost:
                self.shake = 1
            else:
                self.shift, self.shake = incumbent, self.shake % self._method.largest_shake + 1
            for _ in range(_SCORED_MOVES):
                yield
                self.try_jumps(shaking, 1, 0.0)

    def _descend(self) -> Iterator[None]:
        """Go through the neighbourhoods in their order, until that gains little."""
        sizes, before = self.shared.sizes, np.inf
        weights = self.shared.weights
        share = weights * np.sqrt(sizes) / (weights * np.sqrt(sizes)).sum()
        tries = _MOST_TRIES * sizes * weights / weights.max()
        most = np.minimum(share * walk_length(self.shared.runs), tries)
        candidates = np.ceil(most).astype(int).tolist()
        while self.left and self.cost < before - _LEAST_PROGRESS * self.shared.published.minutes:
            before = self.cost
            self.price()
            for neighbourhood in self.shared.order:
                yield
                only = (np.arange(len(sizes)) >= neighbourhood).astype(float)
                self.try_walk(only, 0.0, candidates[neighbourhood], 0.0)
