"""Choosing the minutes past the hour at which each line leaves.

Two even headways repeat against each other with their greatest common divisor. So a transfer's mean
wait is a sawtooth in the difference of two offsets. Two lines that share passengers are best half
that divisor apart. The sum of both costs, over the day, is made small by iterated local search.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from distsolve.kernels.arrays import Floats
from distsolve.planning.config import PlanConfig
from distsolve.planning.timetable.clock_face import ClockFace, Offsets
from distsolve.planning.timetable.syncs import peak_meetings
from distsolve.problems.retiming.synchronising.instance import parse_waits
from distsolve.transit.assignment.transfers import common_lines_of, transfers_of
from distsolve.transit.schedule.trips import Trip, patterns_of

_STEPS = 6_000  # each gives one line its best offsets
_SHAKEN = 0.25  # the share of the lines that get random offsets in each round
_SPACING = 8  # 4 by the model; a schedule-based router gains a little from more
_MOST_TRIED = 80  # offsets, in search of some that need no more buses


class _Terms(NamedTuple):
    """Each is a cost of the minutes by which one pattern's offset is more than another's."""

    first: NDArray[np.int64]  # patterns: two for each line, and then one for all that are fixed
    second: NDArray[np.int64]
    apart: Floats  # the wait with no offsets
    divisor: Floats
    waiting: Floats  # the weight of a transfer
    spacing: Floats  # the weight of common lines

    def cost(self, difference: Floats) -> Floats:
        """`difference` has a last axis with an entry for each term."""
        gap = (self.apart + difference) % self.divisor
        return np.sum(gap * (self.waiting - self.spacing * (self.divisor - gap)), axis=-1)


def choose_offsets(
    config: PlanConfig, lines: Sequence[ClockFace], headways: Floats
) -> list[Offsets]:
    """`headways` is (lines, periods)."""
    drafts = (
        line.trips(own, (0, 0)[: len(line.line.patterns)])
        for line, own in zip(lines, headways, strict=True)
    )
    trips = [
        *config.division.staying,
        *config.day.other_trips,
        *(each for own in drafts for each in own),
    ]
    rows = np.array(list(_terms(config, lines, headways, trips))).reshape(-1, 6).T
    terms = _Terms(rows[0].astype(int), rows[1].astype(int), *rows[2:])
    search, rng = _Search(lines, headways, terms), np.random.default_rng(0)
    best = search.descend(np.zeros(2 * len(lines) + 1), rng)
    while search.steps < min(_STEPS, 120 * len(lines)):
        shaken = np.append((rng.random(len(lines)) < _SHAKEN).repeat(2), False)
        found = search.descend(
            best + shaken * np.append(rng.integers(0, 120, len(lines)).repeat(2), 0), rng
        )
        best = min(
            best, found, key=lambda each: float(terms.cost(each[terms.second] - each[terms.first]))
        )
    return [
        tuple(best[2 * at :][: len(line.line.patterns)].astype(int).tolist())
        for at, line in enumerate(lines)
    ]


def _terms(
    config: PlanConfig, lines: Sequence[ClockFace], headways: Floats, trips: Sequence[Trip]
) -> Iterator[tuple[float, ...]]:
    least_wait = parse_waits(config.options.transfer_window)[0]
    patterns, number_of = patterns_of(trips), {line.route: at for at, line in enumerate(lines)}
    transfers = peak_meetings(config, patterns, transfers_of)
    common = peak_meetings(config, patterns, common_lines_of)
    for period, part in enumerate(config.parts):
        even: dict[int, tuple[int, float, Trip]] = {}  # a term's pattern, the headway and a trip
        for at, pattern in enumerate(patterns):
            own = pattern.trips[pattern.between(*part.seconds)]
            gaps = set(np.diff([trip.start for trip in own]).tolist())
            if own and (line := number_of.get(pattern.route)) is not None:
                even[at] = 2 * line + (own[0].direction or 0), headways[line, period], own[0]
            elif len(gaps) == 1 and 0 not in gaps:
                even[at] = 2 * len(lines), gaps.pop() / 60, own[0]
        for at, (here, there, walk, passengers) in enumerate([*transfers, *common]):
            if here.pattern not in even or there.pattern not in even:
                continue
            (first, one, comes), (second, other, goes) = even[here.pattern], even[there.pattern]
            divisor = math.gcd(round(60 * one), round(60 * other)) / 60
            weight = passengers * part.weight
            if at < len(transfers):
                wait = (goes.departs[there.at] - comes.arrives[here.at]) / 60 - walk
                yield first, second, wait - least_wait + 1e-6, divisor, weight, 0
            else:
                apart = (goes.departs[there.at] - comes.departs[here.at]) / 60
                yield first, second, apart, divisor, 0, _SPACING * weight * divisor / (one * other)


class _Search:
    def __init__(self, lines: Sequence[ClockFace], headways: Floats, terms: _Terms) -> None:
        self._lines, self._headways, self.steps = lines, headways, 0
        # For each pattern, the terms in which it comes first, and those in which it comes second.
        self._terms = [
            [_Terms(*(each[ends == pattern] for each in terms)) for ends in terms[:2]]
            for pattern in range(2 * len(lines))
        ]
        self._extra_buses = cache(self._count_extra_buses)

    def descend(self, offsets: Floats, rng: np.random.Generator) -> Floats:
        for _ in range(3):
            for line in rng.permutation(len(self._lines)).tolist():
                found = self._best_for(line, offsets)
                offsets[2 * line : 2 * line + len(found)] = found
                self.steps += 1
        return offsets

    def _best_for(self, at: int, offsets: Floats) -> Offsets:
        line, headways = self._lines[at], self._headways[at]
        span = 120 if headways[np.isfinite(headways)].max(initial=0) > 60 else 60
        gaps = np.zeros(1, int) if line.line.is_loop else np.array(line.ways_back)
        out = self._costs(2 * at, np.arange(span), offsets)
        back = self._costs(2 * at + 1, np.arange(gaps[0], gaps[-1] + span), offsets)
        costs = out[:, None] + back[np.arange(span)[:, None] + gaps - gaps[0]]
        tried = []
        for choice in np.argsort(costs, axis=None, kind="stable")[:_MOST_TRIED].tolist():
            first, gap = divmod(choice, len(gaps))
            tried.append((first, first + int(gaps[gap]))[: len(line.line.patterns)])
            if not self._extra_buses(at, tried[-1]):
                break
        return min(tried, key=lambda each: self._extra_buses(at, each))

    def _costs(self, pattern: int, choices: NDArray[np.int64], offsets: Floats) -> Floats:
        as_first, as_second = self._terms[pattern]
        costs = as_first.cost(offsets[as_first.second] - choices[:, None])
        return costs + as_second.cost(choices[:, None] - offsets[as_second.first])

    def _count_extra_buses(self, at: int, offsets: Offsets) -> int:
        line = self._lines[at]
        return max(0, line.buses_needed(self._headways[at].tolist(), offsets) - line.buses)
