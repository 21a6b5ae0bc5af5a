"""Scoring a layout as it stands, and saying what it breaks."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from operators.compiler.struct import Floats, IntTable
from problems.building.model.job import AREA_TOLERANCE, Pair
from problems.contract.account import Account, Flows, other_rules, pair_rule
from problems.contract.problem import Layout, Score
from problems.families.unequal_area import scoring
from problems.families.unequal_area.curve.scoring import grid_pair_violation, pieces, score_grid
from problems.families.unequal_area.curve.tracing import curve_holding
from problems.families.unequal_area.instance import TOLERANCE, Instance
from problems.families.unequal_area.layouts import boxes_of, centres_of, owners_of
from problems.families.unequal_area.scoring import BLANK, SLIVER, TERMS, Departments
from problems.geometry.boxes import Box, near_pairs

_FIXED_TOLERANCE = 1e-6  # how far a fixed department may be from its place, as a share of its side
_MOST_SITES_LISTED = 3

Sites = Sequence[tuple[float, float]]


class _Inspection(NamedTuple):
    """What is found in a grid, or in rectangles.

    Attributes:
        violation: As the search measures it.
        faults: What the search's own layouts never break. Each adds 1 to the violation.
        bad_shapes: The departments whose shapes are part of the violation, in words.
        pair_violations: The part of it that each pair makes.
    """

    terms: Floats
    violation: float
    faults: list[str]
    bad_shapes: list[str]
    pair_violations: list[float]


def score(instance: Instance, layout: Layout, sites: Sites) -> Score:
    """A grid must fit one of `sites`, and rectangles the instance's own."""
    boxes = boxes_of(instance, layout)
    if "grid" in layout:
        found = _inspect_grid(instance, owners_of(instance, layout), sites)
    else:
        found = _inspect_rectangles(instance, boxes)

    faults = [*found.faults, *_fixed_faults(instance, boxes)]
    pairs = zip(instance.pairs, found.pair_violations, strict=True)
    broken_pairs = [_broken_pair(instance, pair) for pair, violation in pairs if violation]
    return Score(
        dict(zip(TERMS, found.terms.tolist(), strict=True)),
        found.violation + len(faults),
        (*faults, *found.bad_shapes, *broken_pairs),
    )


def account(instance: Instance, layout: Layout, notes: Sequence[str]) -> Account:
    """`notes` are those of its score."""
    names = instance.names
    rules = []
    for pair in instance.pairs:
        is_kept = _broken_pair(instance, pair) not in notes
        distance = f"{pair.distance:g}" if pair.distance else None
        rules.append(pair_rule(names[pair.a], names[pair.b], pair.near, distance, is_kept))

    of_pairs = {_broken_pair(instance, pair) for pair in instance.pairs}
    text = "All have their areas, shapes and fixed places, on the site and with no overlap"
    rules.append(other_rules(text, [note for note in notes if note not in of_pairs]))

    centres = np.array(centres_of(instance, layout))
    flows = Flows.straight("flow_cost", instance.flows, centres, centres, instance.euclidean)
    return Account(names, "department", [flows], rules=rules)


def _inspect_grid(instance: Instance, owners: IntTable, sites: Sites) -> _Inspection:
    curve = curve_holding(instance, owners)
    terms = np.zeros(len(TERMS))
    violation = score_grid(curve, terms, True)
    split = [name for i, name in enumerate(instance.names) if pieces(curve, i) > 1]
    return _Inspection(
        terms,
        violation,
        faults=list(_grid_faults(instance, owners, sites)),
        bad_shapes=[f"{name} is in several pieces" for name in split],
        pair_violations=[grid_pair_violation(curve.grid, k) for k in range(len(instance.pairs))],
    )


def _inspect_rectangles(instance: Instance, boxes: list[Box]) -> _Inspection:
    departments = Departments.of(instance)
    scoring.set_boxes(departments, np.array(boxes))
    terms = np.zeros(len(TERMS))
    violation = scoring.score_rectangles(departments, terms)

    bad_shapes = [
        f"{name} is {boxes[i].width:.4g} by {boxes[i].height:.4g}, "
        f"but its limits need sides of {departments.least_side[i]:.4g} or more"
        for i, name in enumerate(instance.names)
        if scoring.shape_violation(departments, i)
    ]
    pair_violations = [
        scoring.rectangles_pair_violation(departments, k) for k in range(len(instance.pairs))
    ]
    faults = list(_rectangle_faults(instance, boxes))
    return _Inspection(terms, violation, faults, bad_shapes, pair_violations)


def _broken_pair(instance: Instance, pair: Pair) -> str:
    how = "too far apart" if pair.near else "too near"
    return f"{instance.names[pair.a]} and {instance.names[pair.b]} are {how}"


def _fixed_faults(instance: Instance, boxes: list[Box]) -> Iterator[str]:
    for i, place in instance.fixed.items():
        if not np.allclose(boxes[i], place, rtol=0, atol=_FIXED_TOLERANCE * place.area**0.5):
            yield f"{instance.names[i]} is not in its fixed place"


def _rectangle_faults(instance: Instance, boxes: list[Box]) -> Iterator[str]:
    site = Box(0, 0, instance.width, instance.height)
    for name, box, area in zip(instance.names, boxes, instance.areas, strict=True):
        if abs(box.area - area) > AREA_TOLERANCE * area:
            yield f"{name} has an area of {box.area:.6g}, not {area:.6g}"
        if box.overlap(site) < box.area * (1 - SLIVER):
            yield f"{name} is not within the site"

    for i, j in near_pairs(boxes, 0):
        if boxes[i].overlap(boxes[j]) > SLIVER * min(boxes[i].area, boxes[j].area):
            yield f"{instance.names[i]} and {instance.names[j]} overlap"


def _grid_faults(instance: Instance, owners: IntTable, sites: Sites) -> Iterator[str]:
    last_row, last_column = np.argwhere(owners != BLANK).max(axis=0)
    width = (last_column + 1) * instance.cell_size
    height = (last_row + 1) * instance.cell_size
    slack = 1 + TOLERANCE
    if not any(width <= wide * slack and height <= high * slack for wide, high in sites):
        listed = " or ".join(f"{wide:g} by {high:g}" for wide, high in sites[:_MOST_SITES_LISTED])
        yield f"the departments reach {width:g} by {height:g}, beyond the site of {listed}"

    wanted = np.rint(instance.areas / instance.cell_size**2)
    counts = np.bincount(owners[owners != BLANK], minlength=len(wanted))
    for i in np.flatnonzero(counts != wanted):
        yield f"{instance.names[i]} has {counts[i]} cells, not {wanted[i]:.0f}"
