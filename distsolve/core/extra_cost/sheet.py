"""The sheet on which a kernel writes a solution, for the user's function to read.

It has a row for each route or line. Rows are kept in the order in which a result lists them, so the
function sees a solution in the same way during a search as in the check.
"""

from typing import Any, NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, new_counters
from distsolve.kernels.callback import call_compiled, call_python
from distsolve.kernels.compiling import inline, routine

BLANK = -1


class LineFields(NamedTuple):
    """A line of a design. The function reads it as a dictionary, which Numba couldn't hold."""

    patterns: list[list[Any]]
    headway: float


class Sheet(NamedTuple):
    rows: Array  # (rows, columns) int32, padded with BLANK; one that begins so is empty
    draft: Array  # (columns,) a row that is being written
    is_new: Array  # (rows,) bool: changed since the function last read it
    is_shown: Array  # (rows,) bool: the function gets it even in a partial call
    order: Array  # (rows,) the kept rows, and then the others in lexicographic order
    kept: int
    call: Array  # counters; see new_sheet


def new_sheet(rows: int, columns: int, kept: int) -> Sheet:
    return Sheet(
        rows=np.full((rows, columns), BLANK, np.int32),
        draft=np.full(columns, BLANK, np.int32),
        is_new=np.ones(rows, bool),
        is_shown=np.zeros(rows, bool),
        order=np.arange(rows),
        kept=kept,
        call=new_counters(
            python=np.int64,  # the `id` of what calls the function in Python, or 0 if there is none
            address=np.int64,  # of its compiled code, or 0
            argument=np.int64,  # for that
            is_partial=np.bool_,  # then a function that fails is taken to forbid
            may_be_negative=np.bool_,
        ),
    )


@inline
def has_function(sheet: Sheet) -> bool:
    return bool(sheet.call[0].python)


@inline
def may_fall(sheet: Sheet, cost: float) -> bool:
    """Whether a move might lower this extra cost. If not, only good moves need to be costed."""
    return bool(cost > 0 or sheet.call[0].may_be_negative)


@routine
def cost_on_sheet(sheet: Sheet) -> float:
    """What the function gives for the solution on the sheet. Infinity forbids it."""
    call = sheet.call[0]
    cost = call_compiled(call.address, call.argument) if call.address else np.nan
    if not cost > -np.inf:
        cost = np.inf if call.is_partial and call.address else call_python(call.python)
    call.may_be_negative |= cost < 0 and not call.is_partial
    return float(cost)


@routine
def enter_draft(sheet: Sheet, row: int) -> None:
    """Make a row the same as the draft."""
    cells, differs = sheet.rows[row], False
    for column in range(len(cells)):
        differs |= cells[column] != sheet.draft[column]
        cells[column] = sheet.draft[column]
    sheet.is_new[row] |= differs
    if differs and row >= sheet.kept:
        _put_in_order(sheet, row)


@inline
def _put_in_order(sheet: Sheet, row: int) -> None:
    order, at = sheet.order, sheet.kept
    while order[at] != row:
        at += 1
    while at > sheet.kept and _comes_before(sheet.rows, row, order[at - 1]):
        order[at], at = order[at - 1], at - 1
    while at + 1 < len(order) and _comes_before(sheet.rows, order[at + 1], row):
        order[at], at = order[at + 1], at + 1
    order[at] = row


@inline
def _comes_before(rows: Array, one: int, other: int) -> bool:
    for column in range(rows.shape[1]):
        if rows[one, column] != rows[other, column]:
            return bool(rows[one, column] < rows[other, column])
    return False


def metrics_of(sheet: Sheet) -> dict[str, float]:
    """For a replica's record: 1 if it called the function as compiled code, and otherwise 0."""
    call = sheet.call[0]
    return {"extra_cost_compiled": int(call["address"] != 0)} if call["python"] else {}
