"""Making waypoints into a line, and putting that into the design.

Gaps between the waypoints are closed along quick streets. A line that is then too long is trimmed,
and one that is too short or doesn't end at a terminal is extended.
"""

import numpy as np

from distsolve.kernels.compiling import inline, routine
from distsolve.kernels.random import below, coin, uniform
from distsolve.problems.design.moves.line_builder import (
    BACK,
    OUT,
    LineBuilder,
    begin,
    follow,
    random_walk,
    visit,
)
from distsolve.problems.design.moves.way import Way, either_way, other_way, stop_at
from distsolve.problems.design.state.design import set_line
from distsolve.problems.design.state.lines import (
    FITS,
    OFF_TERMINAL,
    TOO_LONG,
    TOO_SHORT,
    Lines,
    copy_pattern,
    examine,
    last_stop,
)
from distsolve.problems.design.state.streets import are_linked, can_turn

_MOST_REPAIRS = 6
_LONGEST_FILLING = 2.5  # times the quickest way across a gap
_NOISE = 0.3  # of a usual link's time, in the choice of each step across a gap


@routine
def put_both_ways(builder: LineBuilder, row: int, level: int) -> bool:
    """Make a row the line along both sides of the waypoints. False if none keeps the limits."""
    design, built = builder.design, builder.built
    for _ in range(_MOST_REPAIRS):
        if not (_connect(builder, OUT, -1, -1) and _come_back(builder)):
            return False
        examine(design.streets, design.rules, built, 0)
        if built.facts[0].fault == FITS:
            return _put(builder, row, level)
        if not _repair(builder):
            return False
    return False


@routine
def put_one_way(builder: LineBuilder, lines: Lines, way: Way, level: int) -> bool:
    """Replace one pattern of a line by the waypoints' way out, and leave the other as it is."""
    if not _connect(builder, OUT, -1, -1):
        return False
    copy_pattern(lines, way.row, 1 - way.pattern, builder.built, 0, BACK)
    examine(builder.design.streets, builder.design.rules, builder.built, 0)
    return _put(builder, way.row, level)


@routine
def put_loop(builder: LineBuilder, row: int, level: int) -> bool:
    """Make a row the loop that goes along the waypoints' way out, and on to its start."""
    streets, built = builder.design.streets, builder.built
    if not _connect(builder, OUT, -1, builder.waypoints[OUT, 0]):
        return False
    stops, lap = built.stops[0, OUT], built.size[0, OUT] - 1
    for _ in range(lap):  # turn it until it begins at a terminal
        if streets.terminal[stops[0]]:
            break
        for position in range(lap):
            stops[position] = stops[position + 1]
        stops[lap] = stops[0]
    built.size[0, BACK] = 0
    examine(streets, builder.design.rules, built, 0)
    return _put(builder, row, level)


@routine
def put_nothing(builder: LineBuilder, row: int) -> None:
    """Take a line out of the design."""
    built, facts = builder.built, builder.built.facts[0]
    built.size[0, OUT] = built.size[0, BACK] = 0
    facts.fault, facts.cycle, facts.key_a, facts.key_b = FITS, 0.0, 0, 0
    _put(builder, row, 0)


@inline
def _put(builder: LineBuilder, row: int, level: int) -> bool:
    if builder.built.facts[0].fault != FITS:
        return False
    builder.built.facts[0].level = level
    set_line(builder.design, row, builder.built, 0)
    return True


@routine
def _connect(builder: LineBuilder, side: int, first: int, last: int) -> bool:
    """Build one side into a pattern, between two more stops if those aren't -1.

    A stop that has been called at is passed over, unless it is `last` and closes a loop.
    """
    streets, built, state, size = (
        builder.design.streets,
        builder.built,
        builder.state[0],
        builder.size[side],
    )
    state.mark += 2
    reserved, called = state.mark - 1, state.mark
    for at in range(size):
        builder.marks[builder.waypoints[side, at]] = reserved
    for stop in (state.avoided, last):
        if stop >= 0:
            builder.marks[stop] = reserved
    built.size[0, side] = 0
    for at in range(-1, size + 1):
        if 0 <= at < size:
            goal = builder.waypoints[side, at if side == OUT else size - 1 - at]
        else:
            goal = first if at < 0 else last
        begun = built.size[0, side] > 0
        if goal < 0 or (begun and goal == last_stop(built, 0, side)):
            continue
        closes = side == OUT and at == size
        if builder.marks[goal] == called and not (streets.may_repeat[goal] or closes):
            continue
        if begun and not _approach(builder, side, goal):
            return False
        if not _call_at(builder, side, goal):
            return False
    return bool(built.size[0, side] >= 2)


@inline
def _call_at(builder: LineBuilder, side: int, stop: int) -> bool:
    """False if the pattern has no more room."""
    built, size = builder.built, builder.built.size[0, side]
    if size == built.stops.shape[2]:
        return False
    built.stops[0, side, size], built.size[0, side] = stop, size + 1
    builder.marks[stop] = builder.state[0].mark
    return True


@inline
def _approach(builder: LineBuilder, side: int, goal: int) -> bool:
    """Go on by quick streets, past no other waypoint, until a link leads to the goal."""
    streets, stop = builder.design.streets, last_stop(builder.built, 0, side)
    if are_linked(streets, stop, goal):
        return True
    left = _LONGEST_FILLING * streets.minutes_to[goal, stop] + streets.usual_minutes
    while not are_linked(streets, stop, goal):
        chosen, least = -1, np.inf
        for link in range(streets.first[stop], streets.first[stop + 1]):
            other = streets.neighbour[link]
            minutes = streets.minutes[link] + streets.minutes_to[goal, other]
            is_free = builder.marks[other] < builder.state[0].mark - 1 or streets.may_repeat[other]
            noisy = minutes + _NOISE * streets.usual_minutes * uniform(builder.rng)
            if is_free and minutes <= left and noisy < least:
                chosen, least = link, noisy
        if chosen < 0 or not _call_at(builder, side, streets.neighbour[chosen]):
            return False
        stop, left = streets.neighbour[chosen], left - streets.minutes[chosen]
    return True


@inline
def _come_back(builder: LineBuilder) -> bool:
    """Build the way back. It is the reverse of the way out if waypoints and streets allow."""
    streets, built, size = builder.design.streets, builder.built, builder.built.size[0, OUT]
    mirrored = builder.size[OUT] == builder.size[BACK]
    for at in range(builder.size[OUT] if mirrored else 0):
        mirrored &= builder.waypoints[OUT, at] == builder.waypoints[BACK, at]
    for at in range(size if mirrored else 0):
        stop = built.stops[0, BACK, at] = built.stops[0, OUT, size - 1 - at]
        mirrored &= at == 0 or are_linked(streets, built.stops[0, BACK, at - 1], stop)
    if mirrored:
        built.size[0, BACK] = size
        return True
    start, end = built.stops[0, OUT, 0], last_stop(built, 0, OUT)
    turns_at_end = can_turn(streets, end, builder.waypoints[BACK, builder.size[BACK] - 1])
    turns_at_start = can_turn(streets, builder.waypoints[BACK, 0], start)
    first = -1 if turns_at_end else streets.across[end]
    return _connect(builder, BACK, first, -1 if turns_at_start else streets.across[start])


@inline
def _repair(builder: LineBuilder) -> bool:
    """Make the built line the new waypoints, with one end changed so as to mend its fault."""
    streets, rules, built = builder.design.streets, builder.design.rules, builder.built
    fault, way = built.facts[0].fault, either_way(built, 0, builder.rng)
    sizes = built.size[0, OUT], built.size[0, BACK]
    begin(builder)
    if fault == TOO_LONG:
        over = max(sizes) - rules.max_stops
        if over <= 0:
            over = int(way.last * max(0.0, 1 - 2 * rules.max_minutes / built.facts[0].cycle)) + 1
        at_start = below(builder.rng, over + 1) if coin(builder.rng) else 0
        if over >= way.last:
            return False
        follow(builder, built, way, at_start, way.last - over + at_start)
        return True
    if fault == TOO_SHORT:
        follow(builder, built, way, 0, way.last)
        lacking = (rules.min_minutes - built.facts[0].cycle / 2) / streets.usual_minutes
        random_walk(
            builder, max(1, rules.min_stops - min(sizes), int(min(lacking, rules.max_stops)))
        )
        return True
    if streets.terminal[stop_at(built, way, way.last)]:
        way = other_way(built, way)
    last = way.last
    if coin(builder.rng):
        while last > 1 and not streets.terminal[stop_at(built, way, last)]:
            last -= 1
    follow(builder, built, way, 0, last)
    visit(builder, streets.next_terminal[stop_at(built, way, last)])
    return bool(fault == OFF_TERMINAL)
