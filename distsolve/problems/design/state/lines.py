"""Lines as rows of arrays, and what is worked out for each: its cycle, its hash, and its faults."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline, routine
from distsolve.kernels.random import scramble
from distsolve.problems.design.state.rules import Rules
from distsolve.problems.design.state.streets import Streets, apart, can_turn, link_minutes
from distsolve.transit.network.lines import Line
from distsolve.transit.network.one_way import PASSING_METRES

# What keeps a line from being one of a feasible design. The moves can mend the first three.
FITS, TOO_LONG, TOO_SHORT, OFF_TERMINAL, UNFIT = range(5)

_FACTS = np.dtype(
    [
        ("level", np.int64),
        ("cycle", np.float64),  # minutes from one departure of a bus to its next
        ("fault", np.int64),
        ("key_a", np.uint64),  # a hash of its stops, whichever pattern comes first
        ("key_b", np.uint64),
    ]
)
_SALTS = np.uint64(0x2545F4914F6CDD1D), np.uint64(0xD6E8FEB86659FD93)


class Lines(NamedTuple):
    """A row whose sizes are both 0 has no line. A loop has only its first pattern."""

    stops: Array  # (rows, 2, width) a loop has its first stop again at its end
    size: Array  # (rows, 2)
    facts: Array  # (rows,) records; see _FACTS


def new_lines(rows: int, width: int) -> Lines:
    return Lines(
        np.zeros((rows, 2, width), np.int64), np.zeros((rows, 2), np.int64), np.zeros(rows, _FACTS)
    )


def pack(lines: Sequence[Line], levels: Sequence[int], rows: int, width: int) -> Lines:
    """Some lines, and then empty rows. They are yet to be examined."""
    packed = new_lines(rows, width)
    for row, line in enumerate(lines):
        for way, pattern in enumerate(line.patterns):
            packed.stops[row, way, : len(pattern)], packed.size[row, way] = pattern, len(pattern)
    packed.facts["level"][: len(levels)] = levels
    return packed


def unpack(lines: Lines) -> tuple[list[Line], list[int]]:
    """The lines, and their levels."""
    rows = np.flatnonzero(lines.size[:, 0])
    patterns = (
        tuple(
            tuple(lines.stops[row, way, :size].tolist())
            for way, size in enumerate(lines.size[row])
            if size
        )
        for row in rows
    )
    return list(map(Line, patterns)), lines.facts["level"][rows].tolist()


@inline
def is_loop(lines: Lines, row: int) -> bool:
    return bool(lines.size[row, 1] == 0)


@inline
def last_stop(lines: Lines, row: int, pattern: int) -> int:
    return int(lines.stops[row, pattern, lines.size[row, pattern] - 1])


@inline
def copy_pattern(
    source: Lines, row: int, pattern: int, target: Lines, to_row: int, to: int
) -> None:
    target.size[to_row, to] = source.size[row, pattern]
    for position in range(source.size[row, pattern]):
        target.stops[to_row, to, position] = source.stops[row, pattern, position]


@routine
def copy_line(source: Lines, row: int, target: Lines, to_row: int) -> None:
    for pattern in range(2):
        copy_pattern(source, row, pattern, target, to_row, pattern)
    target.facts[to_row] = source.facts[row]


@routine
def examine(streets: Streets, rules: Rules, lines: Lines, row: int) -> None:
    """Work out the facts of a line whose patterns follow links, all but its level."""
    facts, patterns = lines.facts[row], 1 if is_loop(lines, row) else 2
    facts.fault, facts.cycle, facts.key_a, facts.key_b = FITS, 0.0, 0, 0
    for pattern in range(patterns):
        minutes, stops = 0.0, lines.stops[row, pattern]
        for position in range(1, lines.size[row, pattern]):
            minutes += link_minutes(streets, stops[position - 1], stops[position])
        facts.cycle += (minutes + rules.layover) * (1 + rules.recovery)
        fault = _fault(streets, rules, lines, row, pattern, minutes)
        facts.fault = fault if facts.fault == FITS else facts.fault
        _add_to_key(lines, row, pattern)


@inline
def _fault(
    streets: Streets, rules: Rules, lines: Lines, row: int, pattern: int, minutes: float
) -> int:
    loop = is_loop(lines, row)
    calls, start = lines.size[row, pattern] - loop, lines.stops[row, pattern, 0]
    end = last_stop(lines, row, pattern)
    if calls > rules.max_stops or minutes > rules.max_minutes:
        return TOO_LONG
    if calls < max(rules.min_stops, 2 + loop) or minutes < rules.min_minutes or minutes == 0:
        return TOO_SHORT
    if not (streets.terminal[start] and streets.terminal[end]):
        return OFF_TERMINAL
    if not (loop or can_turn(streets, end, lines.stops[row, 1 - pattern, 0])):
        return UNFIT
    if loop and minutes > rules.max_loop:
        return UNFIT
    is_limited = rules.max_one_way < 1 and not loop
    if is_limited and _one_way_stops(streets, lines, row, pattern) > rules.max_one_way * calls:
        return UNFIT
    if rules.max_detour == np.inf:
        return FITS
    quickest = float(streets.minutes_to[end, start])
    for position in range(calls if loop else 0):
        stop = lines.stops[row, pattern, position]
        there_and_back = float(streets.minutes_to[stop, start]) + streets.minutes_to[start, stop]
        quickest = max(quickest, there_and_back)
    return FITS if minutes <= rules.max_detour * quickest else UNFIT


@routine
def _one_way_stops(streets: Streets, lines: Lines, row: int, pattern: int) -> int:
    """How many of a pattern's stops the other pattern misses."""
    size, missed, back = lines.size[row, 1 - pattern], 0, lines.stops[row, 1 - pattern]
    at = size - 1  # the search for each stop begins where that for the last one ended
    for position in range(lines.size[row, pattern]):
        stop, left = lines.stops[row, pattern, position], size
        while left and not _passes(streets, back[at], stop):
            at, left = at - 1 if at else size - 1, left - 1
        missed += left == 0
    return missed


@inline
def _passes(streets: Streets, call: int, stop: int) -> bool:
    return call == stop or (
        len(streets.points) > 0 and apart(streets, call, stop) < PASSING_METRES - 1e-6
    )


@inline
def _add_to_key(lines: Lines, row: int, pattern: int) -> None:
    """A loop is hashed from its lowest stop, so it doesn't matter where it begins."""
    loop, stops = is_loop(lines, row), lines.stops[row, pattern]
    calls, at = lines.size[row, pattern] - loop, 0
    for position in range(calls if loop else 0):
        at = position if stops[position] < stops[at] else at
    key_a, key_b = _SALTS[0] + np.uint64(loop), _SALTS[1] + np.uint64(loop)
    for _ in range(calls):
        key_a, key_b = (
            scramble(key_a + np.uint64(stops[at])),
            scramble(key_b + np.uint64(stops[at])),
        )
        at = at + 1 if at + 1 < calls else 0
    lines.facts[row].key_a += key_a
    lines.facts[row].key_b += key_b
