"""`anneal`, which cools a timetable by walks on the estimates, with a few long jumps between."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from distsolve.core.budget import Budget
from distsolve.core.options import option
from distsolve.kernels.score_table import ScoreTable
from distsolve.problems.retiming.search.method import RetimingMethod, walk_length
from distsolve.problems.retiming.search.replica import RetimingReplica, Shared

_JUMP_WEIGHTS = 1, 1, 4, 3, 1  # of the neighbourhoods
_MOST_WALKS, _ENOUGH_MOVES = 4, 16  # from one set of estimates


@dataclass(frozen=True)
class Anneal(RetimingMethod):
    """Temperatures are shares of the published minutes, divided among the groups that can move."""

    hot: float = option(0.015, "The first temperature.", above=0)
    cold: float = option(0.0005, "The last temperature.", above=0)
    trust: float = option(
        10.0, "The temperatures by which a walk's estimate may be wrong, on average.", least=0
    )
    jumps: int = option(4, "Moves of any length that are scored after each walk.", least=0)
    length: float = 1.0

    def replica(self, shared: Shared, seed: int, budget: Budget, table: ScoreTable) -> "_Replica":
        return _Replica(self, shared, seed, budget, table)


class _Replica(RetimingReplica):
    def __init__(
        self, method: Anneal, shared: Shared, seed: int, budget: Budget, table: ScoreTable
    ) -> None:
        super().__init__(shared, seed, budget, table)
        self._method = method

    def explore(self) -> Iterator[None]:
        method, shared = self._method, self.shared
        walking = np.cumsum(np.sqrt(shared.sizes))
        jumping = np.cumsum(np.multiply(_JUMP_WEIGHTS, shared.sizes > 0), dtype=float)
        unit, candidates = shared.published.minutes / shared.size, int(method.length*walk_length(shared.size))
        while self.left:
            self.save_snapshot()
            temperature = unit * method.hot * (method.cold / method.hot) ** self.spent
            self.price()
            kept = 0
            for _ in range(_MOST_WALKS):
                yield
                if self.left and kept < _ENOUGH_MOVES:
                    allowed = self.allowance(method.trust * temperature)
                    kept += self.try_walk(walking, temperature, candidates, allowed)
            for _ in range(method.jumps):
                yield
                if self.left:
                    self.try_jumps(jumping, 1, self.allowance(2*temperature))
