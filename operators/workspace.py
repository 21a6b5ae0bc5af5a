"""What a built-in operator is given beside the genes of its segment."""

import numpy as np

from operators.compiler.struct import Ints, Struct
from operators.genome import Segment


class Workspace(Struct):
    """Both arrays have an entry for each gene of the segment."""

    choices: Ints  # how many values the gene can take
    scratch: Ints

    @classmethod
    def of(cls, segment: Segment) -> "Workspace":
        return cls(choices=segment.choices(), scratch=np.zeros(segment.length, np.int64))
