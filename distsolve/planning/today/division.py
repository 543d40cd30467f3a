"""Dividing today's trips into those that stay as they are, and those that the plan replaces."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from distsolve.core.errors import counted
from distsolve.planning.today.coverage import beyond_the_zones, last_resort, occasional
from distsolve.planning.today.lines import QuickestWays, TodaysLine, lines_of
from distsolve.problems.design.check import one_way_share
from distsolve.transit.network.lines import Line
from distsolve.transit.network.network import Network
from distsolve.transit.network.zones import Zones
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.day_parts import DayPart
from distsolve.transit.schedule.trips import Trip, revenue_hours
from distsolve.transit.streets.deadheads import SAME_PLACE_METRES
from distsolve.transit.streets.earth import in_space

_LONG_TURN = 500  # metres
_USUAL = 0.9  # of the hours; the lines that wander more than those are unusual
_SHORT_LOOP, _LOOPS_ARE_USUAL = 25, 0.4  # minutes, and a share of the hours
_DETOURS, _ONE_WAY = (1.6, 2.5), (0.15, 0.3)  # the ranges of those two limits


class Division(NamedTuple):
    staying: list[Trip]
    lines: list[TodaysLine]  # those of the trips that are replaced, the busiest first
    turn_within: float
    max_detour: float
    max_loop: float
    max_one_way: float
    notes: list[str]


def divide(
    network: Network,
    today: ServiceDay,
    zones: Zones,
    parts: Sequence[DayPart],
    kept_routes: Collection[str],
    *,
    can_spare: bool,
) -> Division:
    """Unless the fleet `can_spare` buses for them, occasional and unusual trips don't stay."""
    assert network.position is not None
    buses, others, unknown = (
        today.chosen_trips,
        today.other_trips,
        np.zeros(len(network.stops), bool),
    )
    if not today.stops.by_id.keys() >= set(zones.ids):  # else the demand is between stops
        unknown = beyond_the_zones(zones, network.position)
    day, staying, notes = DayPart(parts[0].start, parts[-1].end, 1), list[Trip](), []

    def stay(trips: Sequence[Trip], reason: str) -> None:
        staying.extend(trips)
        if trips:
            size = f"{counted(len(trips), 'trip')} ({revenue_hours(trips):,.1f} hours)"
            notes.append(f"{size} will stay as today, {reason}.")

    stay([each for each in buses if each.route in kept_routes], "as --keep asks")
    free = [each for each in buses if each.route not in kept_routes]
    stay([each for each in free if not day.has(each.start)], f"being outside {day}")
    free = [each for each in free if day.has(each.start)]
    is_beyond = [bool(unknown[list(each.stops)].any()) for each in free]
    stay(list(compress(free, is_beyond)), "as they go beyond the zones, where no demand is known")
    free = [each for each, beyond in zip(free, is_beyond, strict=True) if not beyond]
    if free and can_spare:
        is_rare = np.array(
            occasional(free, [*others, *staying], network.position, day.minutes / 60)
        )
        stay([free[at] for at in np.flatnonzero(is_rare)], "for places with no regular service")
        free = [free[at] for at in np.flatnonzero(~is_rare)]

    turn, fewest = _turn_within(network, free), day.minutes / 120
    streets = QuickestWays(network, turn)
    lines, left = lines_of(streets, today.stops, free, fewest)
    lines.sort(key=lambda each: -revenue_hours(each.trips))
    lines, max_loop = _with_short_loops(streets, lines)
    detour, winding = _usual(lines, streets.detour, _DETOURS)
    one_way, lopsided = _usual(lines, partial(one_way_share, in_space(network.position)), _ONE_WAY)
    unusual = [each for each in lines if each in (*winding, *lopsided)]
    if can_spare:
        stay(left, "as no way back is known")
        odd = [trip for line in unusual for trip in line.trips]
        stay(odd, "on routes that wind or run one way more than most")
    lines = [each for each in lines if each not in unusual]
    if can_spare:
        served = {stop for each in (*staying, *others) for stop in each.stops}
        served = served.union(*(each.line.stops for each in lines))
        needed = last_resort(zones, [each for line in lines for each in line.trips], served)
        stay(needed, "for zones that reach no other bus")
        stays = set(needed)
        for line in lines:
            line.trips[:] = [each for each in line.trips if each not in stays]
    return Division(
        sorted(staying, key=lambda each: each.start), lines, turn, detour, max_loop, one_way, notes
    )


def _turn_within(network: Network, trips: Sequence[Trip]) -> float:
    """It is longer where many of today's trips end far from where their route starts."""
    streets = QuickestWays(network, SAME_PLACE_METRES)
    starts = {(each.route, each.stops[0]) for each in trips}
    far = 0
    for (route, end), count in Counter((each.route, each.stops[-1]) for each in trips).items():
        gap = min(streets.metres(end, stop) for own, stop in starts if own == route)
        far += count * (SAME_PLACE_METRES < gap < _LONG_TURN)
    return _LONG_TURN if far > 0.1 * len(trips) else SAME_PLACE_METRES


def _with_short_loops(
    streets: QuickestWays, lines: list[TodaysLine]
) -> tuple[list[TodaysLine], float]:
    """The lines, and the most minutes for a loop.

    The model favours long one-way loops, which have one layover and no terminus. But they are hard
    to understand and to keep on time. So they are allowed only where they are usual today.
    """
    minutes = {each: streets.minutes(each.line.patterns[0]) for each in lines if each.line.is_loop}
    in_loops, in_all = (sum(revenue_hours(each.trips) for each in own) for own in (minutes, lines))
    most = math.ceil(max(minutes.values(), default=0))
    if in_loops < _LOOPS_ARE_USUAL * in_all:
        most = min(most, _SHORT_LOOP)
    return [
        replace(each, line=streets.halved(each.line.patterns[0]))
        if minutes.get(each, 0) > most
        else each
        for each in lines
    ], most


def _usual(
    lines: Sequence[TodaysLine], measure: Callable[[Line], float], limits: tuple[float, float]
) -> tuple[float, list[TodaysLine]]:
    """A limit on some measure, which at least half of today's service keeps, and who breaks it."""
    values, hours = [measure(each.line) for each in lines], [revenue_hours(e.trips) for e in lines]
    if not any(hours):
        return limits[0], []
    usual, middle = np.quantile(values, [_USUAL, 0.5], weights=hours, method="inverted_cdf")
    # A little more than the line that sets it, so that the search's rounding doesn't bar that.
    least = max(np.clip(usual * 1.001, *limits), middle * 1.001)
    limit = math.ceil(least * 20 - 1e-9) / 20  # rounded up to a twentieth
    return limit, [each for each, value in zip(lines, values, strict=True) if value > limit]
