"""What every problem family provides. The engine needs no more than this."""

from abc import ABC, abstractmethod

import numpy as np

from operators.compiler.struct import Ints
from problems.contract.encoding import Encoding
from problems.contract.layout import Layout, Score
from problems.reading.files import InstanceFiles

__all__ = ["Encoding", "Layout", "Problem", "Score"]


class Problem(ABC):
    """One instance of a family. It is plain data, and is sent to each island.

    Attributes:
        terms: The names of the raw terms, which an objective weighs.
        encodings: The names of its encodings. The first is the default.
        files: The instance's files, which are stored with every run.
    """

    terms: tuple[str, ...]
    encodings: tuple[str, ...]
    files: InstanceFiles

    @abstractmethod
    def encoding(self, name: str) -> Encoding:
        """A new encoding, with scratch memory of its own.

        Args:
            name: One of `encodings`.
        """

    @abstractmethod
    def score(self, layout: Layout) -> Score:
        """The raw terms and the violation of a layout, just as it stands.

        Args:
            layout: One that the user brings, or one from an encoding's `decode`.
        """

    def default_weights(self) -> dict[str, float]:
        """The weight of each term that the config leaves out."""
        return dict.fromkeys(self.terms, 0.0)

    def score_genome(self, encoding: Encoding, genome: Ints) -> Score:
        """What the search would make of `genome`, in one of this problem's encodings."""
        terms = np.zeros(len(self.terms))
        violation = encoding.evaluate(genome, terms)
        return Score(dict(zip(self.terms, terms.tolist(), strict=True)), violation)
