"""The four kinds of flow within a cell (the thesis, chapter 4), and how far each travels."""

from operators.compiler.arrays import unsigned
from operators.compiler.jit import inlined
from operators.compiler.struct import Floats, Struct
from problems.cellular.cell.folding import AISLE_LENGTH, U_SHAPE, Cells

KINDS = ("in_sequence", "skipping", "backtracking", "crossing")
IN_SEQUENCE, SKIPPING, BACKTRACKING, CROSSING = range(4)
FLOW_TERMS = (*KINDS, *(f"{kind}_volume" for kind in KINDS))  # volume times distance, then volume
_LEVEL = 1e-9  # positions this close, relative to the aisle's length, are level with each other


class Transport(Struct):
    cells: Cells
    one_way: int
    return_penalty: float


@inlined
def carry(transport: Transport, source: int, target: int, trips: float, terms: Floats) -> None:
    """Add a flow between two items of one cell to `terms`, which begin with FLOW_TERMS."""
    cells = transport.cells
    a = unsigned(source)
    b = unsigned(target)
    aisle_length = cells.outline[unsigned(cells.cell[a]), AISLE_LENGTH]
    ahead = cells.position[b] - cells.position[a]
    is_across = cells.lane[a] != cells.lane[b]
    distance = abs(ahead)

    if ahead < -_LEVEL * aisle_length:
        kind = BACKTRACKING
        if transport.one_way:  # on round the loop; or out, back to the way in, and along again
            laps = 1.0 if cells.shape == U_SHAPE else 1 + transport.return_penalty
            distance = aisle_length * laps - distance
    elif is_across:
        kind = CROSSING
    elif cells.rank[b] == cells.rank[a] + 1:
        kind = IN_SEQUENCE
    else:
        kind = SKIPPING

    if cells.shape == U_SHAPE and not transport.one_way:
        distance = min(distance, aisle_length - distance)
    distance += is_across * cells.aisle  # with no branch

    terms[unsigned(kind)] += trips * distance
    terms[unsigned(len(KINDS) + kind)] += trips
