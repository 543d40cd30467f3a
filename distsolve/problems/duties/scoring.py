"""What a duty costs, and by how much it breaks the rules."""

from typing import Any

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import as_index, inline, routine
from distsolve.problems.duties.model import Model

PENALTY = 1e5
"""The cost of a second's excess. Only a duty that was illegal from the start ever has any."""

_A_BREACH = 900  # the seconds of excess that a rule counts as, if it has no measure of its own


@inline
def can_follow(model: Model, before: int, after: int) -> bool:
    one, other = model.legs[as_index(before)], model.legs[as_index(after)]
    stays = (one.bus == other.bus) & (one.destination == other.origin)
    needed = 0 if stays else model.travel[as_index(one.destination), as_index(other.origin)]
    return bool((other.start - one.end >= needed) & (after > before))


@inline
def between(model: Model, one: Any, other: Any) -> tuple[float, int, int]:
    """From one leg to the next: the cost of its own, and the seconds of split and of rest."""
    moves = one.destination != other.origin
    ride = model.travel[as_index(one.destination), as_index(other.origin)] * moves
    free, prices = other.start - one.end - ride, model.prices
    is_split = free >= model.limits.shortest_split
    cost = prices.travel * ride + prices.change * (one.bus != other.bus) + prices.split * is_split
    return cost, free * is_split, free * ((free >= model.limits.shortest_rest) & ~is_split)


@inline
def time_cost(model: Model, spread: int, work: int, discount: float) -> float:
    """The true cost has no discount. That grows with the square of the time paid for nothing."""
    limits, prices = model.limits, model.prices
    overtime = prices.overtime * max(0, work - limits.overtime_from)
    idle = max(0, limits.guaranteed - work)
    return prices.pay * (work + idle - discount * idle * idle) + overtime + prices.spread * spread


@inline
def time_excess(model: Model, spread: int, work: int, driving: int) -> int:
    limits = model.limits
    excess = max(0, spread - limits.longest_spread) + max(0, work - limits.most_work)
    return excess + max(0, driving - limits.most_driving)


@routine
def score_duty(
    model: Model, rows: Array, row: int, size: int, discount: float
) -> tuple[float, int]:
    """The cost and the excess of the first legs of a row. Each can follow the one before."""
    if size == 0:
        return 0.0, 0
    limits, leg = model.limits, model.legs[as_index(rows[row, 0])]
    on, off = leg.on, model.legs[as_index(rows[row, size - 1])].off
    driving = stint = leg.driving + 0
    cost, excess, seconds, thirds = 0.0, 0, 0, 0
    split, splits, rests, unpaid, rested = 0, 0, 0, 0, on + 0
    has_meal = is_early = is_centred = False
    for at in range(1, size):
        before, leg = leg, model.legs[as_index(rows[row, at])]
        gap = leg.start - before.end
        seconds, thirds = (
            seconds + (gap >= limits.two_breaks),
            thirds + (gap >= limits.three_breaks),
        )
        if (gap >= limits.one_break) | (seconds == 2) | (thirds == 3):
            excess += max(0, stint - limits.longest_stint)
            stint, seconds, thirds = 0, 0, 0
        stint, driving = stint + leg.driving, driving + leg.driving
        own, away, rest = between(model, before, leg)
        begins, cost = before.end, cost + own
        if rest or away:
            excess += max(0, begins - rested - limits.longest_without_rest)
            rested = begins + rest + away
        if rest or (away and limits.split_is_rest):
            has_meal |= rest + away >= limits.meal
            is_early |= begins - on - split <= limits.rest_within
            part = min(begins + rest, off - limits.paid_ends) - max(begins, on + limits.paid_ends)
            unpaid += part * (part >= limits.shortest_rest)
            part = min(begins + rest, off - limits.centre_from) - max(
                begins, on + limits.centre_from
            )
            is_centred |= part >= limits.meal
            rests += rest + away
        split, splits = split + away, splits + (away > 0)
    is_in_order = has_meal & is_early
    most_unpaid = limits.most_unpaid_if_centred if is_centred else limits.most_unpaid
    work = off - on - split - min(unpaid, most_unpaid) * is_in_order
    excess += max(0, stint - limits.longest_stint) + time_excess(model, off - on, work, driving)
    excess += max(0, off - rested - limits.longest_without_rest)
    excess += _A_BREACH * max(0, splits - limits.most_splits)
    if work >= limits.rests_from and not is_in_order:
        excess += min(work - limits.rests_from + 1, 2 * _A_BREACH)
    excess += max(0, min(work - limits.long_work, limits.long_work_rests - rests))
    return cost + time_cost(model, off - on, work, discount), excess
