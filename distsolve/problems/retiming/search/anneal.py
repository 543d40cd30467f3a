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
_JUMP_HEAT = 2.0  # times the temperature, since a jump moves more trips than most steps do
_MOST_WALKS = 4  # from one set of estimates, until one is confirmed


@dataclass(frozen=True)
class Anneal(RetimingMethod):
    """Temperatures are shares of the published minutes, divided by the number of runs."""

    hot: float = option(0.02, "The first temperature.", above=0)
    cold: float = option(0.0004, "The last temperature.", above=0)
    jumps: int = option(4, "The moves of any length that are scored after each walk.", least=0)

    def replica(self, shared: Shared, seed: int, budget: Budget, table: ScoreTable) -> "_Replica":
        return _Replica(self, shared, seed, budget, table)


class _Replica(RetimingReplica):
    def __init__(
        self, method: Anneal, shared: Shared, seed: int, budget: Budget, table: ScoreTable
    ) -> None:
        super().__init__(shared, seed, budget, table)
        self._method = method

    def explore(self) -> Iterator[None]:
        """A walk may move every run, so its estimate may be wrong by a temperature for each."""
        method, sizes, runs = self._method, self.shared.sizes, self.shared.runs
        walking = np.cumsum(np.sqrt(sizes) * self.shared.weights)
        jumping = np.cumsum(_JUMP_WEIGHTS * self.shared.weights)
        hot = method.hot * self.shared.published.minutes / runs
        while self.left:
            self.save_snapshot()
            temperature = hot * (method.cold / method.hot) ** self.spent
            self.price()
            for _ in range(_MOST_WALKS):
                yield
                allowed = self.allowance(runs * temperature)
                if self.try_walk(walking, temperature, walk_length(runs), allowed):
                    break
            for _ in range(method.jumps):
                yield
                self.try_jumps(jumping, 1, self.allowance(_JUMP_HEAT * temperature))
