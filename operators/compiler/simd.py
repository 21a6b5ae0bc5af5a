"""Blocks of 16 numbers that kernels add, multiply and compare as one.

They become LLVM vector instructions of whatever width the processor has, with the same results
on all. LLVM's loop vectoriser finds such code by itself in long loops, but in rows of 20 to 100
numbers its set-up and remainder cost more than the work.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import DTypeLike, NDArray

LANES = 16
_ALIGNMENT = 64
_INDEX = ir.IntType(32)


def padded(length: int) -> int:
    return -(-length // LANES) * LANES


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that start on a cache line, so that no block straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + _ALIGNMENT, np.uint8)
    start = -raw.ctypes.data % _ALIGNMENT
    return raw[start : start + size].view(dtype).reshape(shape)


class _Block(types.Type):
    def __init__(self, item: Any) -> None:
        self.item = item
        super().__init__(f"Block({item})")


def _vector(item: Any) -> Any:
    lane = ir.DoubleType() if item == types.float64 else ir.IntType(item.bitwidth)
    return ir.VectorType(lane, LANES)


@register_model(_Block)
class _BlockModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Block) -> None:
        super().__init__(manager, kind, _vector(kind.item))


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), _vector(kind.dtype).as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The block that starts at `index` of the flattened array. There is no range check."""

    def emit(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, *args), align=1)

    return _Block(array.dtype)(array, types.int64), emit


@intrinsic
def store(_: Any, array: Any, index: Any, block: Any) -> Any:
    def emit(context: Any, builder: Any, sig: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, array, *args[:2]), align=1)

    return types.none(array, types.int64, _Block(array.dtype)), emit


@intrinsic
def splat(_: Any, array: Any, value: Any) -> Any:
    """A block of the array's type with `value` in every lane."""

    def emit(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        blank = _vector(array.dtype)(ir.Undefined)
        item = context.cast(builder, args[1], value, array.dtype)
        first = builder.insert_element(blank, item, _INDEX(0))
        return builder.shuffle_vector(first, blank, ir.VectorType(_INDEX, LANES)([0] * LANES))

    return _Block(array.dtype)(array, value), emit


@intrinsic
def where_less(_: Any, a: Any, b: Any, if_less: Any, otherwise: Any) -> Any:
    """Lane by lane, `if_less if a < b else otherwise`."""

    def emit(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        return builder.select(builder.icmp_signed("<", args[0], args[1]), args[2], args[3])

    return a(a, a, a, a), emit


@intrinsic
def least(_: Any, block: Any) -> Any:
    """The lowest value in a block."""

    def emit(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        vector = args[0].type
        name = f"llvm.vector.reduce.smin.v{LANES}i{block.item.bitwidth}"
        kind = ir.FunctionType(vector.element, [vector])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)

    return block.item(block), emit


@intrinsic
def lanes_holding(_: Any, block: Any, other: Any) -> Any:
    """A bit for each lane in which two blocks are equal."""

    def emit(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        bits = builder.bitcast(builder.icmp_signed("==", *args), ir.IntType(LANES))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(block, block), emit


@intrinsic
def total(_: Any, block: Any) -> Any:
    """The sum of a block of floats, added half to half, which rounds alike on every processor."""

    def emit(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        vector = args[0]
        half = LANES // 2
        while half:
            picks = ir.VectorType(_INDEX, half)
            low, high = (picks(list(range(start, start + half))) for start in (0, half))
            vector = builder.fadd(*(builder.shuffle_vector(vector, vector, p) for p in (low, high)))
            half //= 2
        return builder.extract_element(vector, _INDEX(0))

    return block.item(block), emit


def _define(function: Any, instruction: str) -> None:
    @intrinsic
    def lane_by_lane(_: Any, a: Any, b: Any) -> Any:
        name = f"f{instruction}" if a.item == types.float64 else instruction
        return a(a, a), lambda context, builder, sig, args: getattr(builder, name)(*args)

    def choose(a, b):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        # numba requires these parameters to match the lambda's, which cannot be annotated.
        return (lambda a, b: lane_by_lane(a, b)) if isinstance(a, _Block) and a == b else None

    overload(function, jit_options={"forceinline": True})(choose)


_define(operator.add, "add")  # with integers, all three wrap around on overflow
_define(operator.sub, "sub")
_define(operator.mul, "mul")
