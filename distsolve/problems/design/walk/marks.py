"""The steps by which `vns` goes back to an earlier design. See `schemes.walker`."""

from distsolve.kernels.compiling import inline, routine
from distsolve.problems.design.state.design import set_line
from distsolve.problems.design.state.lines import copy_line
from distsolve.problems.design.walk.batches import take_changes
from distsolve.problems.design.walk.walker import DesignWalker
from distsolve.schemes.walker import copy_accepted


@inline
def mark(walker: DesignWalker) -> None:
    walker.state[0].has_mark = True
    copy_accepted(walker.tally, walker.marked_tally)


@inline
def drop_mark(walker: DesignWalker) -> None:
    walker.state[0].has_mark, walker.mark.size[0] = False, 0


@inline
def note_move(walker: DesignWalker) -> None:
    """Copy the lines that the move in hand is the first to change since the mark."""
    design, marks = walker.design, walker.mark
    for place in range(design.counts[0].changes):
        row, is_noted = design.changed[place], False
        for at in range(marks.size[0]):
            is_noted |= marks.rows[at] == row
        if not is_noted:
            marks.rows[marks.size[0]] = row
            copy_line(design.committed, row, marks.lines, row)
            marks.size[0] += 1


@inline
def _differs(walker: DesignWalker, row: int) -> bool:
    now, then = walker.design.committed.facts[row], walker.mark.lines.facts[row]
    return bool(now.key_a != then.key_a or now.level != then.level)


@routine
def distance(walker: DesignWalker) -> int:
    differing = 0
    for at in range(walker.mark.size[0]):
        differing += _differs(walker, walker.mark.rows[at])
    return differing


@routine
def go_back(walker: DesignWalker) -> None:
    design, marks = walker.design, walker.mark
    for at in range(marks.size[0]):
        if _differs(walker, marks.rows[at]):
            set_line(design, marks.rows[at], marks.lines, marks.rows[at])
    if design.counts[0].changes:
        take_changes(walker)
    copy_accepted(walker.marked_tally, walker.tally)
    copy_accepted(walker.marked_tally, walker.scored_tally)
    drop_mark(walker)
