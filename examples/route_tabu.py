"""A tabu search on distsolve's own moves, for routes or for a design. Run it with

distsolve routes demo --algorithm examples/route_tabu.py:Tabu --set tenure=3
"""

import math
from collections import deque
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np

import distsolve


@dataclass(frozen=True)
class Tabu(distsolve.Method):
    """Take the best of some random moves, but leave alone what was changed lately."""

    neighbours: int = 30
    tenure: int = 2

    def search(
        self,
        problem: distsolve.RouteProblem | distsolve.DesignProblem,
        rng: np.random.Generator,
        context: distsolve.Context,
    ) -> Generator[Any, Any, None]:
        if context.restored:
            solution, best, tabu = context.restored
        else:
            solution, tabu = problem.first_solution(rng), deque(maxlen=self.tenure)
            best = yield solution
        current = problem.current_solution(solution)
        while True:
            context.save((current.solution, best, tabu))
            moves = [current.random_move(rng) for _ in range(self.neighbours)]
            objectives = yield distsolve.Batch(moves)
            for at in np.argsort(objectives, kind="stable"):
                move, objective = moves[at], objectives[at]
                is_free = not any(position in tabu for position in move.changes)
                if objective < best or (is_free and objective < math.inf):
                    current.apply(move)
                    tabu.extend(move.changes)
                    best = min(best, objective)
                    break
