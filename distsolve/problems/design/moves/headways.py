"""Changing lines' headways: as a move of its own, or to suit a move that changed their stops."""

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline, routine
from distsolve.kernels.random import below, coin, uniform
from distsolve.problems.design.state.design import (
    Design,
    added_buses,
    buses_of,
    may_change,
    open_row,
)
from distsolve.problems.design.state.rules import buses_for, level_for

_LEVELS_A_STEP = 10  # on a longer list of headways, a step may be of several levels

# The shares of moves after which one of their lines, or another line, makes up for the buses.
_OWN_LINE_MAKES_UP, _OTHER_LINE_MAKES_UP = 0.4, 0.1


@routine
def draw_line(design: Design, first: int, rng: Array) -> int:
    """The row of a line, from `first` on, that no earlier open move has changed. -1 if unlucky."""
    rows = len(design.place) - first
    for _ in range(4 * rows):
        row = first + below(rng, rows)
        if design.lines.size[row, 0] and may_change(design, row):
            return row
    return -1


@routine
def step_headway(design: Design, row: int, up: bool, rng: Array) -> bool:
    """Make a line a step more frequent, or less."""
    rules, facts = design.rules, design.lines.facts[row]
    step = 1 + below(rng, 1 + rules.levels // _LEVELS_A_STEP)
    level = facts.level + step if up else facts.level - step
    if not up:  # where a bus is not saved, go further
        buses = buses_of(design, design.lines, row)
        while level > 0 and buses_for(rules, facts.cycle, level) == buses:
            level -= 1
    if not 0 <= level < rules.levels:
        return False
    open_row(design, row)
    facts.level = level
    return True


@inline
def shift_buses(design: Design, row: int, rng: Array) -> bool:
    """Change a line's headway. Mostly another line gives or takes about as many buses."""
    if not step_headway(design, row, coin(rng), rng):
        return False
    other = draw_line(design, design.rules.kept_headways, rng)
    if other not in (-1, row) and below(rng, 3):
        _make_up(design, other, rng)
    return True


@inline
def suit_headways(design: Design, rng: Array) -> None:
    """Lines keep their headways through a move, unless one is drawn to make up for its buses."""
    counts, chance = design.counts[0], uniform(rng)
    row = design.changed[counts.move_begins + below(rng, counts.changes - counts.move_begins)]
    if chance < _OTHER_LINE_MAKES_UP:
        row = draw_line(design, design.rules.kept_headways, rng)
    if (
        chance < _OTHER_LINE_MAKES_UP + _OWN_LINE_MAKES_UP
        and row >= 0
        and design.lines.size[row, 0]
    ):
        _make_up(design, row, rng)


@routine
def _make_up(design: Design, row: int, rng: Array) -> None:
    """Give a line a headway with which the move in hand needs about as many buses as before."""
    rules, facts = design.rules, design.lines.facts[row]
    wanted = buses_of(design, design.lines, row) - added_buses(design)
    level = level_for(rules, facts.cycle, wanted)
    fewer, more = (
        buses_for(rules, facts.cycle, level),
        buses_for(rules, facts.cycle, min(level + 1, rules.levels - 1)),
    )
    if fewer < more and uniform(rng) * (more - fewer) < wanted - fewer:
        level += 1
    if level != facts.level:
        open_row(design, row)
        facts.level = level


@inline
def use_whole_buses(design: Design) -> None:
    """Have each line of the move in hand run as often as its buses allow."""
    counts, rules = design.counts[0], design.rules
    for at in range(counts.move_begins, counts.changes):
        row = design.changed[at]
        if design.lines.size[row, 0] and rules.whole_buses:
            facts = design.lines.facts[row]
            facts.level = level_for(rules, facts.cycle, buses_of(design, design.lines, row))
