"""Leaving a design that the user's function forbids, by dropping the lines that it objects to.

Infinity doesn't say what is wrong. So the function is shown the lines one more at a time, in a
random order. Once it allows those that it has been shown, any that would spoil that is left out.
The search then serves their stops again, and never returns to a forbidden design.
"""

import numpy as np

from distsolve.kernels.compiling import routine
from distsolve.kernels.random import below
from distsolve.problems.design.moves.completion import put_nothing
from distsolve.problems.design.scoring.extra_cost import extra_cost_of
from distsolve.problems.design.walk.batches import take_changes
from distsolve.problems.design.walk.walker import DesignWalker


@routine
def drop_forbidden_lines(walker: DesignWalker) -> None:
    """The design must have no open changes. It stays as it is if no part was allowed."""
    design, sheet, kept = walker.design, walker.sheet, walker.design.rules.kept
    order, rows = walker.aside.rows, len(design.place)
    for row in range(rows):
        other = kept + below(walker.rng, row - kept + 1) if row >= kept else row
        order[row] = order[other]
        order[other], sheet.is_shown[row] = row, row < kept
    sheet.call[0].is_partial, is_allowed = True, False
    for row in order[max(0, kept - 1) :]:
        if design.lines.size[row, 0]:
            sheet.is_shown[row] = True
            still_allowed = extra_cost_of(sheet, design) < np.inf
            sheet.is_shown[row] = still_allowed or not is_allowed
            is_allowed |= still_allowed
    sheet.call[0].is_partial = False
    if is_allowed:
        for row in range(kept, rows):
            if design.lines.size[row, 0] and not sheet.is_shown[row]:
                put_nothing(walker.builder, row)
        take_changes(walker)
