"""The steps by which `tabu` compares its candidates. See `schemes.walker`."""

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline, routine
from distsolve.problems.design.state.design import set_line
from distsolve.problems.design.state.lines import Lines, copy_line
from distsolve.problems.design.walk.walker import DesignWalker
from distsolve.schemes.attributes import list_attribute, list_turns


@routine
def set_aside(walker: DesignWalker) -> None:
    design, aside, state = walker.design, walker.aside, walker.state[0]
    first = design.counts[0].move_begins
    aside.size[0] = design.counts[0].changes - first
    for at in range(aside.size[0]):
        row = aside.rows[at] = design.changed[first + at]
        copy_line(design.lines, row, aside.lines, row)
    state.aside_extra, state.aside_kind = state.move_extra, walker.builder.state[0].kind


@routine
def take_up(walker: DesignWalker) -> None:
    design, aside, state = walker.design, walker.aside, walker.state[0]
    design.counts[0].move_begins = design.counts[0].changes
    for at in range(aside.size[0]):
        set_line(design, aside.rows[at], aside.lines, aside.rows[at])
    state.move_extra, walker.builder.state[0].kind = state.aside_extra, state.aside_kind
    state.screened -= 1


@routine
def list_attributes(walker: DesignWalker, attributes: Array) -> int:
    design, counts, listed = walker.design, walker.design.counts[0], 0
    for at in range(counts.move_begins, counts.changes):
        listed = _list_line(attributes, listed, design.committed, design.changed[at], -1)
        listed = _list_line(attributes, listed, design.lines, design.changed[at], 1)
    return listed


@inline
def _list_line(attributes: Array, listed: int, lines: Lines, row: int, sign: int) -> int:
    """Besides its turns, a line has one attribute for its headway."""
    for pattern in range(2):
        size = lines.size[row, pattern]
        listed = list_turns(attributes, listed, lines.stops[row, pattern], size, sign)
    if lines.size[row, 0]:
        listed = list_attribute(attributes, listed, -1 - (row << 20) - lines.facts[row].level, sign)
    return listed
