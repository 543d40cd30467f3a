"""`guided`: iterated local search, in which the assignment's marginal values choose the moves.

A move frees the lines that would gain most from a bus and those that would miss one least, and
shares their buses out again by a blurred forecast. Moves take in more lines while they succeed and
fewer while they fail, so hundreds of lines need few assignments. When no move helps, a kick sets a
few lines at random.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from distsolve.core.budget import Budget
from distsolve.core.options import option
from distsolve.core.protocols import Starter
from distsolve.core.stepper import SavedStepper
from distsolve.core.table import ScoreTable
from distsolve.frequencies.knapsack import fill_fleet
from distsolve.frequencies.method import Method
from distsolve.frequencies.model import Floats, Levels
from distsolve.frequencies.problem import FrequencyProblem
from distsolve.frequencies.scorer import FrequencyReplica, Scorer, affordable_assignments

_MOST_FRUITLESS_KICKS = 200


@dataclass(frozen=True)
class Guided(Method):
    noise: float = option(
        0.3, "The most that a forecast is blurred, as a relative deviation.", least=0, most=10
    )
    patience: float = option(2.0, "Failed moves for each line before a kick.", above=0)

    def default_budget(self, problem: FrequencyProblem) -> Budget:
        model = problem._model
        return Budget(max(100, min(150 * len(model.lines), affordable_assignments(model, 20))))

    def prepare(self, problem: FrequencyProblem) -> Starter:
        return partial(GuidedReplica, self, Scorer(problem._model))


class GuidedReplica(FrequencyReplica, SavedStepper):
    remembered = (
        "best_levels",
        "best_minutes",
        "_levels",
        "_minutes",
        "_width",
        "_rounds",
        "_fruitless",
    )

    def __init__(
        self, rules: Guided, scorer: Scorer, seed: int, _: Budget, table: ScoreTable
    ) -> None:
        super().__init__(scorer, table)
        self._rules, self._seed = rules, seed
        self._levels, self._minutes = self.best_levels, math.inf  # infinite between descents
        self._width = float(len(self._levels))
        self._rounds = self._fruitless = 0
        # How many draws a move is worth, if it has to be found among ones that were tried.
        self._draws = max(2, min(50, 2000 // affordable_assignments(scorer.model, 1)))

    def search(self) -> Iterator[None]:
        while self._fruitless < _MOST_FRUITLESS_KICKS:
            self.mark()
            rng = np.random.default_rng([self._seed, self._rounds])
            self._rounds += 1
            if self._minutes < math.inf:
                yield from self._step_down(rng)
                continue
            if self._rounds > 1:
                self._levels, self._width = self._kick(rng), float(min(len(self._levels), 4))
                if np.array_equal(self._levels, self.best_levels):
                    self._fruitless += 1
                    continue
            yield
            self._minutes, self._fruitless = self.score(self._levels), 0

    def _step_down(self, rng: np.random.Generator) -> Iterator[None]:
        """Make the first move that helps, or end the descent."""
        levels, lines = self._levels, len(self._levels)
        forecast, tried = self.scorer.forecast(levels), {levels.tobytes()}
        for _ in range(math.ceil(self._rules.patience * lines)):
            if (candidate := self._new_move(levels, forecast, self._width, tried, rng)) is None:
                continue
            yield
            if (minutes := self.score(candidate)) < self._minutes:
                self._levels, self._minutes = candidate, minutes
                self._width = min(float(lines), 1.5 * self._width)
                return
            self._width = max(3.0, 0.7 * self._width)
        self._minutes = math.inf

    def _new_move(
        self,
        levels: Levels,
        forecast: Floats,
        width: float,
        tried: set[bytes],
        rng: np.random.Generator,
    ) -> Levels | None:
        """An untried move: the first that is forecast to help, or else the least bad."""
        chosen, least = None, math.inf
        for _ in range(self._draws):
            candidate = self._draw_move(levels, forecast, width, rng)
            change = forecast[self.scorer.lines, candidate].sum()
            if change < least and candidate.tobytes() not in tried:
                chosen, least = candidate, change
                if change < 0:
                    break
        if chosen is not None:
            tried.add(chosen.tobytes())
        return chosen

    def _draw_move(
        self, levels: Levels, forecast: Floats, width: float, rng: np.random.Generator
    ) -> Levels:
        scorer, lines = self.scorer, self.scorer.lines
        blurred = forecast * rng.lognormal(0, self._rules.noise * rng.random(), (len(lines), 1))
        buses = scorer.model.buses
        low, high, reach = levels.copy(), levels.copy(), 1 + (rng.random() < 0.2)
        up, down = np.minimum(levels + 1, scorer.top), np.maximum(levels - 1, 0)
        for step, sign in ((up, 1), (down, -1)):
            per_bus = blurred[lines, step] / (
                sign * (buses[lines, step] - buses[lines, levels]) + 1e-12
            )
            per_bus *= rng.lognormal(0, self._rules.noise, len(lines))
            per_bus[step == levels] = np.inf
            freed = np.argsort(per_bus, kind="stable")[: 1 + rng.integers(math.ceil(width))]
            if sign > 0:
                high[freed] = np.minimum(levels[freed] + reach, scorer.top)
            else:
                low[freed] = np.maximum(levels[freed] - reach, 0)
        if rng.random() < 0.5:  # a large step that wouldn't fit after the small ones goes first
            first = rng.choice(np.flatnonzero(high > levels)) if (high > levels).any() else 0
            forced = low.copy()
            forced[first] = up[first]
            low = forced if scorer.buses(forced) <= scorer.fleet else low
        filled = fill_fleet(scorer, blurred, low, high)
        return fill_fleet(scorer, blurred, filled, np.maximum(filled, up))

    def _kick(self, rng: np.random.Generator) -> Levels:
        """Move a few lines of the best solution at random, and fit the others round them."""
        scorer, best = self.scorer, self.best_levels
        pinned = rng.choice(len(best), min(len(best), int(rng.integers(1, 4))), replace=False)
        low, high = np.zeros_like(best), np.full_like(best, scorer.top)
        low[pinned] = high[pinned] = (
            best[pinned] + rng.choice([-3, -2, -1, -1, 1, 1, 2], len(pinned))
        ).clip(0, scorer.top)
        if scorer.buses(low) > scorer.fleet:
            return best
        return fill_fleet(scorer, scorer.forecast(best), low, high)
