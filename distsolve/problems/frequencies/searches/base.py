"""The bases of the frequency algorithms and of their replicas."""

import math
from typing import ClassVar

import numpy as np

from distsolve.core.generator_replica import GeneratorReplica
from distsolve.core.protocols import Notify, Outcome
from distsolve.kernels.cached_score import cached_score
from distsolve.kernels.compiling import compile_once
from distsolve.kernels.score_table import ScoreTable, new_score_table
from distsolve.problems.frequencies.model import Levels, Model
from distsolve.problems.frequencies.problem import FrequencyProblem
from distsolve.problems.frequencies.scorer import OVERLOAD_MINUTES, Scorer
from distsolve.transit.assignment.behaviour import Behaviour
from distsolve.transit.assignment.loads import compile_label_setting
from distsolve.transit.network.lines import Line


class FrequencyMethod:
    randomised: ClassVar[bool] = True

    has_slow_scores: ClassVar[bool] = True

    def default_seeds(self, problem: FrequencyProblem) -> int:
        return 10 if self.randomised else 1

    def compile(self, notify: Notify) -> None:
        compile_kernels(notify)


def affordable_assignments(model: Model, seconds: float) -> int:
    """How many assignments take very roughly this long.

    It is worked out from sizes and never from a clock, so that default budgets are the same on
    every machine.
    """
    work = len(model.calls.stop) * (len(model.destinations) + 8)
    return max(1, int(seconds / (5e-5 + 1.5e-8 * work)))


class FrequencyReplica(GeneratorReplica):
    """Counts evaluations, asks the archive before it scores, and keeps the best solution."""

    def __init__(self, scorer: Scorer, table: ScoreTable) -> None:
        super().__init__()
        self.scorer, self._table = scorer, table
        self.best_levels, self.best_minutes = scorer.even_levels(), math.inf
        self.least_overload = (
            math.inf
        )  # until a solution keeps the capacity, the best is the nearest
        self._overload = 0.0  # of the last candidate

    def score(self, levels: Levels) -> float:
        """Count and score a candidate, and keep it if it is the best within the fleet."""
        self.evaluations += 1
        scorer, key = self.scorer, levels.astype(np.uint16).tobytes()
        minutes = cached_score(self._table, key, lambda: scorer.minutes(levels))
        if scorer.model.enforce_capacity:
            self._overload = cached_score(self._table, key + b"o", lambda: scorer.overload(levels))
        better = (self._overload, minutes) < (self.least_overload, self.best_minutes)
        if better and scorer.buses(levels) <= scorer.fleet:
            self.best_levels, self.least_overload = levels.copy(), self._overload
            self.best_minutes = math.inf if self._overload else minutes
        return minutes

    def score_with_overload(self, levels: Levels) -> float:
        """As `score`, with a penalty for buses that are too full."""
        return self.score(levels) + OVERLOAD_MINUTES * self._overload

    def score_today(self) -> float:
        """Begin with today's headways if they are a solution, so that the result is no worse."""
        today = self.scorer.model.today_levels
        if today is None or self.scorer.buses(today) > self.scorer.fleet:
            return math.inf
        return self.score_with_overload(today)

    @property
    def best(self) -> float | None:
        return self.best_minutes if self.best_minutes < math.inf else None

    def outcome(self) -> Outcome:
        return Outcome([self.scorer.model.headways[level] for level in self.best_levels])


def bound_and_gap(minutes: float, bound: float) -> dict[str, float]:
    """The metrics of a method that proves a bound. The gap is in percent."""
    bound = min(bound, minutes)
    return {"bound": bound, "gap": 100 * (minutes - bound) / minutes}


def compile_kernels(notify: Notify) -> None:
    def exercise() -> None:
        from distsolve.transit.network.city import generate_city

        city = generate_city(3)
        line = Line.of_route(city.links[0].tolist())
        model = Model(city, (line,), (10.0,), 100.0, Behaviour(1.0, 0.0))
        replica = FrequencyReplica(Scorer(model), new_score_table(0, 0))
        replica.score(replica.best_levels)
        replica.scorer.forecast(replica.best_levels)

    compile_once("the assignment", exercise, notify)
    compile_label_setting(notify)
