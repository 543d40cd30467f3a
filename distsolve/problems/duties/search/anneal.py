"""Simulated annealing on duties. A move that makes a legal duty illegal is never taken.

A short duty is paid its guarantee however little it has, so nothing would lead the search to empty
one. Early on, short duties therefore get a discount, which makes them shrink until they are gone.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from distsolve.core.budget import Slice
from distsolve.core.cooperation import Round
from distsolve.core.options import option
from distsolve.kernels.compiling import kernel, routine
from distsolve.kernels.random import allowance, below
from distsolve.problems.duties.model import Model
from distsolve.problems.duties.moves import try_random_move
from distsolve.problems.duties.search.replica import DutyMethod, Search, keep_if_best
from distsolve.problems.duties.state import load_duties

_COOL_EVERY = 1024  # evaluations
_DISCOUNT_UNTIL, _DISCOUNT_STEPS = 0.5, 16  # the first is a share of the search


@dataclass(frozen=True)
class Anneal(DutyMethod):
    """Temperatures are in minutes of a driver's time, at what one more minute of a duty costs."""

    hot: float = option(10.0, "The first temperature, in minutes.", above=0, most=1e4)
    cold: float = option(2.0, "The last.", above=0, most=1e4)
    reheat: float = option(
        7.0, "With --cooperate, the first of each later round.", above=0, most=1e4
    )
    discount: float = option(
        1.6,
        "How strongly short duties are led to vanish at first; 0 for not at all.",
        least=0,
        most=4,
    )

    counters: ClassVar[Mapping[str, type]] = {"temperature": np.float64}

    def search(self, model: Model, search: Search, time_slice: Slice, this: Round | None) -> None:
        minute = 60 * (model.prices.pay + model.prices.spread)
        hot, discount = (self.reheat, 0.0) if this and this.number else (self.hot, self.discount)
        if this and this.number and this.is_last:  # no merge follows, so it stays near its start
            hot = (hot * self.cold) ** 0.5
        # A high cost of spread does the same job. With both, many short duties are left.
        discount *= max(0, 1 - 2 * model.prices.spread / model.prices.pay)
        span = (this.begins, this.ends) if this else (0, time_slice.evaluations)
        _anneal(
            model, search, (minute * hot, minute * self.cold), float(discount), span, time_slice
        )


@kernel
def _anneal(
    model: Model,
    search: Search,
    temperatures: tuple[float, float],
    discount: float,
    span: tuple[int, int],
    time_slice: Slice,
) -> None:
    """It cools from the first of `span`'s evaluations to the last."""
    (hot, cold), counters, rng = temperatures, search.counters[0], search.rng
    for _ in range(time_slice.steps):
        made = counters.evaluations - span[0]
        if made % _COOL_EVERY == 0:
            spent = max(time_slice.time_spent, made / (span[1] - span[0]))
            counters.temperature = hot * (cold / hot) ** spent
            left = np.floor(_DISCOUNT_STEPS * min(1.0, 3 * max(0.0, 1 - spent / _DISCOUNT_UNTIL)))
            _set_discount(model, search, discount * left / _DISCOUNT_STEPS)
        counters.evaluations += 1
        leg, allowed = below(rng, len(model.legs)), allowance(rng, counters.temperature)
        if try_random_move(model, search.duties, leg, rng, allowed, search.tally):
            keep_if_best(search)


@routine
def _set_discount(model: Model, search: Search, share: float) -> None:
    """The duties are scored again, and kept if they are the best at their true cost."""
    totals, discount = search.duties.totals[0], share / max(1, model.limits.guaranteed)
    if discount == totals.discount:
        return
    for leg in range(len(model.legs)):
        search.queue[leg] = search.duties.places[leg].next
    for own in (0.0, discount):
        totals.discount = own
        load_duties(model, search.duties, search.queue)
        keep_if_best(search)
