"""`tabu`: Martínez, Mauttone and Urquhart's tabu search (their section 3)."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from distsolve.core.budget import Budget
from distsolve.core.generator_replica import ResumableGeneratorReplica
from distsolve.core.options import option
from distsolve.core.protocols import ReplicaFactory
from distsolve.kernels.score_table import ScoreTable
from distsolve.problems.frequencies.model import Levels
from distsolve.problems.frequencies.problem import FrequencyProblem
from distsolve.problems.frequencies.scorer import Scorer
from distsolve.problems.frequencies.searches.base import FrequencyMethod, FrequencyReplica
from distsolve.problems.frequencies.searches.knapsack import fill_fleet

Move = tuple[int, int]
"""The line whose frequency goes up one step, and the one whose frequency goes down."""


@dataclass(frozen=True)
class Tabu(FrequencyMethod):
    """The paper gives no values, so these were tuned. A budget replaces the two stopping rules."""

    tenure_increase: int = option(
        2, "Iterations after a line changes before it may go up.", least=0, most=10**9
    )
    tenure_decrease: int = option(
        1, "Iterations after a line changes before it may go down.", least=0, most=10**9
    )
    least_neighbours: int = option(
        6, "Aspiration by default frees lines until there are this many moves.", least=1
    )
    plus: int = option(5, "Neighbours still scored after one beats the current solution.", least=0)
    explore_min: int = option(10, "The fewest neighbours scored in an iteration.", least=1)
    explore_max: int = option(40, "The most neighbours scored in an iteration.", least=1)
    blur: float = option(
        0.3, "The noise by which each seed's first solution differs.", least=0, most=10
    )
    iterations: int = option(500, "Stop after this many iterations.", least=1)
    stagnation: int = option(
        100, "Stop after this many iterations without a better solution.", least=1
    )

    def default_budget(self, problem: FrequencyProblem) -> Budget:
        return Budget()

    def prepare(self, problem: FrequencyProblem) -> ReplicaFactory:
        return partial(_Replica, self, Scorer(problem.model))


class _Replica(FrequencyReplica, ResumableGeneratorReplica):
    saved_attributes = (
        "best_levels",
        "best_minutes",
        "least_overload",
        "_levels",
        "_current",
        "_tabu_start",
        "_iteration",
        "_improved_at",
    )

    def __init__(
        self, parameters: Tabu, scorer: Scorer, seed: int, budget: Budget, table: ScoreTable
    ) -> None:
        super().__init__(scorer, table)
        self._parameters, self._seed, self._own_stop = parameters, seed, budget == Budget()
        self._levels, self._current = self._first_levels(), math.inf
        self._tabu_start = np.full(len(scorer.lines), -(2**40))
        self._iteration = self._improved_at = 0

    def _first_levels(self) -> Levels:
        """The paper names no start, and it matters: paired moves never change the sum of levels.

        This one shares out the fleet by one assignment's marginal values, with noise from the seed.
        """
        scorer = self.scorer
        even = scorer.even_levels()
        blur = np.random.default_rng(self._seed).lognormal(0, self._parameters.blur, (len(even), 1))
        return fill_fleet(
            scorer,
            blur * scorer.forecast(even),
            np.zeros_like(even),
            np.full_like(even, scorer.top_level),
        )

    def search(self) -> Iterator[None]:
        parameters = self._parameters
        if self._current == math.inf:
            if self.score_today() < math.inf:  # it isn't searched from, but must not be lost
                yield
            self._current = self._penalised(self._levels)
        while not self._own_stop or (
            self._iteration < parameters.iterations
            and self._iteration - self._improved_at < parameters.stagnation
        ):
            self.save_snapshot()
            self._iteration += 1
            if not (moves := self._allowed_moves()):
                return
            best_before = self.best_minutes
            self._current, move = yield from self._explore(moves)
            self._levels = _moved(self._levels, move)
            self._tabu_start[list(move)] = self._iteration
            if self.best_minutes < best_before:
                self._improved_at = self._iteration

    def _penalised(self, levels: Levels) -> float:
        """Each bus beyond the fleet costs what a bus is worth on average (section 3.3)."""
        minutes, buses = self.score_with_overload(levels), self.scorer.buses(levels)
        return minutes + max(0.0, buses - self.scorer.fleet) * minutes / buses

    def _allowed_moves(self) -> list[Move]:
        """The moves that aren't tabu. Aspiration by default frees what would be free soonest."""
        parameters, start = self._parameters, self._tabu_start
        ends = sorted(
            [
                (start[line] + parameters.tenure_increase, 0, line)
                for line in np.flatnonzero(self._levels < self.scorer.top_level).tolist()
            ]
            + [
                (start[line] + parameters.tenure_decrease, 1, line)
                for line in np.flatnonzero(self._levels > 0).tolist()
            ]
        )
        free: tuple[set[int], set[int]] = set(), set()
        for end, side, line in ends:
            if end >= self._iteration:
                moves = len(free[0]) * len(free[1]) - len(free[0] & free[1])
                if moves >= parameters.least_neighbours:
                    break
            free[side].add(line)
        return [(up, down) for up in sorted(free[0]) for down in sorted(free[1]) if up != down]

    def _explore(self, moves: list[Move]) -> Generator[None, None, tuple[float, Move]]:
        """Aspiration plus: in random order, until `plus` after the first improvement."""
        parameters, found, enough = self._parameters, [], self._parameters.explore_max
        for position in np.random.default_rng([self._seed, self._iteration]).permutation(
            len(moves)
        ):
            yield
            found.append((self._penalised(_moved(self._levels, moves[position])), moves[position]))
            if found[-1][0] < self._current:
                enough = min(enough, max(len(found) + parameters.plus, parameters.explore_min))
            if len(found) >= enough:
                break
        return min(found)


def _moved(levels: Levels, move: Move) -> Levels:
    moved = levels.copy()
    moved[move[0]] += 1
    moved[move[1]] -= 1
    return moved
