"""Calling a function that wasn't known when a kernel was compiled, by its address."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

_SIGNATURE = ir.FunctionType(ir.DoubleType(), [ir.IntType(64)])


@intrinsic
def call_address(_: Any, _address: Any, _argument: Any) -> Any:
    """The function is `double f(int64_t)` in C."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.call(builder.inttoptr(values[0], _SIGNATURE.as_pointer()), values[1:])

    return types.float64(types.int64, types.int64), generate
