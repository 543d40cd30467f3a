"""Compiling the user's function with Numba, together with the code that reads a sheet for it.

The lists that the function gets are kept between calls, and only those of changed rows are made
again. To make them all each time would cost more than a move does.
"""

import operator
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.experimental import structref
from numba.extending import intrinsic, overload

from distsolve.core.extra_cost.options import CostFunction
from distsolve.core.extra_cost.sheet import BLANK, LineFields, new_sheet
from distsolve.kernels.arrays import Array

_ARRAYS = "rows", "is_new", "is_shown", "order", "call"  # of a sheet


class CompiledFunction(NamedTuple):
    code: Any  # a `cfunc` of the address that `hold` gives. It returns NaN if it fails.
    hold: Callable[
        ..., tuple[Any, int]
    ]  # of a sheet's arrays: what the code reads, and its address


@structref.register
class _HeldType(types.StructRef):
    pass


structref.define_boxing(_HeldType, structref.StructRefProxy)


@overload(operator.getitem, prefer_literal=True, strict=False)
def _field_by_key(line: Any, key: Any) -> Any:
    """So that compiled code can say `line["headway"]`."""
    is_line = isinstance(line, types.BaseNamedTuple) and line.instance_class is LineFields
    if not (is_line and getattr(key, "literal_value", None) in LineFields._fields):
        return None
    position = LineFields._fields.index(key.literal_value)
    return lambda line, key: line[position]


def _is_same_list(one: Any, other: Any) -> bool:
    """To ask is quicker than to store an item again, which counts references atomically."""
    raise NotImplementedError


@overload(_is_same_list, strict=False, inline="always")
def _compiled_is_same_list(one: Any, other: Any) -> Any:
    if isinstance(one, types.List):
        return lambda one, other: one is other
    return lambda one, other: False


def compiled_if_possible(
    function: CostFunction, read_row: Callable[..., Any], ids: Sequence[Any], headways: list[float]
) -> CompiledFunction | None:
    """None if Numba can't compile the function, or can't hold the ids."""
    with warnings.catch_warnings(action="ignore"):
        try:
            plain = getattr(function, "py_func", function)
            costed = numba.njit(boundscheck=True)(plain)
            return _compiled(costed, numba.njit(read_row), _for_numba(ids), np.array(headways))
        except Exception:  # Numba raises errors of many types on code that it doesn't know
            return None


def _for_numba(ids: Sequence[Any]) -> Any:
    is_text = isinstance(ids[0], str)
    return numba.typed.List(ids) if is_text else np.array(ids, np.int64)


def _compiled(function: Any, read_row: Any, ids: Any, headways: Array) -> CompiledFunction:
    tables = numba.typeof(ids), numba.typeof(headways)
    read_row.compile((types.int32[::1], *tables))
    items = types.List(read_row.nopython_signatures[0].return_type)
    function.compile((items,))  # first, as this is what may fail
    arrays = [numba.typeof(getattr(new_sheet(1, 1, 0), name)) for name in _ARRAYS]
    names = *_ARRAYS, "ids", "headways", "items", "given"
    held_type = _HeldType(list(zip(names, (*arrays, *tables, items, items), strict=True)))
    held_at = _held_at(held_type)

    @numba.njit
    def hold(sheet: Any, ids: Any, headways: Array) -> Any:
        held = structref.new(held_type)
        held.rows, held.is_new, held.is_shown, held.order, held.call = sheet
        held.ids, held.headways = ids, headways
        first = np.argmax(held.rows[:, 0])  # which isn't empty
        held.items = [read_row(held.rows[first], ids, headways)] * len(held.rows)
        held.given = held.items.copy()
        return held, _address_of(held)

    @numba.njit
    def cost(address: int) -> float:
        held = held_at(address)
        rows, is_new, is_shown, items = held.rows, held.is_new, held.is_shown, held.items
        is_whole = not held.call[0].is_partial
        for row in range(len(rows)):
            if is_new[row] and rows[row, 0] != BLANK:
                items[row] = read_row(rows[row], held.ids, held.headways)
            is_new[row] = False
        given, count = held.given, 0
        while len(given) < len(items):
            given.append(items[0])
        for row in held.order:
            if rows[row, 0] != BLANK and is_whole | is_shown[row]:
                if not _is_same_list(given[count], items[row]):
                    given[count] = items[row]
                count += 1
        while len(given) > count:
            given.pop()
        return float(function(given))

    @numba.cfunc(types.float64(types.int64))
    def code(address: int) -> float:
        try:
            return cost(address)
        except Exception:
            return np.nan

    hold.compile((types.Tuple(arrays), *tables))
    return CompiledFunction(code, lambda *sheet: hold(sheet, ids, headways))


@intrinsic
def _address_of(_: Any, held_type: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        held = cgutils.create_struct_proxy(held_type)(context, builder, value=values[0])
        return builder.ptrtoint(held.meminfo, cgutils.intp_t)

    return types.int64(held_type), generate


def _held_at(held_type: Any) -> Any:
    """The inverse of `_address_of`."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        held = cgutils.create_struct_proxy(held_type)(context, builder)
        held.meminfo = builder.inttoptr(values[0], held.meminfo.type)
        return impl_ret_borrowed(context, builder, held_type, held._getvalue())

    return intrinsic(lambda _, _address: (held_type(types.int64), generate))
