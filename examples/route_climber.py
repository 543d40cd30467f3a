"""A route search of your own. Run it with

distsolve routes demo --algorithm examples/route_climber.py:Climber --set slack=0.02
"""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

import distsolve


@dataclass(frozen=True)
class Climber(distsolve.Method):
    """Cut one route short and regrow it at random. Accept what isn't much worse than the best."""

    slack: float = 0.01  # minutes

    def search(
        self, problem: distsolve.RouteProblem, rng: np.random.Generator
    ) -> Generator[list, float, None]:
        neighbours, longest = problem.network.neighbours, problem.settings["max_stops"]
        routes = problem.first_solution(rng)
        best = yield routes
        while True:
            which = rng.integers(len(routes))
            route = routes[which][:: rng.choice([1, -1])]
            route = route[: max(1, len(route) - rng.integers(1, 5))]
            if rng.random() < 0.5:
                route.reverse()
            while len(route) < longest:
                free = [stop for stop in neighbours[route[-1]] if stop not in route]
                if not free:
                    break
                route.append(free[rng.integers(len(free))])

            candidate = [*routes[:which], route, *routes[which + 1 :]]
            minutes = yield candidate  # infinite if it is infeasible
            if minutes <= best + self.slack:
                routes, best = candidate, min(best, minutes)
