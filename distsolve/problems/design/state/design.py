"""The design that kernels change in place, and how a change to it is undone."""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, new_counters
from distsolve.kernels.compiling import inline, routine
from distsolve.kernels.random import scramble
from distsolve.problems.design.state.lines import FITS, Lines, copy_line, new_lines
from distsolve.problems.design.state.rules import Rules, buses_for
from distsolve.problems.design.state.streets import Streets


class Design(NamedTuple):
    """The lines, with indexes that are kept up to date as they change.

    Changes stay open until the design is scored, and they are then all committed or all undone.
    Each move changes rows that no open move has changed.
    """

    streets: Streets
    rules: Rules
    lines: Lines
    committed: Lines  # as they were before the open changes
    changed: Array  # (rows,) the rows with open changes, in the order in which they came
    place: Array  # (rows,) where each row is in `changed`, or -1
    is_touched: Array  # (rows,) bool: changed, or changed back, since this was last cleared
    serves: Array  # (stops, words) int64: the lines at each stop, a bit each
    visits: Array  # (stops,) how many calls there are at each stop
    counts: Array  # counters; see new_design


def new_design(streets: Streets, rules: Rules, rows: int, width: int) -> Design:
    """A design with no lines."""
    stops, whole = len(streets.terminal), np.int64
    counts = new_counters(
        changes=whole,  # the length of `changed`
        move_begins=whole,  # where in it the rows of the move in hand begin
        lines=whole,
        unserved=whole,  # stops that must be served, and aren't
        unfit=whole,  # lines that break a limit, as some of those to start from may
    )
    counts["unserved"] = np.count_nonzero(streets.required)
    return Design(
        streets=streets,
        rules=rules,
        lines=new_lines(rows, width),
        committed=new_lines(rows, width),
        changed=np.zeros(rows, whole),
        place=np.full(rows, -1, whole),
        is_touched=np.ones(rows, bool),
        serves=np.zeros((stops, -(-rows // 64)), whole),
        visits=np.zeros(stops, np.int32),
        counts=counts,
    )


@inline
def may_change(design: Design, row: int) -> bool:
    """Whether no earlier move that is still open has changed a row."""
    return bool(design.place[row] < 0 or design.place[row] >= design.counts[0].move_begins)


@inline
def open_row(design: Design, row: int) -> None:
    """Note that the move in hand changes a row."""
    design.is_touched[row] = True
    if design.place[row] < 0:
        counts = design.counts[0]
        design.changed[counts.changes], design.place[row] = row, counts.changes
        counts.changes += 1


@routine
def set_line(design: Design, row: int, source: Lines, source_row: int) -> None:
    """Make a row a copy of one of `source`, which may be empty."""
    open_row(design, row)
    _count_line(design, row, -1)
    copy_line(source, source_row, design.lines, row)
    _count_line(design, row, 1)


@inline
def _count_line(design: Design, row: int, sign: int) -> None:
    """Add a line to the indexes, or take it out."""
    lines, counts = design.lines, design.counts[0]
    counts.lines += sign * (lines.size[row, 0] > 0)
    counts.unfit += sign * (lines.facts[row].fault != FITS)
    word, bit = row >> 6, 1 << (row & 63)
    for pattern in range(2):
        for position in range(lines.size[row, pattern]):
            stop = lines.stops[row, pattern, position]
            before = design.visits[stop]
            design.visits[stop] = before + sign
            counts.unserved -= sign * (design.streets.required[stop] & (before == (sign < 0)))
            design.serves[stop, word] = design.serves[stop, word] & ~bit | bit * (sign > 0)


@routine
def undo(design: Design, first: int) -> None:
    """Undo the open changes from a place in their list on."""
    counts = design.counts[0]
    for at in range(first, counts.changes):
        row = design.changed[at]
        set_line(design, row, design.committed, row)
        design.place[row] = -1
    counts.changes = counts.move_begins = first


@routine
def commit(design: Design) -> None:
    counts = design.counts[0]
    for at in range(counts.changes):
        row = design.changed[at]
        copy_line(design.lines, row, design.committed, row)
        design.place[row] = -1
    counts.changes = counts.move_begins = 0


@inline
def buses_of(design: Design, lines: Lines, row: int) -> float:
    return buses_for(design.rules, lines.facts[row].cycle, lines.facts[row].level)


@routine
def all_buses(design: Design) -> float:
    buses = 0.0
    for row in range(len(design.place)):
        buses += buses_of(design, design.lines, row)
    return buses


@routine
def added_buses(design: Design) -> float:
    """What the move in hand adds to the buses."""
    added, counts = 0.0, design.counts[0]
    for at in range(counts.move_begins, counts.changes):
        row = design.changed[at]
        added += buses_of(design, design.lines, row) - buses_of(design, design.committed, row)
    return added


@routine
def key_of(design: Design) -> tuple[int, int]:
    """The archive's key, which is the same whatever the order of the lines."""
    key_a = key_b = np.uint64(0)
    for row in range(len(design.place)):
        facts = design.lines.facts[row]
        if design.lines.size[row, 0]:
            key_a += scramble(facts.key_a + np.uint64(facts.level))
            key_b += scramble(facts.key_b + np.uint64(facts.level))
    return int(np.int64(key_a)), int(np.int64(key_b))


@inline
def is_duplicate(design: Design, row: int) -> bool:
    """Whether another line has the same patterns as this one."""
    same, facts = 0, design.lines.facts
    for other in range(len(facts)):
        same += facts[other].key_a == facts[row].key_a
    return same > 1 and design.lines.size[row, 0] > 0
