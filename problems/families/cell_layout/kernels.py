"""The score of one cell."""

from operators.compiler.arrays import fill
from operators.compiler.jit import kernel
from operators.compiler.struct import Floats, Ints, Struct
from problems.cellular.cell.folding import BREADTH, DEPTH, fold, place
from problems.cellular.cell.transport import FLOW_TERMS, Transport, carry

TERMS = (*FLOW_TERMS, "length", "area")
_LENGTH = TERMS.index("length")
_AREA = TERMS.index("area")


class CellFlows(Struct):
    transport: Transport
    # The flows, between items.
    source: Ints
    target: Ints
    trips: Floats
    restarted: int  # whether the string is folded so; see `fold`


@kernel
def score(cell: CellFlows, terms: Floats) -> None:
    """Place the cell in hand, and write its terms."""
    cells = cell.transport.cells
    place(cells, 0)

    fill(terms, 0)
    for k in range(len(cell.trips)):
        carry(cell.transport, cell.source[k], cell.target[k], cell.trips[k], terms)
    terms[_LENGTH] = cells.outline[0, DEPTH]
    terms[_AREA] = cells.outline[0, DEPTH] * cells.outline[0, BREADTH]


@kernel
def evaluate(cell: CellFlows, genome: Ints, terms: Floats) -> float:
    """The genome is the string, and then where a double row's shorter row parts."""
    cells = cell.transport.cells
    fold(cells, genome[: cells.machines], cell.restarted != 0)
    cells.gap = genome[cells.machines]
    score(cell, terms)
    return 0.0
