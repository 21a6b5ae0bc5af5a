"""What a built-in operator is given beside the genes of its segment."""

import numpy as np

from operators.compiler.struct import Ints, IntTable, Struct
from operators.genome import Segment


class Workspace(Struct):
    """Each array, and each row, has an entry for each gene of the segment."""

    choices: Ints  # how many values the gene can take
    scratch: Ints
    places: IntTable  # room to note where each number stands in each of two parents

    @classmethod
    def of(cls, segment: Segment) -> "Workspace":
        return cls(
            choices=segment.choices(),
            scratch=np.zeros(segment.length, np.int64),
            places=np.zeros((2, segment.length), np.int64),
        )
