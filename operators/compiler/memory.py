"""Copying an array as one block, which for some dozens of numbers is far quicker than a loop."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


@intrinsic
def copy_block(typing: Any, source: Any, target: Any) -> Any:
    """Copy a flat array to another of its type and length, which does not overlap it."""
    is_block = isinstance(source, types.Array) and source.ndim == 1 and source.layout == "C"
    if not (is_block and source == target):
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        origin, destination = (context.make_array(source)(context, builder, a) for a in arguments)
        cgutils.raw_memcpy(builder, destination.data, origin.data, origin.nitems, origin.itemsize)
        return context.get_dummy_value()

    return types.none(source, target), generate
