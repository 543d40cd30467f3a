"""Passing a NamedTuple of arrays to kernels as one pointer.

Numba passes a tuple by value, and each array in it as seven words or more. For a search's few dozen
arrays that means hundreds of words on every call, and twice the time to compile. A tuple that is
wrapped by `by_reference` reads the same in Python and in kernels, but is passed as the address of a
small table of its fields.

Numba's own `structref` does much the same, but it needs reference counting, which kernels switch
off (see `compiling`).
"""

import hashlib
from functools import cache
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import typeof, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

T = TypeVar("T", bound=tuple[Any, ...])

_WORD = ir.IntType(64)


def by_reference(group: T) -> T:
    """Wrap a NamedTuple of C-ordered arrays, ints, floats and other such tuples."""
    return cast(T, group if isinstance(group, _Reference) else _Reference(group))


class _Reference:
    _address: int

    def __init__(self, group: Any) -> None:
        words: list[int] = []
        layout = []
        for name, given in zip(group._fields, group, strict=True):
            value: Any = _Reference(given) if isinstance(given, tuple) else given
            setattr(self, name, value)  # which also keeps the memory alive
            layout.append((name, _type_of(value), len(words)))
            if isinstance(value, np.ndarray):
                if not value.flags.c_contiguous:
                    raise ValueError(f"{name} must be a C-ordered array")
                words += [value.ctypes.data, *value.shape]
            elif isinstance(value, _Reference):
                words.append(value._address)
            else:
                words.append(np.array(value).view(np.int64).item())
        self._block = np.array(words, np.int64)
        self._address = self._block.ctypes.data
        name = f"{type(group).__module__}.{type(group).__name__}"
        self._numba_type_: Any = _reference_type(name, tuple(layout))

    def __reduce__(self) -> Any:
        raise TypeError("a reference holds addresses, so it can't be copied or pickled")


def _type_of(value: Any) -> Any:
    """Numba's own `typeof` would take milliseconds over a replica's arrays."""
    if isinstance(value, np.ndarray):
        return _array_type(value.dtype, value.ndim)
    return value._numba_type_ if isinstance(value, _Reference) else typeof(value)


@cache
def _array_type(dtype: np.dtype[Any], dimensions: int) -> Any:
    return typeof(np.empty((0,) * dimensions, dtype))


@cache
def _reference_type(group: str, layout: tuple[tuple[str, Any, int], ...]) -> Any:
    return _ReferenceType(group, layout)


class _ReferenceType(types.Type):
    def __init__(self, group: str, layout: tuple[tuple[str, Any, int], ...]) -> None:
        self.group = group  # the full name of its class
        self.fields = {name: (kind, offset) for name, kind, offset in layout}
        digest = hashlib.sha256(repr(layout).encode()).hexdigest()[:8]
        super().__init__(name=f"{group.rpartition('.')[2]}_{digest}")


@register_model(_ReferenceType)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _ReferenceType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(_ReferenceType)
def _unbox(_: Any, reference: Any, unboxer: Any) -> Any:
    address = unboxer.pyapi.object_getattr_string(reference, "_address")
    pointer = unboxer.pyapi.long_as_voidptr(address)
    unboxer.pyapi.decref(address)
    return NativeValue(unboxer.builder.bitcast(pointer, _WORD.as_pointer()))


@infer_getattr
class _Fields(AttributeTemplate):
    key = _ReferenceType

    def generic_resolve(self, reference: _ReferenceType, name: str) -> Any:
        return reference.fields[name][0] if name in reference.fields else None


@lower_getattr_generic(_ReferenceType)
def _read_field(context: Any, builder: Any, reference: Any, block: Any, name: str) -> Any:
    kind, offset = reference.fields[name]

    def word(index: int, as_type: ir.Type) -> Any:
        address = builder.bitcast(builder.gep(block, [_WORD(offset + index)]), as_type.as_pointer())
        value = builder.load(address, typ=as_type)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if not isinstance(kind, types.Array):
        return word(0, context.get_value_type(kind))
    array = context.make_array(kind)(context, builder)
    shape = [word(1 + axis, _WORD) for axis in range(kind.ndim)]
    strides = [_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for extent in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], extent))
    data = word(0, array.data.type)
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
    )
    return array._getvalue()
