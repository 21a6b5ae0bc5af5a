"""Algorithms that an island may run in place of the genetic algorithm."""
