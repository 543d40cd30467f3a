"""What the frequency searches share: scoring through the archive, and keeping the best."""

import math

import numpy as np

from distsolve.core.compiled import compile_once
from distsolve.core.memo import recall
from distsolve.core.protocols import Notify, Outcome
from distsolve.core.stepper import Stepper
from distsolve.core.table import ScoreTable, new_table
from distsolve.frequencies.model import SLACK, Floats, Levels, Model
from distsolve.frequencies.strategies import assign
from distsolve.frequencies.sweep import marginal_values, mean_minutes, new_sweep


class Scorer:
    """One for each process. It holds nothing from one score to the next."""

    def __init__(self, model: Model) -> None:
        self.model, self._sweep = model, new_sweep(model)
        self.frequencies = 1 / np.array(model.headways)
        self.lines, self.top = np.arange(len(model.lines)), len(model.headways) - 1
        self.fleet = model.fleet + SLACK

    def minutes(self, levels: Levels) -> float:
        return mean_minutes(self._sweep, self.frequencies[levels])

    def buses(self, levels: Levels) -> float:
        return math.fsum(self.model.buses[self.lines, levels].tolist())

    def forecast(self, levels: Levels) -> Floats:
        """(lines, levels): the change in minutes if one line alone took another level.

        It is exact for a single stop whose attractive lines stay the same.
        """
        frequency = self.frequencies[levels]
        saving, own_share = np.zeros((2, len(levels)))
        marginal_values(self._sweep, frequency, saving, own_share)
        growth = self.frequencies / frequency[:, None] - 1
        return -saving[:, None] * growth / (1 + own_share[:, None] * growth)

    def even_levels(self) -> Levels:
        """Every line at the shortest headway that the fleet allows them all."""
        return np.full(
            len(self.lines), np.count_nonzero(self.model.buses.sum(axis=0) <= self.fleet) - 1
        ).clip(0)


def affordable_assignments(model: Model, seconds: float) -> int:
    """A count of assignments that takes very roughly this long. It follows from sizes alone."""
    work = len(model.calls.stop) * (len(model.carried[0]) + 8)
    return max(1, int(seconds / (5e-5 + 1.5e-8 * work)))


class FrequencyReplica(Stepper):
    def __init__(self, scorer: Scorer, table: ScoreTable) -> None:
        super().__init__()
        self.scorer, self._table = scorer, table
        self.best_levels, self.best_minutes = scorer.even_levels(), math.inf

    def score(self, levels: Levels) -> float:
        """Count and score a candidate, and keep it if it is the best within the fleet."""
        self.evaluations += 1
        minutes = recall(
            self._table, levels.astype(np.uint8).tobytes(), lambda: self.scorer.minutes(levels)
        )
        if minutes < self.best_minutes and self.scorer.buses(levels) <= self.scorer.fleet:
            self.best_levels, self.best_minutes = levels.copy(), minutes
        return minutes

    @property
    def best(self) -> float | None:
        return self.best_minutes if self.best_minutes < math.inf else None

    def outcome(self) -> Outcome:
        return Outcome([self.scorer.model.headways[level] for level in self.best_levels])


def proof(minutes: float, bound: float) -> dict[str, float]:
    """The metrics of a method that proves a bound. The gap is in percent."""
    bound = min(bound, minutes)
    return {"bound": bound, "gap": 100 * (minutes - bound) / minutes}


def compile_kernels(notify: Notify) -> None:
    def exercise() -> None:
        from distsolve.network.city import generate_city

        city = generate_city(3)
        model = Model(city, (tuple(city.links[0].tolist()),), (10.0,), 100.0)
        assign(model, np.ones(1))
        replica = FrequencyReplica(Scorer(model), new_table(0, 0))
        replica.score(replica.best_levels)
        replica.scorer.forecast(replica.best_levels)

    compile_once("the assignment", exercise, notify)
