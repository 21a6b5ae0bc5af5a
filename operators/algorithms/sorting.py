"""Putting rows in order, without allocating."""

from operators.candidate import precedes
from operators.compiler.arrays import unsigned
from operators.compiler.jit import kernel
from operators.compiler.struct import Floats, Ints


@kernel
def sort_rows(order: Ints, first_key: Floats, second_key: Floats) -> None:
    """Fill `order` with the numbers below its length, sorted by their keys. It is Shell's sort."""
    for row in range(len(order)):
        order[row] = row

    gap = 1
    while 9 * gap < len(order):
        gap = 3 * gap + 1
    while gap:
        for place in range(gap, len(order)):
            row = order[unsigned(place)]
            first = first_key[unsigned(row)]
            second = second_key[unsigned(row)]
            at = place
            while at >= gap:
                other = order[unsigned(at - gap)]
                if not precedes(
                    first, second, first_key[unsigned(other)], second_key[unsigned(other)]
                ):
                    break
                order[unsigned(at)] = other
                at -= gap
            order[unsigned(at)] = row
        gap //= 3
