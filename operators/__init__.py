"""Problem-blind compiled parts of the genetic algorithm."""

from operators.genome import Binary, Categorical, Integer, Permutation, Real

__all__ = ["Binary", "Categorical", "Integer", "Permutation", "Real"]
