"""Problems and plug-ins for the tests of this folder."""

import re

import layout_islands as li

from tests.installed.pages import blocks
from tests.support import LOCAL, write

PAGE = "docs/own-operators.md"

ORDER = """
import numpy as np
from layout_islands import Permutation

genome = Permutation("order", 12)
terms = ["cost"]

def evaluate(order):
    return float((np.abs(np.diff(order)) * np.arange(1, 12)).sum())
"""

REALS = """
from layout_islands import Real

genome = Real("x", 4, -5, 5)
terms = ["cost"]

def evaluate(x):
    return float(((x - 1) ** 2).sum())
"""

MIXED = """
from layout_islands import Categorical, Integer, Real

genome = [Real("x", 2, -0.3, 0.7), Integer("n", 2, 10, 20), Categorical("kind", ["a", "b", "c"])]
terms = ["cost"]

def evaluate(x, n, kind):
    return float((x * x).sum() + abs(n - 13).sum() + "abc".index(kind))
"""

TWO_ISLANDS = ("model=homogeneous", "islands=2", "search.algorithm=ga", "search.population=10")
SHORT = ("budget.generations=60", "migration.interval=10", "migration.count=1")


def problem(source):
    return f"problem.module={write('problem.py', source)}"


def run(source, *overrides, **settings):
    return li.run(problem(source), *LOCAL, *TWO_ISLANDS, *SHORT, *overrides, **settings)


def documented(name):
    """The plug-in of that name as the docs have it, in a file of its own."""
    [code] = [code for code in blocks(PAGE, "python") if re.search(rf"(def|class) {name}\b", code)]
    write(f"{name}_file.py", code)
    return f"{name}_file.py:{name}"
