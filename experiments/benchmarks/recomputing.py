"""The cost of a layout, from a public instance's file, without the product's readers or scorers."""

from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from operators.compiler.struct import Floats, FloatTable
from problems.contract.problem import Layout

_PLAY = 1e-6  # as a share of the site's width
_NORMS = {"Rectilinear": 1, "Euclidean": 2}


def assignment_cost(path: Path, layout: Layout) -> float:
    first_line, *other_lines = path.read_text().strip().splitlines()
    n = int(first_line.split()[0])
    words = " ".join(other_lines).split()
    flows, distances = np.array(words[: 2 * n * n], np.int64).reshape(2, n, n)

    places = layout["permutation"]
    assert sorted(places) == list(range(n))
    return float(np.sum(flows * distances[np.ix_(places, places)]))


class _Departments(NamedTuple):
    site: Floats  # its width and height
    areas: Floats
    limits: Floats  # on each one's shape; 0 for none
    limits_are_ratios: bool  # or else they are the shortest sides
    flows: FloatTable
    norm: int


def _read_departments(path: Path) -> _Departments:
    """A department's row is its number, its flows if the form is `full`, its area and its limit.

    Any further rows are from, to and flow.
    """
    count, limited, metric, _, width, height, form, *words = path.read_text().split()
    n = int(count)
    numbers = np.array(words, float)
    row_length = n + 3 if form == "full" else 3
    rows = numbers[: n * row_length].reshape(n, row_length)
    areas, limits = rows[:, -2:].T

    flows = rows[:, 1:-2] if form == "full" else np.zeros((n, n))
    for origin, target, flow in numbers[rows.size :].reshape(-1, 3):
        flows[int(origin) - 1, int(target) - 1] = flow

    site = np.array([width, height], float)
    return _Departments(site, areas, limits, limited == "ratio", flows, _NORMS[metric])


def _check_rectangles(
    instance: _Departments, placed: list[int], low: FloatTable, size: FloatTable
) -> None:
    """Check the areas, the site's walls, the limits on shape, and overlaps."""
    play = _PLAY * instance.site[0]
    high = low + size
    assert np.allclose(size.prod(axis=1), instance.areas[placed], rtol=_PLAY)
    assert np.all(low > -play) and np.all(high < instance.site + play)

    limits = instance.limits[placed]
    shortest_allowed = limits
    if instance.limits_are_ratios:
        shortest_allowed = size.max(axis=1) / np.where(limits, limits, np.inf)
    assert np.all(size.min(axis=1) > shortest_allowed - play)

    for i, j in combinations(range(len(placed)), 2):
        overlap = np.minimum(high[i], high[j]) - np.maximum(low[i], low[j])
        assert overlap.min() < play


def facility_cost(path: Path, layout: Layout) -> float:
    """The flow cost of an unequal-area layout, which must be feasible."""
    instance = _read_departments(path)
    boxes = layout["rectangles"]
    placed = [int(box["name"]) - 1 for box in boxes]
    low = np.array([[box["x"], box["y"]] for box in boxes])
    size = np.array([[box["width"], box["height"]] for box in boxes])
    _check_rectangles(instance, placed, low, size)

    flows = instance.flows[np.ix_(placed, placed)]
    assert np.isclose(flows.sum(), instance.flows.sum())
    centres = low + size / 2
    distances = np.linalg.norm(centres[:, None] - centres, instance.norm, axis=2)
    return float(np.sum(flows * distances))


def rows_cost(path: Path, layout: Layout) -> float:
    row_count, size, *numbers = map(float, path.read_text().split())
    n = int(size)
    lengths = np.array(numbers[:n])
    weights = np.reshape(numbers[n:], (n, -1))

    assert len(layout["rows"]) == row_count
    centres = np.full(n, np.nan)
    for row in layout["rows"]:
        centres[row] = np.cumsum(lengths[row]) - lengths[row] / 2
    return float(np.triu(weights * np.abs(centres[:, None] - centres)).sum())


def grouping_efficacy(path: Path, layout: Layout, allows_residual_cells: bool) -> float:
    """The ones within the blocks of an incidence matrix, over all its ones and the voids."""
    lines = [line.split() for line in path.read_text().splitlines() if not line.startswith("#")]
    sizes, *machines = filter(None, lines)
    ones = {(machine, part) for machine, *parts in machines for part in parts}

    for size, groups in zip(sizes, (layout["cells"], layout["families"]), strict=True):
        members = sorted(int(name) for group in groups for name in group)
        assert members == list(range(1, int(size) + 1))
    blocks = list(zip(layout["cells"], layout["families"], strict=True))
    assert allows_residual_cells or all(cell and family for cell, family in blocks)

    inside = {(machine, part) for cell, family in blocks for machine in cell for part in family}
    return len(ones & inside) / len(ones | inside)
