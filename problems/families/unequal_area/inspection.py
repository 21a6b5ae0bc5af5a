"""Scoring a layout as it stands, and saying what it breaks."""

from collections.abc import Iterator, Sequence

import numpy as np

from operators.compiler.struct import IntTable
from problems.building.model.job import Pair
from problems.contract.account import Account, Flows, other_rules, pair_rule
from problems.contract.problem import Layout, Score
from problems.families.unequal_area import scoring
from problems.families.unequal_area.curve.scoring import grid_pair_violation, pieces, score_grid
from problems.families.unequal_area.curve.tracing import curve_holding
from problems.families.unequal_area.instance import AREA_TOLERANCE, TOLERANCE, Instance
from problems.families.unequal_area.layouts import boxes_of, centres_of, owners_of
from problems.families.unequal_area.scoring import BLANK, SLIVER, TERMS, Departments
from problems.geometry.boxes import Box, near_pairs


def score(instance: Instance, layout: Layout, sites: Sequence[tuple[float, float]]) -> Score:
    """A grid must fit one of `sites`, and rectangles the instance's own."""
    terms, boxes = np.zeros(len(TERMS)), boxes_of(instance, layout)
    if "grid" in layout:
        owners = owners_of(instance, layout)
        curve = curve_holding(instance, owners)
        violation, faults = (
            score_grid(curve, terms, True),
            list(_grid_faults(instance, owners, sites)),
        )
        split = [name for i, name in enumerate(instance.names) if pieces(curve, i) > 1]
        notes = [f"{name} is in several pieces" for name in split]
        broken = [grid_pair_violation(curve.grid, k) for k in range(len(instance.pairs))]
    else:
        departments = Departments.of(instance)
        scoring.set_boxes(departments, np.array(boxes))
        violation = scoring.score_rectangles(departments, terms)
        faults = list(_placing_faults(instance, boxes))
        notes = [
            f"{name} is {boxes[i].width:.4g} by {boxes[i].height:.4g}, "
            f"but its limits need sides of {departments.least_side[i]:.4g} or more"
            for i, name in enumerate(instance.names)
            if scoring.shape_violation(departments, i)
        ]
        broken = [
            scoring.rectangles_pair_violation(departments, k) for k in range(len(instance.pairs))
        ]
    for i, place in instance.fixed.items():
        if not np.allclose(boxes[i], place, rtol=0, atol=1e-6 * place.area**0.5):
            faults.append(f"{instance.names[i]} is not in its fixed place")
    for pair, amount in zip(instance.pairs, broken, strict=True):
        if amount:
            notes.append(_broken_pair(instance, pair))
    return Score(
        dict(zip(TERMS, terms.tolist(), strict=True)), violation + len(faults), (*faults, *notes)
    )


def _broken_pair(instance: Instance, pair: Pair) -> str:
    how = "too far apart" if pair.near else "too near"
    return f"{instance.names[pair.a]} and {instance.names[pair.b]} are {how}"


def account(instance: Instance, layout: Layout, notes: Sequence[str]) -> Account:
    """`notes` are those of its score."""
    names, centres, rules = instance.names, np.array(centres_of(instance, layout)), []
    for pair in instance.pairs:
        kept, wanted = _broken_pair(instance, pair) not in notes, f"{pair.distance:g}"
        rules.append(
            pair_rule(names[pair.a], names[pair.b], pair.near, wanted * bool(pair.distance), kept)
        )
    of_pairs = {_broken_pair(instance, pair) for pair in instance.pairs}
    text = "All have their areas, shapes and fixed places, on the site and with no overlap"
    rules.append(other_rules(text, [note for note in notes if note not in of_pairs]))
    flows = Flows.straight("flow_cost", instance.flows, centres, centres, instance.euclidean)
    return Account(names, "department", [flows], rules=rules)


def _placing_faults(instance: Instance, boxes: list[Box]) -> Iterator[str]:
    site = Box(0, 0, instance.width, instance.height)
    for name, box, area in zip(instance.names, boxes, instance.areas, strict=True):
        if abs(box.area - area) > AREA_TOLERANCE * area:
            yield f"{name} has an area of {box.area:.6g}, not {area:.6g}"
        if box.overlap(site) < box.area * (1 - SLIVER):
            yield f"{name} is not within the site"
    for i, j in near_pairs(boxes, 0):
        if boxes[i].overlap(boxes[j]) > SLIVER * min(boxes[i].area, boxes[j].area):
            yield f"{instance.names[i]} and {instance.names[j]} overlap"


def _grid_faults(
    instance: Instance, owners: IntTable, sites: Sequence[tuple[float, float]]
) -> Iterator[str]:
    reach = (np.argwhere(owners != BLANK).max(axis=0)[::-1] + 1) * instance.cell_size
    if not np.all(reach <= np.array(sites) * (1 + TOLERANCE), axis=1).any():
        site = " or ".join(f"{width:g} by {height:g}" for width, height in sites[:3])
        yield f"the departments reach {reach[0]:g} by {reach[1]:g}, beyond the site of {site}"
    wanted = np.rint(instance.areas / instance.cell_size**2)
    counts = np.bincount(owners[owners != BLANK], minlength=len(wanted))
    for i in np.flatnonzero(counts != wanted):
        yield f"{instance.names[i]} has {counts[i]} cells, not {wanted[i]:.0f}"
