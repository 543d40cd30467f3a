"""The moves. Each shifts some groups together, and the lags push along any others that must go."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, Ints
from distsolve.kernels.compiling import inline, routine
from distsolve.kernels.random import below, coin
from distsolve.problems.retiming.limits.headways import direction_of
from distsolve.problems.retiming.model import Model
from distsolve.problems.retiming.state.groups import Groups
from distsolve.problems.retiming.state.timetable import Timetable, put

NAMES = "run", "hold", "direction", "line", "hub"
RUN, HOLD, DIRECTION, LINE, HUB = range(len(NAMES))
"""The neighbourhoods, from the smallest moves to the largest.

A run is a trip with those that are tied to it, as by even headways. A hold moves the part of a run
or of a direction that is before a hub, or after it. A move at a hub shifts some of the lines that
meet there. The last three may be for the whole day, or for a stretch of it.
"""


class Moves(NamedTuple):
    """A family is some groups that move together."""

    first_family: Ints  # of each neighbourhood but the last, and then their number
    first_member: Ints  # (families + 1,)
    member: Ints  # a group
    first_line: Ints  # (hubs + 1,)
    line: Ints  # a family, of those that meet at a hub
    middle: Ints  # of each group's time in service, in seconds


def new_moves(model: Model, groups: Groups) -> Moves:
    legs, fixed = model.limits.legs, len(groups.least) - 1
    found: list[dict[Hashable, set[int]]] = [defaultdict(set) for _ in range(HUB)]
    for position, trip in enumerate(legs.trips):
        own, direction = groups.of_leg[legs.of(position)].tolist(), direction_of(trip)
        found[RUN][frozenset(own)].update(own)
        found[DIRECTION][direction].update(own)
        found[LINE][trip.route].update(own)
        for cut, leg in enumerate(legs.of(position)[1:], 1):
            hub = trip.stops[legs.call[leg]]
            for side, part in enumerate([own[:cut], own[cut:]]):
                found[HOLD][frozenset(part)].update(part)
                found[HOLD][direction, hub, side].update(part)

    kinds = [_families(each.values(), fixed) for each in found]
    families, first = [own for kind in kinds for own in kind], np.cumsum([0, *map(len, kinds)])
    number = {own: at for at, own in enumerate(families)}  # a line's is the last
    hubs = []
    for stops in model.hubs.values():
        routes = {trip.route for trip in legs.trips if not stops.keys().isdisjoint(trip.stops)}
        if len(lines := _families((found[LINE][route] for route in routes), fixed)) > 1:
            hubs.append([number[own] for own in lines])
    return Moves(first, *_in_rows(families), *_in_rows(hubs), _middles(groups, kinds[RUN]))


def _middles(groups: Groups, runs: list[tuple[int, ...]]) -> Ints:
    """The groups of a run have the same, so that a stretch of the day takes whole trips."""
    middle = (groups.starts + groups.ends) // 2
    for run in map(list, runs):
        middle[run] = middle[run[0]]
    return middle


def _families(sets: Iterable[set[int]], fixed: int) -> list[tuple[int, ...]]:
    return sorted({tuple(sorted(own - {fixed})) for own in sets} - {()})


def _in_rows(rows: list[list[int]] | list[tuple[int, ...]]) -> tuple[Ints, Ints]:
    return np.cumsum([0, *map(len, rows)]), np.array([at for row in rows for at in row], np.int64)


def sizes(moves: Moves) -> Ints:
    """How many families each neighbourhood has."""
    return np.append(np.diff(moves.first_family), len(moves.line))


class Step(NamedTuple):
    """How the groups of a move are shifted."""

    minutes: int
    is_absolute: bool  # they all get that shift. Otherwise it is added to each one's
    since: int  # only those move whose middle is from this second
    until: int


_ALL_DAY = -(2**40), 2**40


@routine
def shift_family(timetable: Timetable, moves: Moves, family: int, step: Step) -> None:
    for group in moves.member[moves.first_member[family] : moves.first_member[family + 1]]:
        if step.since <= moves.middle[group] <= step.until:
            put(timetable, group, step.minutes + (0 if step.is_absolute else timetable.kept[group]))


@routine
def make_random_move(timetable: Timetable, moves: Moves, neighbourhood: int, rng: Array) -> None:
    """The neighbourhood must have a family. The move may turn out to change nothing."""
    if neighbourhood == HUB:
        hub = below(rng, len(moves.first_line) - 1)
        lines = moves.line[moves.first_line[hub] : moves.first_line[hub + 1]]
        first, wanted = lines[below(rng, len(lines))], 1 + below(rng, len(lines))
        step = _random_step(timetable, moves, first, rng)
        for line in lines:
            if line == first or below(rng, len(lines)) < wanted:
                shift_family(timetable, moves, line, step)
    else:
        first, end = moves.first_family[neighbourhood], moves.first_family[neighbourhood + 1]
        family = first + below(rng, end - first)
        step = _random_step(timetable, moves, family, rng)
        if neighbourhood == RUN:
            step = Step(step.minutes, step.is_absolute, _ALL_DAY[0], _ALL_DAY[1])
        shift_family(timetable, moves, family, step)


@inline
def _random_step(timetable: Timetable, moves: Moves, family: int, rng: Array) -> Step:
    """Half of the steps are of one minute. The others take one group anywhere in its range."""
    groups, group = timetable.groups, _random_member(moves, family, rng)
    now, least = timetable.kept[group], groups.least[group]
    if coin(rng):
        is_later = now == least or (now < groups.most[group] and coin(rng))
        shift = now + (1 if is_later else -1)
    else:
        shift = least + below(rng, groups.most[group] - least)
        shift += shift >= now
    since, until = _ALL_DAY
    if coin(rng):
        one, other = moves.middle[group], moves.middle[_random_member(moves, family, rng)]
        since, until = min(one, other), max(one, other)
    if below(rng, 4) == 0:
        return Step(shift, True, since, until)
    return Step(shift - now, False, since, until)


@inline
def _random_member(moves: Moves, family: int, rng: Array) -> int:
    first = moves.first_member[family]
    return int(moves.member[first + below(rng, moves.first_member[family + 1] - first)])
