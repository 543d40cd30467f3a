"""The legs and the rules as the kernels read them. Times are in seconds, and so are costs."""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.duties.instance import DutyInstance

NEIGHBOURS = 32
_ROWS_AT_ONCE = 256

LEG = np.dtype(
    [
        (name, "i4")
        for name in ("start", "end", "origin", "destination", "bus", "driving", "on", "off")
    ]
)
"""`on` and `off` are the times of signing on and off, if it is a duty's first or last."""


class Limits(NamedTuple):
    """Those of `Rules`."""

    longest_spread: int
    most_driving: int
    most_work: int
    longest_stint: int
    one_break: int
    two_breaks: int
    three_breaks: int
    shortest_rest: int
    meal: int
    rest_within: int
    longest_without_rest: int
    rests_from: int
    long_work: int
    long_work_rests: int
    paid_ends: int
    most_unpaid: int
    centre_from: int
    most_unpaid_if_centred: int
    shortest_split: int
    guaranteed: int
    overtime_from: int
    most_splits: int
    split_is_rest: int


class Prices(NamedTuple):
    pay: float
    overtime: float  # what a second of it costs beyond other work
    spread: float
    travel: float
    change: float
    split: float


class Model(NamedTuple):
    legs: Array  # in the order of their starts
    travel: Array  # (places, places)
    limits: Limits
    prices: Prices
    # (legs, NEIGHBOURS): the legs that a driver could best take next, or have had before; or -1.
    followers: Array
    leaders: Array
    most_legs: int  # of a duty


def model_of(instance: DutyInstance) -> Model:
    rules = instance.rules
    given, legs = instance.legs[instance.order], np.zeros(len(instance.legs), LEG)
    for name in given.dtype.names or ():
        legs[name] = given[name]
    legs["on"] = given["start"] - instance.sign_on[given["origin"]]
    legs["off"] = given["end"] + instance.sign_off[given["destination"]]
    seconds = [round(60 * getattr(rules, name)) for name in Limits._fields[:-2]]
    limits = Limits._make([*seconds, rules.most_splits, int(rules.split_is_rest)])
    weights = rules.pay_cost, rules.pay_cost * (rules.overtime_rate - 1), rules.spread_cost
    prices = Prices(
        *map(float, (*weights, rules.travel_cost, 60 * rules.change_cost, 60 * rules.split_cost))
    )
    travel = instance.travel.astype(np.int32)
    most_legs = (
        np.sort(legs["end"] - legs["start"]).cumsum().searchsorted(limits.longest_spread, "right")
    )
    neighbours = _neighbours(legs, travel, prices, False), _neighbours(legs, travel, prices, True)
    return by_reference(Model(legs, travel, limits, prices, *neighbours, max(1, int(most_legs))))


def _neighbours(legs: Array, travel: Array, prices: Prices, is_before: bool) -> Array:
    """By what the time between the two would cost, were it all paid."""
    found = np.full((len(legs), NEIGHBOURS), -1, np.int32)
    for first in range(0, len(legs), _ROWS_AT_ONCE):
        own = legs[first : first + _ROWS_AT_ONCE, None]
        before, after = (legs, own) if is_before else (own, legs)
        gap, needed = after["start"] - before["end"], travel[before["destination"], after["origin"]]
        moves, changes = before["destination"] != after["origin"], before["bus"] != after["bus"]
        cost = (prices.pay + prices.spread) * gap + prices.change * changes
        cost += (prices.pay + prices.travel) * needed * moves
        numbers = np.arange(len(legs)) - np.arange(first, first + len(own))[:, None]
        cost[(gap < needed * (moves | changes)) | (numbers * (1 - 2 * is_before) <= 0)] = np.inf
        best = np.argsort(cost, axis=1, kind="stable")[:, :NEIGHBOURS]
        is_possible = np.isfinite(np.take_along_axis(cost, best, axis=1))
        found[first : first + len(own), : best.shape[1]] = np.where(is_possible, best, -1)
    return found
