"""Drawing a random move, and making it."""

from collections.abc import Mapping

import numpy as np

from distsolve.core.neighbourhoods import ANY
from distsolve.kernels.arrays import Array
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

WEIGHTS = {
    "shift-buses": 8,
    "serve": 4,
    "add": 1,
    "drop": 1,
    "move-ends": 30,
    "head-for-goal": 2,
    "detour": 16,
    "reroute": 16,
    "reverse": 8,
    "mirror": 3,
    "open-or-close": 1,
    "move-terminus": 2,
    "split": 2,
    "add-short-working": 1,
    "add-crossing": 2,
    "borrow-tail": 8,
    "join": 3,
    "swap-tails": 18,
    "borrow-middle": 6,
    "swap-middles": 10,
}
"""Each kind of move by its name, in the order of their numbers, and how often it is drawn."""

_DRAWS_FOR_A_LINE = 8  # in a row, on average
_MOST_HANDED_OVER = 3  # stops that a move may leave for other lines to take up


def running_weights(weights: Mapping[str, float]) -> Array:
    """For `propose` to draw only these kinds of move."""
    return np.cumsum([weights.get(name, 0.0) for name in WEIGHTS], dtype=float)


@routine
def propose(builder: LineBuilder, weights: Array, kind: int, may_strand: bool) -> bool:
    """Make a random move, as open changes to the design. False if this draw came to nothing.

    It is of one kind, or of ANY by `running_weights`. But while stops lack the line that they need,
    half of the moves give them one. Unless it `may_strand` them, a move leaves no more without.
    """
    design, counts, rng = builder.design, builder.design.counts[0], builder.rng
    counts.move_begins, unserved = counts.changes, counts.unserved
    if kind == ANY:
        kind = by_weight(rng, weights)
    if counts.lines == 0 or (unserved and coin(rng)):
        kind = SERVE if counts.lines and below(rng, 4) else ADD
    builder.state[0].kind = kind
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
