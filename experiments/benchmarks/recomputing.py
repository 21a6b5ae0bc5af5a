"""The cost of a layout, from a public instance's file, without the product's readers or scorers."""

from itertools import combinations
from pathlib import Path

import numpy as np

from problems.contract.problem import Layout

_PLAY = 1e-6  # as a share of the site's width


def assignment_cost(path: Path, layout: Layout) -> float:
    first, *rest = path.read_text().strip().splitlines()
    p, n = layout["permutation"], int(first.split()[0])
    a, b = np.array(" ".join(rest).split()[: 2 * n * n], np.int64).reshape(2, n, n)
    assert sorted(p) == list(range(n))
    return float(np.sum(a * b[np.ix_(p, p)]))


def facility_cost(path: Path, layout: Layout) -> float:
    """It also checks the areas, the limits on shape, the site's walls, and overlaps."""
    count, limited, metric, _, width, height, form, *words = path.read_text().split()
    n, numbers, site = int(count), np.array(words, float), np.array([width, height], float)
    rows = numbers[: n * (n + 3 if form == "full" else 3)].reshape(n, -1)
    flows = rows[:, 1:-2] if form == "full" else np.zeros((n, n))
    for i, j, flow in numbers[rows.size :].reshape(-1, 3):
        flows[int(i) - 1, int(j) - 1] = flow
    boxes, play = layout["rectangles"], _PLAY * site[0]
    placed = [int(box["name"]) - 1 for box in boxes]
    low, size = np.hsplit(np.array([[b["x"], b["y"], b["width"], b["height"]] for b in boxes]), 2)
    (areas, limits), high = rows[placed, -2:].T, low + size
    assert np.allclose(size.prod(axis=1), areas, rtol=_PLAY)
    assert np.all(low > -play) and np.all(high < site + play)
    least = size.max(axis=1) / np.where(limits, limits, np.inf) if limited == "ratio" else limits
    assert np.all(size.min(axis=1) > least - play)
    for i, j in combinations(range(len(boxes)), 2):
        assert np.min(np.minimum(high[i], high[j]) - np.maximum(low[i], low[j])) < play
    among, centres = flows[np.ix_(placed, placed)], low + size / 2
    assert np.isclose(among.sum(), flows.sum())
    norm = {"Rectilinear": 1, "Euclidean": 2}[metric]
    return float(np.sum(among * np.linalg.norm(centres[:, None] - centres, norm, axis=2)))


def rows_cost(path: Path, layout: Layout) -> float:
    count, n, *rest = map(float, path.read_text().split())
    lengths, weights = np.array(rest[: int(n)]), np.reshape(rest[int(n) :], (int(n), -1))
    centres = np.full(int(n), np.nan)
    assert len(layout["rows"]) == count
    for row in layout["rows"]:
        centres[row] = np.cumsum(lengths[row]) - lengths[row] / 2
    return float(np.triu(weights * np.abs(centres[:, None] - centres)).sum())
