"""SIMD vectors of unsigned integers, as values inside kernels.

Numba has no vector types, and the compiler may or may not vectorise a loop. These are LLVM's
portable vector operations, which become AVX2, AVX-512 or NEON, whichever the CPU has. Each number
in a vector is called a lane. Sums saturate, so the type's largest value can stand for "no path" and
nothing overflows.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model


class Lanes(types.Type):
    """Numba's type for `count` numbers of `bits` bits.

    Comparisons give lanes of one bit. Use those at once: LLVM takes apart, lane by lane, one that
    is carried round a loop.
    """

    def __init__(self, bits: int, count: int) -> None:
        self.bits, self.count = bits, count
        super().__init__(name=f"Lanes{count}x{bits}")

    @property
    def llvm(self) -> ir.VectorType:
        return ir.VectorType(ir.IntType(self.bits), self.count)


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, lanes.llvm)


def _call(builder: Any, name: str, result: ir.Type, *values: Any) -> Any:
    vector = values[0].type
    signature = ir.FunctionType(result, [value.type for value in values])
    symbol = f"llvm.{name}.v{vector.count}i{vector.element.width}"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, symbol), values)


def _row(context: Any, builder: Any, kind: Any, matrix: Any, row: Any, lanes: Lanes) -> Any:
    """The address of a row, in a C-ordered matrix whose rows are exactly one vector wide."""
    data = context.make_array(kind)(context, builder, matrix).data
    return builder.gep(builder.bitcast(data, lanes.llvm.as_pointer()), [row])


@intrinsic(prefer_literal=True)
def load(_: Any, matrix: Any, row: Any, count: Any) -> Any:
    """A row of a matrix with `count` columns, where `count` is a constant."""
    if not isinstance(count, types.IntegerLiteral):
        return None
    lanes = Lanes(matrix.dtype.bitwidth, count.literal_value)

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        address = _row(context, builder, matrix, args[0], args[1], lanes)
        return builder.load(address, typ=lanes.llvm, align=1)

    return lanes(matrix, types.intp, count), emit


@intrinsic
def store(_: Any, matrix: Any, row: Any, lanes: Any) -> Any:
    """Overwrite a row."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        builder.store(args[2], _row(context, builder, matrix, args[0], args[1], lanes), align=1)

    return types.void(matrix, types.intp, lanes), emit


def _broadcast(builder: Any, lanes: Lanes, number: Any) -> Any:
    blank = ir.Constant(lanes.llvm, ir.Undefined)
    narrow = builder.trunc(number, lanes.llvm.element)
    first = builder.insert_element(blank, narrow, ir.IntType(32)(0))
    zeros = ir.Constant(ir.VectorType(ir.IntType(32), lanes.count), None)
    return builder.shuffle_vector(first, blank, zeros)


@intrinsic
def filled(_: Any, like: Any, number: Any) -> Any:
    """`number` in every lane of a vector of the same type as `like`. -1 gives the largest value."""
    return like(like, types.int64), lambda _, builder, __, args: _broadcast(builder, like, args[1])


def _lane_by_lane(operation: Callable[[Any, Any, Any], Any], *, compares: bool = False) -> Any:
    def typed(_: Any, left: Any, right: Any) -> Any:
        result = Lanes(1, left.count) if compares else left
        return result(left, right), lambda _, builder, __, args: operation(builder, *args)

    return intrinsic(typed)


minimum = _lane_by_lane(lambda builder, a, b: _call(builder, "umin", a.type, a, b))
maximum = _lane_by_lane(lambda builder, a, b: _call(builder, "umax", a.type, a, b))
plus = _lane_by_lane(lambda builder, a, b: _call(builder, "uadd.sat", a.type, a, b))
minus = _lane_by_lane(lambda builder, a, b: _call(builder, "usub.sat", a.type, a, b))
wrapping_minus = _lane_by_lane(lambda builder, a, b: builder.sub(a, b))
either = _lane_by_lane(lambda builder, a, b: builder.or_(a, b))
both = _lane_by_lane(lambda builder, a, b: builder.and_(a, b))
equal = _lane_by_lane(lambda builder, a, b: builder.icmp_unsigned("==", a, b), compares=True)
unequal = _lane_by_lane(lambda builder, a, b: builder.icmp_unsigned("!=", a, b), compares=True)
less = _lane_by_lane(lambda builder, a, b: builder.icmp_unsigned("<", a, b), compares=True)


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """As `numpy.where`."""
    return chosen(mask, chosen, otherwise), lambda _, builder, __, args: builder.select(*args)


@intrinsic
def anywhere(_: Any, mask: Any) -> Any:
    """Whether a comparison holds in any lane."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return _call(builder, "vector.reduce.or", ir.IntType(1), args[0])

    return types.boolean(mask), emit


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """The position of the lowest bit that is set."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(0))

    return types.int64(types.int64), emit


@intrinsic
def shortened(_: Any, lanes: Any, bits: Any) -> Any:
    """Each lane without its lowest `bits` bits, as a 16-bit number, or the largest if it is more.

    The largest value of the lanes' own type stays the largest.
    """
    short = Lanes(16, lanes.count)

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        def constant(number: int) -> Any:
            return ir.Constant(lanes.llvm, [number] * lanes.count)

        shifted = builder.lshr(args[0], _broadcast(builder, lanes, args[1]))
        largest = builder.icmp_unsigned("==", args[0], constant(2**lanes.bits - 1))
        capped = _call(builder, "umin", lanes.llvm, shifted, constant(2**16 - 1))
        return builder.trunc(builder.select(largest, args[0], capped), short.llvm)

    return short(lanes, types.int64), emit


def _sum_of_products(bits: int, *, signed: bool) -> Any:
    def typed(_: Any, lanes: Any, weights: Any) -> Any:
        wide = Lanes(bits, lanes.count).llvm

        def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
            widen = builder.sext if signed else builder.zext
            products = builder.mul(widen(args[0], wide), widen(args[1], wide))
            total = _call(builder, "vector.reduce.add", wide.element, products)
            return builder.sext(total, ir.IntType(64))

        return types.int64(lanes, weights), emit

    return intrinsic(typed)


dot = _sum_of_products(64, signed=False)
# For signed 16-bit numbers whose sum fits 32 bits. x86 multiplies and adds pairs of them at once.
short_dot = _sum_of_products(32, signed=True)
