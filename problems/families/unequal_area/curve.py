"""The `curve` encoding, and grids of cells as layouts."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from operators.compiler.struct import Ints, IntTable
from operators.genome import Binary, Integer, Permutation
from operators.judge import Evaluate
from problems.contract.problem import Encoding, Layout
from problems.errors import InputError
from problems.families.unequal_area.curve_kernels import (
    BLANK,
    Curve,
    Grid,
    evaluate_curve,
    index_cells,
)
from problems.families.unequal_area.instance import TOLERANCE, Instance
from problems.families.unequal_area.layouts import boxes_of, owners_of
from problems.families.unequal_area.rectangles import local_search
from problems.families.unequal_area.scoring import TERMS, Departments

MAX_CELLS = 1_000_000
_WORST_ROUNDING = 0.05  # of a department's area


def cell_counts(instance: Instance, place: str) -> Ints:
    exact = instance.areas / instance.cell_size**2
    for i in np.flatnonzero(np.abs(np.rint(exact) - exact) > _WORST_ROUNDING * exact)[:1]:
        cause = (
            f"department {instance.names[i]} is {exact[i]:.3g} cells, too far from a whole number"
        )
        raise InputError(f"{place}: {cause}; choose a smaller problem.cell_size")
    return np.rint(np.minimum(exact, 2 * MAX_CELLS)).astype(np.int64)


def new_curve(instance: Instance, counts: Ints, sites: IntTable, fixed: IntTable) -> Curve:
    cells, n = int(sites.prod(axis=1).max()), len(counts)

    def blank() -> Any:
        return np.zeros(cells + 1, np.int32)

    grid = Grid(
        departments=Departments.of(
            replace(instance, areas=counts.astype(float) * instance.cell_size**2)
        ),
        cell_size=instance.cell_size,
        counts=counts,
        first=np.zeros(n, np.int64),
        cells=blank(),
        owner=blank(),
        flood=blank(),
        nothing=np.zeros(n),
    )
    return Curve(
        grid=grid,
        sites=sites,
        movable=np.array([i for i in range(n) if i not in instance.fixed]),
        fixed=fixed,
        place=blank(),
        column_sums=blank(),
        row_sums=blank(),
        beside=blank(),
        above=blank(),
    )


def curve_holding(instance: Instance, owners: IntTable) -> Curve:
    """A curve whose cells are listed as a given grid has them, ready to be scored."""
    flat = owners.ravel()
    counts = np.bincount(flat[flat != BLANK], minlength=len(instance.names))
    curve = new_curve(instance, counts, np.array([owners.shape[::-1]]), np.zeros((0, 5), np.int64))
    grid = curve.grid
    grid.rows, grid.columns = owners.shape
    grid.cells[: flat.size] = np.argsort(flat, kind="stable")
    grid.first[:] = np.cumsum(counts) - counts + np.sum(flat == BLANK)
    index_cells(curve)
    return curve


class CurveEncoding(Encoding):
    def __init__(self, instance: Instance, sites: list[tuple[float, float]], place: str) -> None:
        self.instance, counts = instance, cell_counts(instance, place)
        sizes = np.floor(np.array(sites) / instance.cell_size * (1 + TOLERANCE))
        if sizes.prod(axis=1).max() > MAX_CELLS:
            raise InputError(
                f"{place}: the site has over {MAX_CELLS:,} cells; choose a larger problem.cell_size"
            )
        fixed = _fixed_cells(instance, place)
        for columns, rows in sizes.astype(int).tolist():
            if counts.sum() > columns * rows or np.any(
                fixed[:, 1:3] + fixed[:, 3:] > (columns, rows)
            ):
                raise InputError(
                    f"{place}: {counts.sum():,} cells of departments do not fit {columns} by {rows}"
                )
        self.curve = new_curve(instance, counts, sizes.astype(np.int64), fixed)
        widest = min(math.ceil(2 * math.sqrt(counts.max())), int(sizes.max()))
        self.segments = (
            Permutation("order", len(self.curve.movable)),
            Binary("vertical", 1),
            Integer("band", 1, 1, widest),
            Integer("site", 1, 0, len(sites) - 1, mutation="reset"),
        )
        self.evaluate = Evaluate(evaluate_curve, self.curve)
        self.improve = local_search(self.curve.grid.departments, self.evaluate, self.segments)

    def _owners(self, genome: Ints) -> IntTable:
        self.evaluate(genome, np.zeros(len(TERMS)))
        grid = self.curve.grid
        owners = np.full(grid.rows * grid.columns, BLANK)
        for i, (first, count) in enumerate(zip(grid.first, grid.counts, strict=True)):
            owners[grid.cells[first : first + count]] = i
        return owners.reshape(grid.rows, grid.columns)

    def decode(self, genome: Ints) -> Layout:
        names = [*self.instance.names, None]
        return {"grid": [[names[owner] for owner in row] for row in self._owners(genome).tolist()]}

    def encode(self, layout: Layout) -> Ints:
        """Under each sweep, order the departments as the curve meets them; keep the nearest."""
        owners = owners_of(self.instance, layout) if "grid" in layout else self._rasterised(layout)
        sites, movable = self.curve.sites, self.curve.movable
        site = int(np.argmin(np.abs(sites - owners.shape[::-1]).sum(axis=1)))
        (rows, columns), n = owners.shape, len(movable)
        scaled = owners[np.arange(sites[site, 1]) * rows // sites[site, 1]]
        scaled = scaled[:, np.arange(sites[site, 0]) * columns // sites[site, 0]]
        options = []
        for vertical in (0, 1):
            for band in range(self.segments[2].choices()[0]):
                genome = np.array([*range(n), vertical, band, site])
                self.evaluate(genome, np.zeros(len(TERMS)))
                bins, size = scaled.ravel() + 1, len(self.instance.names) + 1
                mean_place = np.bincount(bins, self.curve.place[: bins.size], size) / np.maximum(
                    np.bincount(bins, None, size), 1
                )
                genome[:n] = np.argsort(mean_place[1:][movable], kind="stable")
                options.append((int(np.sum(self._owners(genome) != scaled)), genome))
        return min(options, key=lambda option: option[0])[1]

    def _rasterised(self, layout: Layout) -> IntTable:
        size = self.instance.cell_size
        owners = np.full(
            (math.ceil(self.instance.height / size), math.ceil(self.instance.width / size)), BLANK
        )
        for i, box in enumerate(boxes_of(self.instance, layout)):
            left, right, top, bottom = (
                max(round(edge(axis) / size), 0) for axis in (0, 1) for edge in (box.low, box.high)
            )
            owners[top : max(bottom, top + 1), left : max(right, left + 1)] = i
        return owners


def _fixed_cells(instance: Instance, place: str) -> IntTable:
    rows = []
    for i, box in instance.fixed.items():
        cells = np.array(box) / instance.cell_size
        if np.abs(cells - np.rint(cells)).max() > 1e-6:
            cause = f"the fixed place of {instance.names[i]} is not in whole cells"
            raise InputError(f"{place}: {cause}; change problem.cell_size")
        rows.append([i, *np.rint(cells)])
    return np.array(rows, np.int64).reshape(-1, 5)
