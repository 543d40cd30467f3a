"""Simulated annealing on duties. A move that makes a legal duty illegal is never taken."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from distsolve.core.budget import Slice
from distsolve.core.cooperation import Round
from distsolve.core.options import option
from distsolve.kernels.compiling import kernel
from distsolve.kernels.random import allowance, below
from distsolve.problems.duties.model import Model
from distsolve.problems.duties.moves import try_random_move
from distsolve.problems.duties.search.replica import DutyMethod, Search, keep_if_best

_COOL_EVERY = 1024  # evaluations


@dataclass(frozen=True)
class Anneal(DutyMethod):
    """Temperatures are in minutes of a driver's time, at what one more minute of a duty costs."""

    hot: float = option(10.0, "The first temperature, in minutes.", above=0, most=1e4)
    cold: float = option(2.0, "The last.", above=0, most=1e4)
    reheat: float = option(
        5.5, "With --cooperate, the first of each round but the first.", above=0, most=1e4
    )

    counters: ClassVar[Mapping[str, type]] = {"temperature": np.float64}

    def search(self, model: Model, search: Search, time_slice: Slice, this: Round | None) -> None:
        minute = 60 * (model.prices.pay + model.prices.spread)
        hot = self.reheat if this and this.number else self.hot
        span = (this.begins, this.ends) if this else (0, time_slice.evaluations)
        _anneal(model, search, (minute * hot, minute * self.cold), span, time_slice)


@kernel
def _anneal(
    model: Model,
    search: Search,
    temperatures: tuple[float, float],
    span: tuple[int, int],
    time_slice: Slice,
) -> None:
    """It cools from the first of `span`'s evaluations to the last."""
    (hot, cold), counters, rng = temperatures, search.counters[0], search.rng
    for _ in range(time_slice.steps):
        if (made := counters.evaluations - span[0]) % _COOL_EVERY == 0:
            spent = max(time_slice.time_spent, made / (span[1] - span[0]))
            counters.temperature = hot * (cold / hot) ** spent
        counters.evaluations += 1
        leg, allowed = below(rng, len(model.legs)), allowance(rng, counters.temperature)
        if try_random_move(model, search.duties, leg, rng, allowed, search.tally):
            keep_if_best(search)
