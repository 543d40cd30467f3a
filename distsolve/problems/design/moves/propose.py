"""Drawing a random move, and making it."""

import numpy as np

from distsolve.kernels.compiling import inline, routine
from distsolve.kernels.random import below, by_weight, coin
from distsolve.problems.design.moves.completion import put_nothing
from distsolve.problems.design.moves.headways import (
    draw_line,
    shift_buses,
    suit_headways,
    use_whole_buses,
)
from distsolve.problems.design.moves.line_builder import (
    LineBuilder,
    begin,
    draw_goal,
    draw_unserved,
)
from distsolve.problems.design.moves.new_lines import (
    add_between_goals,
    add_short_working,
    empty_row,
    split,
)
from distsolve.problems.design.moves.one_line import (
    detour,
    head_for_goal,
    mirror,
    move_ends,
    move_terminus,
    open_or_close,
    reroute,
    reverse_stretch,
)
from distsolve.problems.design.moves.serve import serve
from distsolve.problems.design.moves.two_lines import (
    borrow_tail,
    draw_meeting,
    join,
    swap_middles,
    swap_tails,
)
from distsolve.problems.design.moves.way import Way, either_way
from distsolve.problems.design.state.design import Design, is_duplicate, may_change, undo

SHIFT_BUSES, SERVE, ADD, DROP = range(4)
MOVE_ENDS, HEAD_FOR_GOAL, DETOUR, REROUTE, REVERSE, MIRROR, OPEN_OR_CLOSE, MOVE_TERMINUS = range(
    4, 12
)
SPLIT, ADD_SHORT_WORKING = range(12, 14)
ADD_CROSSING, BORROW_TAIL, JOIN, SWAP_TAILS, BORROW_MIDDLE, SWAP_MIDDLES = range(14, 20)

_HOW_OFTEN = {
    SHIFT_BUSES: 8,
    SERVE: 4,
    ADD: 1,
    DROP: 1,
    MOVE_ENDS: 30,
    HEAD_FOR_GOAL: 2,
    DETOUR: 16,
    REROUTE: 16,
    REVERSE: 8,
    MIRROR: 3,
    OPEN_OR_CLOSE: 1,
    MOVE_TERMINUS: 2,
    SPLIT: 2,
    ADD_SHORT_WORKING: 1,
    ADD_CROSSING: 2,
    BORROW_TAIL: 8,
    JOIN: 3,
    SWAP_TAILS: 18,
    BORROW_MIDDLE: 6,
    SWAP_MIDDLES: 10,
}
_SHARES = np.cumsum([_HOW_OFTEN[kind] for kind in sorted(_HOW_OFTEN)], dtype=float)

_DRAWS_FOR_A_LINE = 8  # in a row, on average
_MOST_HANDED_OVER = 3  # stops that a move may leave for other lines to take up


@routine
def propose(builder: LineBuilder, may_strand: bool) -> bool:
    """Make a random move, as open changes to the design. False if this draw came to nothing.

    Unless it `may_strand` them, no stop that needs a line is left without one.
    """
    design, counts, rng = builder.design, builder.design.counts[0], builder.rng
    counts.move_begins, unserved = counts.changes, counts.unserved
    kind = by_weight(rng, _SHARES)
    if counts.lines == 0 or (unserved and coin(rng)):
        kind = SERVE if counts.lines and below(rng, 4) else ADD
    made = _make(builder, kind) and (_hand_over(builder, unserved) or may_strand)
    if made and kind != SHIFT_BUSES:
        suit_headways(design, rng)
    if made:
        use_whole_buses(design)
    if not (made and _is_a_change(design)):
        undo(design, counts.move_begins)
        return False
    return True


@inline
def _make(builder: LineBuilder, kind: int) -> bool:
    design, lines, rng = builder.design, builder.design.committed, builder.rng
    begin(builder)
    if kind == SERVE:
        return serve(
            builder, draw_unserved(builder) if design.counts[0].unserved else draw_goal(builder)
        )
    spare = empty_row(design) if kind in (ADD, SPLIT, ADD_SHORT_WORKING, ADD_CROSSING) else 0
    if kind == ADD or spare < 0:
        return spare >= 0 and add_between_goals(builder, spare)
    first = design.rules.kept_headways if kind == SHIFT_BUSES else design.rules.kept
    row = _line_in_hand(builder, first)
    if row < 0:
        return False
    if kind == SHIFT_BUSES:
        return shift_buses(design, row, rng)
    if kind == DROP:
        put_nothing(builder, row)
        return True
    way = either_way(lines, row, rng)
    if kind >= ADD_CROSSING:
        return _cross(builder, way, kind, spare)
    if kind == SPLIT:
        return split(builder, lines, way, spare)
    if kind == ADD_SHORT_WORKING:
        return add_short_working(builder, lines, way, spare)
    return _change_stops(builder, way, kind)


@inline
def _line_in_hand(builder: LineBuilder, first: int) -> int:
    """Mostly that of the last move, whose part of the assignment is still in the CPU's cache."""
    design, state = builder.design, builder.state[0]
    stays = state.row >= first and design.lines.size[state.row, 0] and may_change(design, state.row)
    if not stays or below(builder.rng, _DRAWS_FOR_A_LINE) == 0:
        state.row = draw_line(design, first, builder.rng)
    return int(state.row)


@inline
def _change_stops(builder: LineBuilder, way: Way, kind: int) -> bool:
    lines = builder.design.committed
    if kind == MOVE_ENDS:
        return move_ends(builder, lines, way)
    if kind == HEAD_FOR_GOAL:
        return head_for_goal(builder, lines, way)
    if kind == DETOUR:
        return detour(builder, lines, way)
    if kind == REROUTE:
        return reroute(builder, lines, way)
    if kind == REVERSE:
        return reverse_stretch(builder, lines, way)
    if kind == MIRROR:
        return mirror(builder, lines, way)
    if kind == MOVE_TERMINUS:
        return move_terminus(builder, lines, way)
    return open_or_close(builder, lines, way)


@inline
def _cross(builder: LineBuilder, way: Way, kind: int, spare: int) -> bool:
    lines = builder.design.committed
    at_end = kind <= SWAP_TAILS and below(builder.rng, 2 if kind == JOIN else 4) == 0
    meeting = draw_meeting(builder, lines, way, at_end)
    changes_theirs = kind in (JOIN, SWAP_TAILS, SWAP_MIDDLES)
    if meeting.there < 0 or (changes_theirs and meeting.theirs.row < builder.design.rules.kept):
        return False
    if kind <= BORROW_TAIL:
        return borrow_tail(builder, lines, meeting, spare if kind == ADD_CROSSING else way.row)
    if kind == JOIN:
        return join(builder, lines, meeting)
    if kind == SWAP_TAILS:
        return swap_tails(builder, lines, meeting)
    return swap_middles(builder, lines, meeting, changes_theirs)


@inline
def _hand_over(builder: LineBuilder, unserved_before: int) -> bool:
    """Have other lines take up the stops that the move left. False if some are still without."""
    counts = builder.design.counts[0]
    for tries_left in range(_MOST_HANDED_OVER, 0, -1):
        if 0 < counts.unserved - unserved_before <= tries_left:
            serve(builder, draw_unserved(builder))
    return bool(counts.unserved <= unserved_before)


@inline
def _is_a_change(design: Design) -> bool:
    """Whether the move in hand changes something, and leaves no two lines the same."""
    counts, changes = design.counts[0], False
    for at in range(counts.move_begins, counts.changes):
        row = design.changed[at]
        new, old = design.lines.facts[row], design.committed.facts[row]
        if new.key_a != old.key_a and is_duplicate(design, row):
            return False
        changes |= new.key_a != old.key_a or new.level != old.level
    return changes
