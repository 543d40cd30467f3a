"""A problem that has nothing to do with buses, and a search for it. Run them with

distsolve study examples/knapsack.toml
"""

from collections.abc import Generator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

import distsolve


@dataclass(frozen=True)
class Knapsack(distsolve.CustomProblem):
    """Pack the most value. A solution has 1 for each item that is packed, and 0 for the others."""

    items: int = 50
    maximise = True

    @cached_property
    def weights_and_values(self) -> np.ndarray:
        return np.random.default_rng(self.items).integers(1, 100, (2, self.items))

    def evaluate(self, solution: list[int]) -> distsolve.Evaluation:
        weight, value = (self.weights_and_values @ solution).tolist()
        too_heavy = ("it is too heavy",) if weight > 15 * self.items else ()
        return distsolve.Evaluation(value, {"weight": weight}, too_heavy)


@dataclass(frozen=True)
class Flipper(distsolve.Method):
    """The (1+1) evolutionary algorithm."""

    flips: float = 2.0  # on average

    def search(
        self, problem: Knapsack, rng: np.random.Generator
    ) -> Generator[np.ndarray, float, None]:
        packed = np.zeros(problem.items, int)
        value = yield packed
        while True:
            candidate = packed ^ (rng.random(problem.items) < self.flips / problem.items)
            found = yield candidate
            if found >= value:
                packed, value = candidate, found
