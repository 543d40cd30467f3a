"""Calling, from a kernel, a function that wasn't known when the kernel was compiled."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_SIGNATURE = ir.FunctionType(ir.DoubleType(), [ir.IntType(64)])


@intrinsic
def call_compiled(_: Any, _address: Any, _argument: Any) -> Any:
    """Call the machine code at an address. In C it is `double f(int64_t)`."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.call(builder.inttoptr(values[0], _SIGNATURE.as_pointer()), values[1:])

    return types.float64(types.int64, types.int64), generate


@intrinsic
def call_python(_: Any, _identity: Any) -> Any:
    """Call the object that has this `id`, for a float. What it raises, the kernel raises."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        python = context.get_python_api(builder)
        lock = python.gil_ensure()
        returned = python.call_function_objargs(builder.inttoptr(values[0], python.pyobj), [])
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, returned)):
            python.gil_release(lock)
            context.call_conv.return_exc(builder)
        number = python.float_as_double(returned)
        python.decref(returned)
        python.gil_release(lock)
        return number

    return types.float64(types.int64), generate
