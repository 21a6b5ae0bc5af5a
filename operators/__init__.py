"""Problem-blind compiled parts of the genetic algorithm."""

from operators.genome import Binary, Integer, Permutation, Real

__all__ = ["Binary", "Integer", "Permutation", "Real"]
