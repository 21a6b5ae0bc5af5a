"""Functions of real numbers with known minima. BBOB's come from the optional `ioh` package."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from operators.compiler.struct import Floats, FloatTable

BBOB_FUNCTIONS = range(1, 25)
TARGETS = np.logspace(2, -8, 51)  # distances from the minimum, as BBOB counts them


@dataclass(frozen=True)
class Case:
    """A function on a box.

    Attributes:
        name: What tells it from any other case.
        genes: The number of its variables.
        bound: Each variable lies between this and its negative.
        errors: For each row of a table, how far the function is above its minimum there.
    """

    name: str
    genes: int
    bound: float
    errors: Callable[[FloatTable], Floats]


def targets_reached(error: float) -> int:
    return int(np.sum(error <= TARGETS))


def bbob(function: int, instance: int, genes: int) -> Case:
    """One of the 24 noiseless functions of Hansen, Finck, Ros and Auger (2009)."""
    import ioh

    problem = ioh.get_problem(function, instance, genes)
    minimum = problem.optimum.y

    def errors(points: FloatTable) -> Floats:
        return np.array(problem(points.tolist())) - minimum

    return Case(f"bbob-f{function}-i{instance}-d{genes}", genes, 5, errors)


def rosenbrock(genes: int) -> Case:
    def errors(points: FloatTable) -> Floats:
        heads = points[:, :-1]
        return np.sum(100 * (points[:, 1:] - heads**2) ** 2 + (1 - heads) ** 2, axis=1)

    return Case(f"rosenbrock-d{genes}", genes, 5, errors)


def rotated_ellipsoid(genes: int) -> Case:
    """Its condition number is a million."""
    rotation, _ = np.linalg.qr(np.random.default_rng(genes).normal(size=(genes, genes)))
    weights = np.logspace(0, 6, genes)

    def errors(points: FloatTable) -> Floats:
        return (points @ rotation) ** 2 @ weights

    return Case(f"rotated-ellipsoid-d{genes}", genes, 5, errors)


def rastrigin(genes: int) -> Case:
    return Case(f"rastrigin-d{genes}", genes, 5.12, _rastrigin)


def shifted_rastrigin(genes: int) -> Case:
    """Its minimum is not in the middle of the box, to which many methods are drawn."""
    shift = np.random.default_rng(genes).uniform(-4, 4, genes)
    return Case(f"shifted-rastrigin-d{genes}", genes, 5.12, lambda at: _rastrigin(at - shift))


def _rastrigin(points: FloatTable) -> Floats:
    return np.sum(points**2 + 10 * (1 - np.cos(2 * np.pi * points)), axis=1)


CLASSICS = (rosenbrock, rotated_ellipsoid, rastrigin, shifted_rastrigin)
