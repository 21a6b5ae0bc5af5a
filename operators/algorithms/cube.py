"""Any genome as a point of the unit cube, for algorithms that search among real numbers.

Each gene that can vary has one coordinate, whose range is cut into an equal cell for each of its
values. A permutation has a random key (Bean 1994) for each of its numbers, which stand in the order
of their keys.
"""

from collections.abc import Sequence

import numpy as np

from operators.algorithms.sorting import sort_rows
from operators.compiler.arrays import fill, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, IntTable, Struct
from operators.genome import Permutation, Segment, offsets

_GENE, _COORDINATE, _LENGTH = range(3)


class Cube(Struct):
    # One entry for each coordinate. If no gene can vary, there is still one, with no gene.
    genes: Ints
    cells: Floats
    # A row for each permutation: its first gene, its first coordinate, and its length.
    permutations: IntTable

    @classmethod
    def of(cls, segments: Sequence[Segment]) -> "Cube":
        choices = np.concatenate([segment.choices() for segment in segments])
        genes = np.flatnonzero(choices > 1)
        permutations = [
            (start, np.searchsorted(genes, start), segment.length)
            for start, segment in zip(offsets(segments), segments, strict=False)
            if isinstance(segment, Permutation) and segment.length > 1
        ]
        return cls(
            genes=genes,
            cells=choices[genes].astype(float) if len(genes) else np.ones(1),
            permutations=np.array(permutations, np.int64).reshape(-1, 3),
        )


def varying_genes(segments: Sequence[Segment]) -> int:
    return sum(int(np.count_nonzero(segment.choices() > 1)) for segment in segments)


@inlined
def to_genome(cube: Cube, point: Floats, genome: Ints) -> None:
    genes = cube.genes
    cells = cube.cells
    if len(genes) == len(genome):  # without the look-up, the loop is vectorised
        for i in range(len(genes)):
            genome[i] = int(min(point[i] * cells[i], cells[i] - 1))
    else:
        fill(genome, 0)
        for i in range(len(genes)):
            genome[unsigned(genes[i])] = int(min(point[i] * cells[i], cells[i] - 1))

    for permutation in cube.permutations:
        length = permutation[_LENGTH]
        keys = point[permutation[_COORDINATE] :][:length]
        sort_rows(genome[permutation[_GENE] :][:length], keys, keys)


@kernel
def to_point(cube: Cube, genome: Ints, point: Floats) -> None:
    """Write a point that stands for `genome`: the middle of each gene's cell."""
    for i in range(len(cube.genes)):
        point[i] = min((genome[cube.genes[i]] + 0.5) / cube.cells[i], 1.0)

    for permutation in cube.permutations:
        length = permutation[_LENGTH]
        for place in range(length):
            number = genome[permutation[_GENE] + place]
            point[permutation[_COORDINATE] + number] = (place + 0.5) / length
