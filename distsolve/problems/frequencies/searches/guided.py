"""`guided`: iterated local search, in which the assignment's marginal values choose the moves.

One assignment gives a forecast of what each line would gain from another bus, or lose with one
fewer. A move picks some lines that would gain most and some that would lose least, and shares their
buses out again by that forecast, with some noise added.

A move takes in more lines after a success, and fewer after a failure. So even hundreds of lines
need few assignments. At a local optimum, a kick sets a few lines of the best solution at random,
and the next descent starts from there.

A forecast takes a full assignment, so it counts as an evaluation.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from distsolve.core.budget import Budget
from distsolve.core.generator_replica import ResumableGeneratorReplica
from distsolve.core.options import option
from distsolve.core.protocols import ReplicaFactory
from distsolve.kernels.arrays import Floats
from distsolve.kernels.score_table import ScoreTable
from distsolve.problems.frequencies.model import Levels
from distsolve.problems.frequencies.problem import FrequencyProblem
from distsolve.problems.frequencies.scorer import Scorer
from distsolve.problems.frequencies.searches.base import (
    FrequencyMethod,
    FrequencyReplica,
    affordable_assignments,
)
from distsolve.problems.frequencies.searches.knapsack import fill_fleet

_MOST_KICKS_IN_VAIN = 200
_LEVELS_A_STRIDE = 12  # on a longer list of headways, a move may take a line several levels


@dataclass(frozen=True)
class Guided(FrequencyMethod):
    noise: float = option(
        0.3, "The most noise on a forecast, as a relative standard deviation.", least=0, most=10
    )
    patience: float = option(2.0, "Failed moves for each line before a kick.", above=0)

    def default_budget(self, problem: FrequencyProblem) -> Budget:
        model = problem.model
        return Budget(max(100, min(200 * len(model.lines), affordable_assignments(model, 20))))

    def prepare(self, problem: FrequencyProblem) -> ReplicaFactory:
        return partial(GuidedReplica, self, Scorer(problem.model))


class GuidedReplica(FrequencyReplica, ResumableGeneratorReplica):
    saved_attributes = (
        "best_levels",
        "best_minutes",
        "least_overload",
        "_levels",
        "_minutes",
        "_width",
        "_rounds",
        "_kicks_in_vain",
    )

    def __init__(
        self, parameters: Guided, scorer: Scorer, seed: int, _: Budget, table: ScoreTable
    ) -> None:
        super().__init__(scorer, table)
        self._parameters, self._seed = parameters, seed
        self._levels, self._minutes = self.best_levels, math.inf  # infinite between descents
        self._width = float(len(self._levels))  # how many lines a move may raise, and lower
        self._rounds = self._kicks_in_vain = 0
        self._stride = math.ceil(len(scorer.model.headways) / _LEVELS_A_STRIDE)
        # Moves to draw before one is scored. More are worth drawing where scoring is slow.
        self._draws = max(2, min(50, 2000 // affordable_assignments(scorer.model, 1)))

    def search(self) -> Iterator[None]:
        """Each round either takes one step of the descent in hand, or begins a new descent."""
        while self._kicks_in_vain < _MOST_KICKS_IN_VAIN:
            self.save_snapshot()
            rng = np.random.default_rng([self._seed, self._rounds])
            self._rounds += 1
            if self._rounds == 1:
                yield from self._begin()
            elif self._minutes < math.inf:
                yield from self._step_down(rng)
            else:
                self._levels = yield from self._kick(rng)
                self._width = float(min(len(self._levels), 4))
                if np.array_equal(self._levels, self.best_levels):
                    self._kicks_in_vain += 1
                    continue
                yield
                self._minutes, self._kicks_in_vain = self.score_with_overload(self._levels), 0

    def _begin(self) -> Iterator[None]:
        """The first descent starts from even headways, or from today's if they are better."""
        today = self.score_today()
        yield
        self._minutes = self.score_with_overload(self._levels)
        if today < self._minutes and self.scorer.model.today_levels is not None:
            self._levels, self._minutes = self.scorer.model.today_levels, today

    def _forecast(self, levels: Levels) -> Generator[None, None, Floats]:
        yield
        self.evaluations += 1
        return self.scorer.forecast(levels)

    def _step_down(self, rng: np.random.Generator) -> Iterator[None]:
        """Make the first move that helps, or end the descent."""
        levels, lines = self._levels, len(self._levels)
        forecast, tried = (yield from self._forecast(levels)), {levels.tobytes()}
        for _ in range(math.ceil(self._parameters.patience * lines)):
            if (candidate := self._new_move(levels, forecast, self._width, tried, rng)) is None:
                continue
            yield
            if (minutes := self.score_with_overload(candidate)) < self._minutes:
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
        """Let up to `width` lines go up, and as many go down, and fill the fleet within that."""
        scorer, lines = self.scorer, self.scorer.lines
        noisy = forecast * rng.lognormal(0, self._parameters.noise * rng.random(), (len(lines), 1))
        buses = scorer.model.buses
        low, high, reach = levels.copy(), levels.copy(), self._stride * (1 + (rng.random() < 0.2))
        up, down = np.minimum(levels + 1, scorer.top_level), np.maximum(levels - 1, 0)
        for step, sign in ((up, 1), (down, -1)):
            per_bus = noisy[lines, step] / (
                sign * (buses[lines, step] - buses[lines, levels]) + 1e-12
            )
            per_bus *= rng.lognormal(0, self._parameters.noise, len(lines))
            per_bus[step == levels] = np.inf
            freed = np.argsort(per_bus, kind="stable")[: 1 + rng.integers(math.ceil(width))]
            if sign > 0:
                high[freed] = np.minimum(levels[freed] + reach, scorer.top_level)
            else:
                low[freed] = np.maximum(levels[freed] - reach, 0)
        if rng.random() < 0.5:  # a large step that wouldn't fit after the small ones goes first
            first = rng.choice(np.flatnonzero(high > levels)) if (high > levels).any() else 0
            forced = low.copy()
            forced[first] = up[first]
            low = forced if scorer.buses(forced) <= scorer.fleet else low
        filled = fill_fleet(scorer, noisy, low, high)
        return fill_fleet(scorer, noisy, filled, np.maximum(filled, up))

    def _kick(self, rng: np.random.Generator) -> Generator[None, None, Levels]:
        """Move a few lines of the best solution at random, and fit the others round them."""
        scorer, best = self.scorer, self.best_levels
        pinned = rng.choice(len(best), min(len(best), int(rng.integers(1, 4))), replace=False)
        low, high = np.zeros_like(best), np.full_like(best, scorer.top_level)
        low[pinned] = high[pinned] = (
            best[pinned] + self._stride * rng.choice([-3, -2, -1, -1, 1, 1, 2], len(pinned))
        ).clip(0, scorer.top_level)
        if scorer.buses(low) > scorer.fleet:
            return best
        return fill_fleet(scorer, (yield from self._forecast(best)), low, high)
