"""The genome of a facility, and how any genome becomes a plan of rows on a network of aisles.

It holds a wish for each aisle and for each thing. An aisle is laid as far as the floor is free for
its full width. Aisles are then added or lengthened until all are one network that reaches every
door. A thing stands where it wishes if it fits there with its front on an aisle, and otherwise at
the nearest place at which it does. Only a thing for which there is no such place breaks a rule: it
is parked beside the hall.
"""

import math

import numpy as np

from operators.compiler.arrays import fill
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, Struct
from operators.genome import Binary, Integer, Segment
from problems.building.arrays import WIDTH, knows_today, stand_at
from problems.building.model.items import TURNS
from problems.building.model.job import HallJob
from problems.building.scoring.scorer import Scorer, score
from problems.building.search.genes import steps_in_a_unit
from problems.building.search.rows.aisles import added_aisles, lay
from problems.building.search.rows.fitting import NONE_YIELD, can_stay, fits
from problems.building.search.rows.floor import (
    Floor,
    claim_floor,
    lift,
    members_of,
    put,
    put_at,
    stays,
)
from problems.building.search.rows.joining import Joiner, complete_network
from problems.building.search.rows.lines import has_its_shape
from problems.building.search.rows.nearest import Finder, put_nearest
from problems.building.site import body_of, facility_of, rounded, snapped_up
from problems.building.targets import AisleRoom
from problems.geometry.sides import NOTHING, around_both, extent, high, long_axis, low, rect_at

# Each of these parts has a gene for each item. A department's size is its width and its height.
X_GENES, Y_GENES, POSE_GENES, WIDTH_GENES, HEIGHT_GENES, STATE_GENES = range(6)
_PARTS = ("x", "y", "pose", "width", "height", "state")
WISHED, STAYING, HOMELESS = range(3)  # the states

# Then come the genes of each aisle in turn. Its axis counts from 1, and is 0 if there is no aisle.
AXIS, SIDE, START, END = range(4)
_GENES_OF_AN_AISLE = 4

RAW_GENE = -1  # 1 if its aisles have changed since it was last annealed
PARKED = 10.0  # the violation of a parked item of the mean area


class RowGenes(Struct):
    scorer: Scorer
    floor: Floor
    finder: Finder
    joiner: Joiner
    adds_aisles: int
    steps: float  # in a unit of length
    origin: Floats  # the hall's lower left corner, in steps
    most: Ints  # the largest value of each gene
    missed_doors: int = 0  # in the plan that was last arranged

    @classmethod
    def of(cls, job: HallJob, scorer: Scorer, floor: Floor, adds_aisles: bool) -> "RowGenes":
        site = floor.site
        site.adds_lanes = not facility_of(job).designs_aisles
        bounds = job.hall.bounds
        steps = steps_in_a_unit(job)
        longest = math.ceil(job.hall.span * steps)
        most_x = math.ceil(bounds.width * steps)
        most_y = math.ceil(bounds.height * steps)
        of_an_item = [most_x, most_y, TURNS - 1, most_x, most_y, HOMELESS]
        aisles = len(site.aisles) - site.given_aisles if adds_aisles else 0
        of_aisles = [2, longest, longest, longest] * aisles
        return cls(
            scorer=scorer,
            floor=floor,
            finder=Finder.of(floor),
            joiner=Joiner.of(AisleRoom(job), site),
            adds_aisles=adds_aisles,
            steps=steps,
            origin=np.rint(np.array([bounds.x, bounds.y]) * steps),
            most=np.array([*np.repeat(of_an_item, len(job.items)), *of_aisles, 1], np.int64),
        )

    def segments(self) -> tuple[Segment, ...]:
        items = self.floor.layout.items
        *parts, aisles = np.split(self.most[:RAW_GENE], items * np.arange(1, len(_PARTS) + 1))
        named = [*zip(_PARTS, parts, strict=True), ("aisles", aisles)]
        integers = [Integer(name, len(most), 0, most.tolist()) for name, most in named if len(most)]
        return (*integers, Binary("raw", 1))


@inlined
def gene_of(genes: RowGenes, part: int, item: int) -> int:
    return part * genes.floor.layout.items + item


@inlined
def _first_aisle_gene(genes: RowGenes) -> int:
    return (STATE_GENES + 1) * genes.floor.layout.items


@inlined
def _coordinate(genes: RowGenes, axis: int, gene: int) -> float:
    return (genes.origin[axis] + gene) / genes.steps


@inlined
def _gene(genes: RowGenes, axis: int, coordinate: float) -> int:
    return round(coordinate * genes.steps - genes.origin[axis])


@kernel
def arrange(genes: RowGenes, genome: Ints) -> None:
    """Make the plan of a genome. What finds no place is left lifted."""
    floor = genes.floor
    floor.site.aisle_count = floor.site.given_aisles
    if genes.adds_aisles:
        _lay_network(genes, genome)
    clear_floor(floor)

    for item in floor.movable:
        is_staying = genome[gene_of(genes, STATE_GENES, item)] == STAYING
        if is_staying and can_be_as_today(floor, item):
            put_at(floor, item, floor.layout.staying[item])
            if not can_stay(floor, item, NONE_YIELD):
                lift(floor, item)
    for item in floor.movable:
        is_homeless = genome[gene_of(genes, STATE_GENES, item)] == HOMELESS
        if not (floor.layout.is_placed[item] or is_homeless):
            _put_as_wished(genes, genome, item)
    for item in floor.movable:
        if not floor.layout.is_placed[item]:
            _put_near_its_wish(genes, genome, item)


@inlined
def was_there(floor: Floor, item: int) -> bool:
    """Whether today's layout has it. The place of a new item has no size."""
    return knows_today(floor.layout) and floor.layout.staying[item, WIDTH] > 0


@inlined
def can_be_as_today(floor: Floor, item: int) -> bool:
    return floor.may_stay == 1 and was_there(floor, item)


@kernel
def clear_floor(floor: Floor) -> None:
    """Lift all that may move, and stand what is fixed."""
    layout = floor.layout
    for item in floor.movable:
        lift(floor, item)
    for item in range(layout.items):
        if layout.is_fixed[item]:
            stand_at(layout, item, layout.fixed_spot[item])
            claim_floor(floor, item)


@inlined
def _lay_network(genes: RowGenes, genome: Ints) -> None:
    """If the wished aisles leave no way to some door, the later ones are given up."""
    site = genes.floor.site
    first = _first_aisle_gene(genes)
    wishes = len(site.aisles) - site.given_aisles
    while True:
        site.aisle_count = site.given_aisles
        _lay_aisles(genes, genome[first : first + _GENES_OF_AN_AISLE * wishes])
        genes.missed_doors = complete_network(genes.joiner)
        if genes.missed_doors == 0 or wishes == 0:
            break
        wishes //= 2


@inlined
def _lay_aisles(genes: RowGenes, own: Ints) -> None:
    for first in range(0, len(own), _GENES_OF_AN_AISLE):
        if own[first + AXIS]:
            axis = own[first + AXIS] - 1
            side = _coordinate(genes, 1 - axis, own[first + SIDE])
            start = _coordinate(genes, axis, min(own[first + START], own[first + END]))
            end = _coordinate(genes, axis, max(own[first + START], own[first + END]))
            lay(genes.joiner.paving, axis, side, start, end, (start + end) / 2)


@inlined
def _wish_of(genes: RowGenes, genome: Ints, item: int) -> tuple[float, float, float, float]:
    """The lower left corner, the width and the height."""
    x = _coordinate(genes, 0, genome[gene_of(genes, X_GENES, item)])
    y = _coordinate(genes, 1, genome[gene_of(genes, Y_GENES, item)])
    width = genome[gene_of(genes, WIDTH_GENES, item)] / genes.steps
    return x, y, width, genome[gene_of(genes, HEIGHT_GENES, item)] / genes.steps


@inlined
def _put_as_wished(genes: RowGenes, genome: Ints, item: int) -> None:
    floor = genes.floor
    x, y, width, height = _wish_of(genes, genome, item)
    if floor.site.grid:
        x = rounded(floor.site, x)
        y = rounded(floor.site, y)
    if floor.is_rigid[item] or has_its_shape(floor, item, width, height):
        put(floor, item, x, y, width, height, genome[gene_of(genes, POSE_GENES, item)])
        if not fits(floor, item):
            lift(floor, item)


@inlined
def _put_near_its_wish(genes: RowGenes, genome: Ints, item: int) -> None:
    x, y, width, height = _wish_of(genes, genome, item)
    half = math.sqrt(genes.floor.layout.area[item])
    put_nearest(genes.finder, item, x + min(width / 2, half), y + min(height / 2, half), math.inf)


@kernel
def park(floor: Floor) -> float:
    """Stand what is lifted in columns to the right of the hall, and return its violation."""
    site = floor.site
    bounds = rect_at(site.bounds, 0)
    spacing = floor.layout.scale
    left = high(bounds, 0) + spacing
    bottom = low(bounds, 1)
    right = left
    violation = 0.0
    for item in floor.movable:
        if floor.layout.is_placed[item]:
            continue
        if bottom > high(bounds, 1):
            left = right + spacing
            bottom = low(bounds, 1)
        side = math.sqrt(floor.layout.area[item])
        put(floor, item, 0.0, 0.0, side, side, 0)
        around = NOTHING
        for place in members_of(floor, item):
            around = around_both(around, rect_at(floor.hulls, floor.members[place]))
        x = snapped_up(site, rounded(site, left - low(around, 0)))
        y = snapped_up(site, rounded(site, bottom - low(around, 1)))
        put(floor, item, x, y, side, side, 0)
        right = max(right, left + extent(around, 0))
        bottom += extent(around, 1) + spacing / 4
        violation += PARKED * (1 + side / floor.layout.scale) / 2
    return violation


@kernel
def write_genome(genes: RowGenes, genome: Ints) -> None:
    """Write the genome of the plan as it stands."""
    floor = genes.floor
    site = floor.site
    fill(genome, 0)
    for item in floor.movable:
        body = body_of(site, item)
        genome[gene_of(genes, X_GENES, item)] = _gene(genes, 0, low(body, 0))
        genome[gene_of(genes, Y_GENES, item)] = _gene(genes, 1, low(body, 1))
        genome[gene_of(genes, POSE_GENES, item)] = floor.layout.pose[item]
        genome[gene_of(genes, WIDTH_GENES, item)] = round(extent(body, 0) * genes.steps)
        genome[gene_of(genes, HEIGHT_GENES, item)] = round(extent(body, 1) * genes.steps)
        if not floor.layout.is_placed[item]:
            genome[gene_of(genes, STATE_GENES, item)] = HOMELESS
        elif stays(floor, item):
            genome[gene_of(genes, STATE_GENES, item)] = STAYING

    own = genome[_first_aisle_gene(genes) : RAW_GENE]
    for aisle in added_aisles(site):
        rect = rect_at(site.aisles, aisle)
        axis = long_axis(rect)
        first = _GENES_OF_AN_AISLE * (aisle - site.given_aisles)
        if first < len(own):
            own[first + AXIS] = 1 + axis
            own[first + SIDE] = _gene(genes, 1 - axis, low(rect, 1 - axis))
            own[first + START] = _gene(genes, axis, low(rect, axis))
            own[first + END] = _gene(genes, axis, high(rect, axis))
    for gene in range(len(genome)):
        genome[gene] = min(max(genome[gene], 0), genes.most[gene])


@kernel
def evaluate(genes: RowGenes, genome: Ints, terms: Floats) -> float:
    arrange(genes, genome)
    violation = park(genes.floor) + PARKED * genes.missed_doors
    return violation + score(genes.scorer, terms)
