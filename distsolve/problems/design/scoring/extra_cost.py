"""The user's extra cost of a design, in minutes.

A row of its sheet has how many headways there are less the line's level, which puts the shortest
headway first, and then the stops of each pattern, padded to the same width.
"""

from typing import Any

import numpy as np

from distsolve.core.extra_cost.sheet import (
    BLANK,
    LineFields,
    Sheet,
    cost_on_sheet,
    enter_draft,
    has_function,
)
from distsolve.kernels.compiling import inline, routine
from distsolve.problems.design.state.design import Design


@routine
def extra_cost_of(sheet: Sheet, design: Design) -> float:
    """That of the design with its open changes. One without lines is forbidden without asking."""
    if not has_function(sheet):
        return 0.0
    if design.counts[0].lines == 0:
        return np.inf
    for row in range(len(design.place)):
        if design.is_touched[row]:
            design.is_touched[row] = False
            _write_line(sheet, design, row)
    return cost_on_sheet(sheet)


@inline
def _write_line(sheet: Sheet, design: Design, row: int) -> None:
    lines, width = design.lines, design.lines.stops.shape[2]
    for column in range(len(sheet.draft)):
        sheet.draft[column] = BLANK
    if lines.size[row, 0]:
        sheet.draft[0] = len(design.rules.headways) - lines.facts[row].level
    for pattern in range(2):
        for position in range(lines.size[row, pattern]):
            sheet.draft[1 + pattern * width + position] = lines.stops[row, pattern, position]
    enter_draft(sheet, row)


def read_line(cells: Any, ids: Any, headways: Any) -> LineFields:
    """A row of the sheet, as the user's function gets it."""
    width = len(cells) // 2
    patterns = [[ids[stop] for stop in cells[1 : 1 + width] if stop != BLANK]]
    if cells[1 + width] != BLANK:
        patterns.append([ids[stop] for stop in cells[1 + width :] if stop != BLANK])
    return LineFields(patterns, headways[len(headways) - cells[0]])
