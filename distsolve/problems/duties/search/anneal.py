"""Simulated annealing on duties. A move that makes a legal duty illegal is never taken.

A short duty is paid its guarantee however little it has, so nothing would lead the search to empty
one. Early on, short duties therefore get a discount, which makes them shrink until they are gone.

A small instance freezes long before a large budget is spent, and not always in its best duties.
So a cooling has a limit, after which the next begins.
"""

import math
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
_DISCOUNT_UNTIL, _DISCOUNT_STEPS = 0.5, 16  # the first is a share of a cooling
_QUENCH = 0.1  # the last share of a cooling, in which the temperature falls on to 0
_LONGEST_COOLING = 600  # evaluations, times the square of the number of legs
_HOT, _HOTTER_BELOW = 10.0, 900  # with fewer legs, there is time to change what freezes first


@dataclass(frozen=True)
class Anneal(DutyMethod):
    """Temperatures are in minutes of a driver's time, at what one more minute of a duty costs."""

    hot: float | None = option(
        None,
        f"The first temperature, in minutes. Default: {_HOT:g}, more below {_HOTTER_BELOW} legs.",
        above=0,
        most=1e4,
    )
    cold: float = option(3.0, "The last, before a short quench.", above=0, most=1e4)
    reheat: float = option(
        0.7, "With --cooperate, the share of hot at which a later round begins.", above=0, most=10
    )
    discount: float = option(
        1.6,
        "How strongly short duties are led to vanish at first; 0 for not at all.",
        least=0,
        most=4,
    )

    counters: ClassVar[Mapping[str, type]] = {
        "temperature": np.float64,
        "began_after": np.int64,  # the evaluations and the share of the time before this cooling
        "began_at": np.float64,
    }

    def search(self, model: Model, search: Search, time_slice: Slice, this: Round | None) -> None:
        minute = 60 * (model.prices.pay + model.prices.spread)
        hot = self.hot or _HOT * math.sqrt(max(1, _HOTTER_BELOW / len(model.legs)))
        discount = self.discount
        if this and this.number:
            hot, discount = hot * self.reheat, 0.0
            if this.is_last:  # no merge follows, so it stays near its start
                hot = math.sqrt(hot * self.cold)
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
    """The coolings run from the first of `span`'s evaluations to the last."""
    (hot, cold), counters, rng = temperatures, search.counters[0], search.rng
    for _ in range(time_slice.steps):
        if (counters.evaluations - span[0]) % _COOL_EVERY == 0:
            spent = _share_of_cooling(model, search, span, time_slice.time_spent)
            counters.temperature = hot * (cold / hot) ** spent * min(1.0, (1 - spent) / _QUENCH)
            left = np.floor(_DISCOUNT_STEPS * min(1.0, 3 * max(0.0, 1 - spent / _DISCOUNT_UNTIL)))
            _set_discount(model, search, discount * left / _DISCOUNT_STEPS)
        counters.evaluations += 1
        leg, allowed = below(rng, len(model.legs)), allowance(rng, counters.temperature)
        if try_random_move(model, search.duties, leg, rng, allowed, search.tally):
            keep_if_best(search)


@routine
def _share_of_cooling(
    model: Model, search: Search, span: tuple[int, int], time_spent: float
) -> float:
    """How far this one has gone. The last is fitted to what is left of the budget."""
    counters, longest = search.counters[0], _LONGEST_COOLING * len(model.legs) ** 2
    made = counters.evaluations - span[0] - counters.began_after
    if made >= longest and time_spent < 1:
        counters.began_after, counters.began_at, made = counters.began_after + made, time_spent, 0
    length = min(longest, span[1] - span[0] - counters.began_after)
    return float(max(made / length, (time_spent - counters.began_at) / (1 - counters.began_at)))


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
