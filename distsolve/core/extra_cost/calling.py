"""Connecting a sheet to the user's function, so that kernels can call it.

The first call is made both in Python and as compiled code. If the two agree, and the function has
left its argument as it was, kernels call the compiled code from then on.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from distsolve.core.extra_cost.checking import cost_of
from distsolve.core.extra_cost.compiled import CompiledFunction, compiled_if_possible
from distsolve.core.extra_cost.options import CostFunction
from distsolve.core.extra_cost.sheet import BLANK, Sheet, new_sheet
from distsolve.kernels.struct_ref import by_reference

RowReader = Callable[[Any, Any, Any], Any]
"""Makes a route or a line from a row's cells, the ids and the headways. Numba can compile it."""


class Sheets:
    """Makes the sheets of one problem. The function is compiled once for all of them."""

    def __init__(
        self,
        function: CostFunction | None,
        read_row: RowReader,
        ids: Sequence[Any],
        headways: Sequence[float] = (),
    ) -> None:
        self.function, self.read_row = function, read_row
        self.ids, self.headways = list(ids), [float(each) for each in headways]

    @cached_property
    def compiled(self) -> CompiledFunction | None:
        assert self.function is not None
        return compiled_if_possible(self.function, self.read_row, self.ids, self.headways)

    def new_sheet(self, rows: int, columns: int, kept: int) -> Sheet:
        sheet = by_reference(new_sheet(rows, columns, kept))
        if self.function is not None:
            caller = vars(sheet)["caller"] = _Caller(self, sheet)  # which keeps it alive
            sheet.call["python"] = id(caller)
        return sheet


class _Caller:
    def __init__(self, sheets: Sheets, sheet: Sheet) -> None:
        self._sheets, self._is_first, self._items = sheets, True, dict[int, Any]()
        self._arrays = sheet.rows, sheet.is_new, sheet.is_shown, sheet.order, sheet.call
        self._held: Any = None  # what the compiled code reads

    def __call__(self) -> float:
        sheets, call = self._sheets, self._arrays[-1]
        assert sheets.function is not None
        solution = self._read()
        given = [_copied(item) for item in solution]
        try:
            cost = cost_of(sheets.function, given)
        except Exception:
            if call["is_partial"][0]:
                return math.inf
            raise
        if self._is_first and given == list(map(_copied, solution)) and sheets.compiled:
            self._try_compiled(sheets.compiled, cost)
        self._is_first = False
        return cost

    def _read(self) -> list[Any]:
        sheets, items, (rows, is_new, is_shown, order, call) = (
            self._sheets,
            self._items,
            self._arrays,
        )
        if call["address"][0]:  # the compiled code failed, and Python is to say how
            call["address"], is_new[:] = 0, True
        for row in is_new.nonzero()[0].tolist():
            items.pop(row, None)
            if (cells := rows[row].tolist())[0] != BLANK:
                items[row] = sheets.read_row(cells, sheets.ids, sheets.headways)
        is_new[:] = False
        shown = order[is_shown[order]] if call["is_partial"][0] else order
        return [items[row] for row in shown.tolist() if row in items]

    def _try_compiled(self, compiled: CompiledFunction, expected: float) -> None:
        _, is_new, _, _, call = self._arrays
        is_new[:] = True
        self._held, argument = compiled.hold(*self._arrays)
        if math.isclose(compiled.code.ctypes(argument), expected, rel_tol=1e-9, abs_tol=1e-12):
            call["address"], call["argument"] = compiled.code.address, argument


def _copied(item: Any) -> Any:
    """A route or a line, as a solution has it."""
    if isinstance(item, list):
        return item.copy()
    return {"patterns": [pattern.copy() for pattern in item.patterns], "headway": item.headway}
