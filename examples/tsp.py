"""A travelling salesman on NumPy data, and a compiled search. Run `python examples/tsp.py`."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.random import Generator as Rng

import distsolve


@dataclass(frozen=True)
class Tsp(distsolve.CustomProblem):
    distance: np.ndarray  # (cities, cities), the same both ways

    def evaluate(self, tour: list[int]) -> distsolve.Evaluation:
        missed = ("it must visit each city once",) * (sorted(tour) != [*range(len(self.distance))])
        return distsolve.Evaluation(self.distance[tour, np.roll(tour, 1)].sum(), {}, missed)


@njit
def two_opt(distance: np.ndarray, tour: np.ndarray, steps: int, heat: float, rng: Rng) -> float:
    """Try to reverse so many random stretches of the tour. Returns the change in its length."""
    change, cities = 0.0, len(tour)
    for _ in range(steps):
        i, j = int(rng.random() * (cities - 1)), int(rng.random() * (cities - 1))
        i, j = min(i, j), max(i, j)
        a, b, c, d = tour[i - 1], tour[i], tour[j], tour[j + 1]
        rise = distance[a, c] + distance[b, d] - distance[a, b] - distance[c, d]
        if rise < heat * rng.standard_exponential():
            while i < j:
                tour[i], tour[j], i, j = tour[j], tour[i], i + 1, j - 1
            change += rise
    return change


@dataclass(frozen=True)
class Annealing(distsolve.Method):
    hot: float = 0.05  # of the mean distance

    def search(
        self, problem: Tsp, rng: Rng, context: distsolve.Context
    ) -> Generator[distsolve.Progress, None, None]:
        tour, hot = rng.permutation(len(problem.distance)), self.hot * problem.distance.mean()
        length = problem.evaluate(tour).objective
        while True:
            steps = min(50_000, context.evaluations_left)
            length += two_opt(problem.distance, tour, steps, hot * 0.01**context.spent, rng)
            yield distsolve.Progress(steps, length, tour)


if __name__ == "__main__":
    cities = np.random.default_rng(0).random((200, 2))
    tsp = Tsp(np.linalg.norm(cities[:, None] - cities, axis=2))
    print(distsolve.solve(tsp, algorithm=Annealing, seeds=4, evaluations=10_000_000).summary)
