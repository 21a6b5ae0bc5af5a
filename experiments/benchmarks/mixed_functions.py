"""Functions of real, whole, binary and categorical variables, for the benchmark of small budgets.

A seed places each function's optimum, so no method gains by a liking for some point.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from experiments.benchmarks.own_functions import Task
from operators import Binary, Categorical, Integer, Real
from operators.compiler.struct import Ints

REAL_BOUND = 5.0  # reals lie from minus this to this
WHOLE_BOUND = 10  # and so do whole numbers

Vector = NDArray[np.float64]


class Point(NamedTuple):
    reals: Vector
    wholes: Ints
    bits: Ints
    categories: tuple[int, ...]


class Shape(NamedTuple):
    """How many variables there are of each kind, and how many choices each category has."""

    reals: int
    wholes: int = 0
    bits: int = 0
    categories: tuple[int, ...] = ()

    @property
    def variables(self) -> int:
        return self.reals + self.wholes + self.bits + len(self.categories)


Function = Callable[[Point], float]


class _Optimum:
    """A random point, and how far another is from it."""

    def __init__(self, shape: Shape, rng: Generator) -> None:
        self.reals = rng.uniform(-4, 4, shape.reals)
        self.wholes = rng.integers(-8, 9, shape.wholes)
        self.bits = rng.integers(0, 2, shape.bits)
        self.costs = [rng.permutation(choices) / (choices - 1) for choices in shape.categories]

    def offsets(self, point: Point) -> Vector:
        """Of the reals and then the whole numbers, on one scale."""
        wholes = (point.wholes - self.wholes) * REAL_BOUND / WHOLE_BOUND
        return np.concatenate([point.reals - self.reals, wholes])

    def wrong_choices(self, point: Point) -> float:
        """Each bit and each category adds from 0 to 1."""
        costs = [cost[chosen] for cost, chosen in zip(self.costs, point.categories, strict=True)]
        return float(np.sum(point.bits != self.bits) + sum(costs))


def bowl(shape: Shape, rng: Generator) -> Function:
    """Separable and smooth."""
    optimum = _Optimum(shape, rng)
    return lambda point: float(np.sum(optimum.offsets(point) ** 2)) + optimum.wrong_choices(point)


def ill_scaled(shape: Shape, rng: Generator) -> Function:
    """Separable, with weights from 1 to 10,000."""
    optimum = _Optimum(shape, rng)
    weights = rng.permutation(np.logspace(0, 4, shape.reals + shape.wholes))

    def function(point: Point) -> float:
        return float(weights @ optimum.offsets(point) ** 2) + 10 * optimum.wrong_choices(point)

    return function


def rotated(shape: Shape, rng: Generator) -> Function:
    """An ellipsoid in which all numbers interact, and which wrong choices make steeper."""
    optimum = _Optimum(shape, rng)
    numbers = shape.reals + shape.wholes
    rotation = np.linalg.qr(rng.normal(size=(numbers, numbers)))[0]
    weights = np.logspace(0, 2, numbers)

    def function(point: Point) -> float:
        height = float(weights @ (rotation @ optimum.offsets(point)) ** 2)
        return (1 + height) * (1 + optimum.wrong_choices(point)) - 1

    return function


def rastrigin(shape: Shape, rng: Generator) -> Function:
    """Separable, with a grid of local minima."""
    optimum = _Optimum(shape, rng)

    def function(point: Point) -> float:
        offsets = optimum.offsets(point)
        ripples = 10 * (1 - np.cos(2 * np.pi * offsets))
        return float(np.sum(offsets**2 + ripples)) + 5 * optimum.wrong_choices(point)

    return function


def shifting(shape: Shape, rng: Generator) -> Function:
    """Each choice of each category moves the best values of the numbers."""
    optimum = _Optimum(shape, rng)
    numbers = shape.reals + shape.wholes
    optimum.reals /= 2
    shifts = [rng.uniform(-1.5, 1.5, (choices, numbers)) for choices in shape.categories]

    def function(point: Point) -> float:
        shift = sum(table[chosen] for table, chosen in zip(shifts, point.categories, strict=True))
        offsets = optimum.offsets(point) - shift
        return float(np.sum(offsets**2)) + 3 * optimum.wrong_choices(point)

    return function


def valley(shape: Shape, rng: Generator) -> Function:
    """Rosenbrock's curved valley."""
    optimum = _Optimum(shape, rng)

    def function(point: Point) -> float:
        x = optimum.offsets(point) / 2 + 1
        height = np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)
        return float(height) + optimum.wrong_choices(point)

    return function


def switches(shape: Shape, rng: Generator) -> Function:
    """Bits interact in pairs, and a number counts only while its own bit is right."""
    optimum = _Optimum(shape, rng)
    numbers = shape.reals + shape.wholes
    pairs = np.triu(rng.uniform(0, 1, (shape.bits, shape.bits)), 1)

    def function(point: Point) -> float:
        wrong = point.bits != optimum.bits
        clashes = np.sum(pairs * (wrong[:, None] != wrong[None, :]))
        costs = np.where(wrong[:numbers], 4.0, np.abs(optimum.offsets(point)))
        return float(clashes / 2 + np.sum(costs))

    return function


def terraces(shape: Shape, rng: Generator) -> Function:
    """Ackley's narrow funnel on a wide plain, with steps, in which half the numbers are idle."""
    optimum = _Optimum(shape, rng)

    def function(point: Point) -> float:
        x = np.round(optimum.offsets(point)[::2] * 4, 1)
        funnel = 20 - 20 * np.exp(-0.2 * np.sqrt(np.mean(x**2)))
        ripples = np.e - np.exp(np.mean(np.cos(2 * np.pi * x)))
        return float(funnel + ripples) + optimum.wrong_choices(point)

    return function


class Case(NamedTuple):
    make: Callable[[Shape, Generator], Function]
    shape: Shape

    def function(self, seed: int) -> Function:
        return self.make(self.shape, np.random.default_rng(seed))


CASES = {
    "bowl": Case(bowl, Shape(4, 3, 2, (4,))),
    "rotated": Case(rotated, Shape(5, 3, 1, (3,))),
    "rastrigin": Case(rastrigin, Shape(3, 2, 0, (5,))),
    "shifting": Case(shifting, Shape(4, 0, 0, (4, 3))),
    "ill_scaled": Case(ill_scaled, Shape(8, 4, 2, (3, 6))),
    "valley": Case(valley, Shape(2, 1, 0, (3,))),
    "switches": Case(switches, Shape(6, 4, 10)),
    "terraces": Case(terraces, Shape(6, 2, 1, (8, 3, 3))),
}


def task(name: str, seed: int) -> Task:
    shape = CASES[name].shape
    function = CASES[name].function(seed)

    def evaluate(reals: Vector, wholes: Ints, bits: Ints, *categories: int) -> float:
        return function(Point(reals, wholes, bits, categories))

    genome = [
        Real("reals", shape.reals, -REAL_BOUND, REAL_BOUND),
        Integer("wholes", shape.wholes, -WHOLE_BOUND, WHOLE_BOUND),
        Binary("bits", shape.bits),
        *(Categorical(f"c{i}", range(choices)) for i, choices in enumerate(shape.categories)),
    ]
    return Task(genome, evaluate)
