"""The `curve` encoding, whose layouts are grids of cells."""

import math

import numpy as np

from operators.compiler.struct import Ints, IntTable
from operators.genome import Binary, Integer, Permutation
from operators.judge import Evaluate
from problems.contract.encoding import LocalSearchWork
from problems.contract.problem import Encoding, Layout
from problems.errors import InputError
from problems.families.unequal_area.annealing import annealer_for, local_search
from problems.families.unequal_area.curve.scoring import evaluate_curve
from problems.families.unequal_area.curve.tracing import Curve
from problems.families.unequal_area.instance import TOLERANCE, Instance
from problems.families.unequal_area.layouts import boxes_of, owners_of
from problems.families.unequal_area.scoring import BLANK, TERMS
from problems.geometry.boxes import Box

MAX_CELLS = 1_000_000
_WORST_ROUNDING = 0.05  # of a department's area
_OFF_THE_GRID = 1e-6  # of a cell, for a fixed place


class CurveEncoding(Encoding):
    def __init__(self, instance: Instance, sites: list[tuple[float, float]], place: str) -> None:
        """`place` names the instance in messages."""
        counts = _cell_counts(instance, place)
        sizes = _sites_in_cells(instance, sites, place)
        fixed = _fixed_in_cells(instance, place)
        _check_fit(counts, fixed, sizes, place)

        self.instance = instance
        self.curve = Curve.of(instance, counts, sizes, fixed)
        self.widest_band = min(math.ceil(2 * math.sqrt(counts.max())), int(sizes.max()))
        self.segments = (
            Permutation("order", len(self.curve.movable)),
            Binary("vertical", 1),
            Integer("band", 1, 1, self.widest_band),
            Integer("site", 1, 0, len(sites) - 1, mutation="reset"),
        )
        self.evaluate = Evaluate(evaluate_curve, self.curve)
        self.improve = local_search(self.curve.grid.departments, self.evaluate, self.segments)

    def local_search_work(self, is_structured: bool) -> LocalSearchWork:
        return LocalSearchWork.of_annealers(annealer_for(self.evaluate, self.segments, share=1))

    def decode(self, genome: Ints) -> Layout:
        names = {BLANK: None, **dict(enumerate(self.instance.names))}
        return {"grid": [[names[owner] for owner in row] for row in self._owners(genome).tolist()]}

    def encode(self, layout: Layout) -> Ints:
        """Under each sweep, order the departments as the curve meets them; keep the nearest."""
        if "grid" in layout:
            owners = owners_of(self.instance, layout)
        else:
            owners = _rasterised(self.instance, layout)

        rows, columns = owners.shape
        site = int(np.argmin(np.abs(self.curve.sites - (columns, rows)).sum(axis=1)))
        wanted = _scaled(owners, *self.curve.sites[site])
        genomes = (
            self._genome_following(wanted, vertical, band_gene, site)
            for vertical in (0, 1)
            for band_gene in range(self.widest_band)
        )
        return min(genomes, key=lambda genome: int(np.sum(self._owners(genome) != wanted)))

    def _owners(self, genome: Ints) -> IntTable:
        """Each cell's department, by row and column."""
        self.evaluate(genome, np.zeros(len(TERMS)))
        grid = self.curve.grid
        owners = np.full(grid.rows * grid.columns, BLANK)
        for i, (first, count) in enumerate(zip(grid.first, grid.counts, strict=True)):
            owners[grid.cells[first : first + count]] = i
        return owners.reshape(grid.rows, grid.columns)

    def _genome_following(self, owners: IntTable, vertical: int, band_gene: int, site: int) -> Ints:
        """The departments, ordered by the mean place of their cells along one curve."""
        movable = self.curve.movable
        genome = np.array([*range(len(movable)), vertical, band_gene, site])
        self.evaluate(genome, np.zeros(len(TERMS)))  # which traces the curve

        is_owned = owners.ravel() != BLANK
        departments = owners.ravel()[is_owned]
        places = self.curve.place[: owners.size][is_owned]
        n = len(self.instance.names)
        sums = np.bincount(departments, weights=places, minlength=n)
        counts = np.bincount(departments, minlength=n)
        mean_place = sums / np.maximum(counts, 1)

        genome[: len(movable)] = np.argsort(mean_place[movable], kind="stable")
        return genome


def _cell_counts(instance: Instance, place: str) -> Ints:
    """Each department's area in whole cells."""
    exact = instance.areas / instance.cell_size**2
    too_far = np.flatnonzero(np.abs(np.rint(exact) - exact) > _WORST_ROUNDING * exact)
    if len(too_far):
        name = instance.names[too_far[0]]
        cause = f"department {name} is {exact[too_far[0]]:.3g} cells, too far from a whole number"
        raise InputError(f"{place}: {cause}; choose a smaller problem.cell_size")
    return np.rint(np.minimum(exact, 2 * MAX_CELLS)).astype(np.int64)


def _sites_in_cells(instance: Instance, sites: list[tuple[float, float]], place: str) -> IntTable:
    """Each site's columns and rows."""
    sizes = np.floor(np.array(sites) / instance.cell_size * (1 + TOLERANCE))
    if sizes.prod(axis=1).max() > MAX_CELLS:
        cause = f"the site has over {MAX_CELLS:,} cells"
        raise InputError(f"{place}: {cause}; choose a larger problem.cell_size")
    return sizes.astype(np.int64)


def _fixed_in_cells(instance: Instance, place: str) -> dict[int, Box]:
    fixed = {}
    for i, box in instance.fixed.items():
        cells = np.array(box) / instance.cell_size
        if np.abs(cells - np.rint(cells)).max() > _OFF_THE_GRID:
            cause = f"the fixed place of {instance.names[i]} is not in whole cells"
            raise InputError(f"{place}: {cause}; change problem.cell_size")
        fixed[i] = Box(*np.rint(cells))
    return fixed


def _check_fit(counts: Ints, fixed: dict[int, Box], sites: IntTable, place: str) -> None:
    for columns, rows in sites.tolist():
        sticks_out = any(box.high(0) > columns or box.high(1) > rows for box in fixed.values())
        if sticks_out or counts.sum() > columns * rows:
            cause = f"{counts.sum():,} cells of departments do not fit {columns} by {rows}"
            raise InputError(f"{place}: {cause}")


def _rasterised(instance: Instance, layout: Layout) -> IntTable:
    """Rectangles as the owners of cells. Each covers at least one, but a later one may hide it."""
    size = instance.cell_size

    def cells_along(box: Box, axis: int) -> slice:
        start = max(round(box.low(axis) / size), 0)
        stop = max(round(box.high(axis) / size), start + 1)
        return slice(start, stop)

    owners = np.full((math.ceil(instance.height / size), math.ceil(instance.width / size)), BLANK)
    for i, box in enumerate(boxes_of(instance, layout)):
        owners[cells_along(box, 1), cells_along(box, 0)] = i
    return owners


def _scaled(owners: IntTable, columns: int, rows: int) -> IntTable:
    """A grid stretched or shrunk to another size."""
    given_rows, given_columns = owners.shape
    chosen_rows = np.arange(rows) * given_rows // rows
    chosen_columns = np.arange(columns) * given_columns // columns
    return owners[np.ix_(chosen_rows, chosen_columns)]
