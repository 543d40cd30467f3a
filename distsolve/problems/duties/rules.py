"""The rules of a driver's day, and its pay. All times are in minutes."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from distsolve.core.options import option

NO_LIMIT = 6_000


def _minutes(default: float, text: str, least: float = 0) -> Any:
    return option(default, text, least=least, most=NO_LIMIT)


def _weight(default: float, text: str) -> Any:
    return option(default, text, least=0, most=10_000)


class StatedTravel(NamedTuple):
    """A driver's time between two stops, which are given by id or name."""

    origin: str
    destination: str
    minutes: float


@dataclass(frozen=True)
class Rules:
    """The defaults are a plain day of eight hours. docs/duties.md defines each term."""

    longest_spread: float = _minutes(720, "From signing on to signing off.")
    most_driving: float = _minutes(540, "In a duty.")
    most_work: float = _minutes(600, "The spread, less splits and unpaid rests.")
    longest_stint: float = _minutes(270, "The driving between two breaks.")
    one_break: float = _minutes(30, "A gap this long ends a stint.")
    two_breaks: float = _minutes(15, "So does the second gap this long.")
    three_breaks: float = _minutes(NO_LIMIT, "And the third gap this long.")

    shortest_rest: float = _minutes(30, "Free time this long is a rest.", least=1)
    meal: float = _minutes(30, "Rests are in order if one lasts this long,", least=1)
    rest_within: float = _minutes(330, "and one begins this soon after signing on.")
    longest_without_rest: float = _minutes(360, "Between two rests or splits, or an end.")
    rests_from: float = _minutes(360, "From this much work on, they must be in order.")
    long_work: float = _minutes(NO_LIMIT, "Past this much work,")
    long_work_rests: float = _minutes(0, "the rests must add up to this.")
    paid_ends: float = _minutes(60, "A rest is paid within this of either end of the duty.")
    most_unpaid: float = _minutes(30, "Of all the rests together.")
    centre_from: float = _minutes(0, "If a meal is this far from both ends,")
    most_unpaid_if_centred: float = _minutes(30, "the most that is unpaid is this.")
    shortest_split: float = _minutes(
        120, "Free time this long is a split, which is unpaid.", least=1
    )
    most_splits: int = option(1, "In a duty.", least=0, most=100)
    split_is_rest: bool = option(True, "Whether a split puts the rests in order.")

    guaranteed: float = _minutes(480, "A duty is paid for at least this.")
    overtime_from: float = _minutes(480, "Work past this is overtime.")
    overtime_rate: float = option(1.5, "What a minute of it is paid as.", least=1, most=10)

    pay_cost: float = option(1, "The cost of a paid minute.", above=0, most=10_000)
    spread_cost: float = _weight(0.1, "Of a minute of spread.")
    travel_cost: float = _weight(0.1, "Of a minute's travel between two legs.")
    change_cost: float = _weight(5, "Of each change to another bus.")
    split_cost: float = _weight(30, "Of each split.")

    # An instance in JSON has its own times for these.
    sign_on: float = _minutes(15, "Before a duty's first leg.")
    sign_off: float = _minutes(10, "After its last.")
    paid_from_garage: bool = option(True, "Whether duties begin and end at the garage.")
    change_time: float = _minutes(5, "To take over another bus at the same place.")
    longest_walk: float = _minutes(15, "Between two relief points, at 4.8 km/h.")
    travel_speed: float = option(
        20, "The km/h of further travel, along the straight line; 0 for none.", least=0, most=200
    )


PRESETS = {
    "eight-hour": Rules(),
    "benchmark": Rules(
        longest_spread=840,
        longest_stint=240,
        two_breaks=20,
        three_breaks=15,
        shortest_rest=15,
        rest_within=360,
        longest_without_rest=NO_LIMIT,
        long_work=540,
        long_work_rests=45,
        paid_ends=120,
        most_unpaid=60,
        centre_from=180,
        most_unpaid_if_centred=90,
        shortest_split=180,
        most_splits=100,
        split_is_rest=False,
        guaranteed=390,
        overtime_from=NO_LIMIT,
        overtime_rate=1,
        pay_cost=2,
        spread_cost=1,
        travel_cost=1,
        change_cost=30,
        split_cost=180,
        paid_from_garage=False,
        change_time=10,
    ),
}
"""The second has the rules of Kletzander and Musliu's benchmark (2020), as their validator does."""
