"""The `slicing`, `bays` and `sequence_pair` encodings."""

from typing import Any

import numpy as np

from operators.annealing import Annealer
from operators.compiler.struct import Ints
from operators.genome import Binary, Integer, Permutation, Segment
from operators.interfaces import Improve, Mutate, Operators
from operators.judge import Evaluate
from problems.contract.problem import Encoding, Layout
from problems.families.unequal_area import pair_moves, pair_search, springs
from problems.families.unequal_area import rectangle_kernels as kernels
from problems.families.unequal_area.cutting import SHARES, Cutter, blanks_for
from problems.families.unequal_area.first_pair import FirstPair
from problems.families.unequal_area.guillotine import Node, as_bays, as_tree
from problems.families.unequal_area.instance import Instance
from problems.families.unequal_area.layouts import boxes_of
from problems.families.unequal_area.scoring import TERMS, Departments
from problems.geometry.boxes import Box
from problems.geometry.sequence_pairs import orders_of

STARTS, END = (0.03, 0.15), 0.006  # temperatures


def _share_for(instance: Instance) -> float:
    """Past about 30 departments, a few long annealings do better than many short ones."""
    return min(max(len(instance.names) ** 2 / 1000, 1), 3)


def _annealer(evaluate: Evaluate, segments: tuple[Segment, ...], share: float) -> Annealer:
    genes = sum(segment.length for segment in segments)
    return Annealer.of(evaluate, genes, len(TERMS), STARTS, END, share)


def local_search(
    departments: Departments, evaluate: Evaluate, segments: tuple[Segment, ...], share: float = 1
) -> Improve:
    annealer = _annealer(evaluate, segments, share)
    return Improve(
        kernels.anneal_departments,
        kernels.DepartmentAnnealer(departments=departments, annealer=annealer),
    )


def _layout_of(instance: Instance, departments: Departments) -> Layout:
    sizes = np.column_stack([departments.width, departments.height])
    corners = departments.centres.reshape(-1, 2) - sizes / 2
    rounding = 1e-13 * departments.size * len(sizes)
    corners[np.abs(corners) < rounding] = 0
    boxes = dict(enumerate(np.hstack([corners, sizes]).tolist())) | instance.fixed
    named = zip(instance.names, boxes.values(), strict=True)
    return {"rectangles": [{"name": name} | Box(*box)._asdict() for name, box in named]}


class _Rectangles(Encoding):
    def __init__(self, instance: Instance, evaluate: Any, mutate: Any, *segments: Segment) -> None:
        self.instance = instance
        self.cutter = Cutter.of(instance)
        self.blanks = blanks_for(instance)
        self.segments = (*segments, Integer("spare", self.blanks, 0, SHARES))
        self.evaluate, self.mutate = Evaluate(evaluate, self.cutter), Mutate(mutate, self.cutter)
        self.improve = local_search(self.cutter.departments, self.evaluate, self.segments)
        self.site = Box(0, 0, self.cutter.width, self.cutter.height)

    def structured_operators(self) -> Operators:
        share = _share_for(self.instance)
        longer = local_search(self.cutter.departments, self.evaluate, self.segments, share)
        return self.plain_operators()._replace(improve=longer)

    def decode(self, genome: Ints) -> Layout:
        self.evaluate(genome, np.zeros(len(TERMS)))
        return _layout_of(self.instance, self.cutter.departments)

    def _kept_blanks(self, leaves: list[Node]) -> tuple[dict[int, int], list[int]]:
        """The token of each blank that the genome has room for, by its id, and all weights."""
        blanks = sorted((leaf for leaf in leaves if leaf.department is None), key=lambda b: -b.area)
        kept, first = blanks[: self.blanks], len(self.instance.names)
        weights = [round(SHARES * blank.area / kept[0].area) for blank in kept]
        return {id(b): first + i for i, b in enumerate(kept)}, weights + [0] * (
            self.blanks - len(kept)
        )


class Slicing(_Rectangles):
    def __init__(self, instance: Instance) -> None:
        self.leaves = len(instance.names) + blanks_for(instance)
        segments = Permutation("tree", 2 * self.leaves - 1), Binary("axes", self.leaves - 1)
        super().__init__(instance, kernels.evaluate_slicing, kernels.mutate_slicing, *segments)

    def encode(self, layout: Layout) -> Ints:
        nodes = as_tree(self.site, boxes_of(self.instance, layout))
        blanks, weights = self._kept_blanks([node for node in nodes if node.axis is None])
        tree, axes, kept = [], list[int](), []
        for node in nodes:  # a blank with no token is dropped, and the cut above it too
            if node.axis is None:
                token = blanks.get(id(node), node.department)
                kept.append(token is not None)
                tree += [token] if kept[-1] else []
                continue
            second, first = kept.pop(), kept.pop()
            kept.append(first or second)
            if first and second:
                tree.append(self.leaves + len(axes))
                axes.append(node.axis)
        for unused in range(len(self.instance.names) + len(blanks), self.leaves):
            tree += [unused, self.leaves + len(axes)]
            axes.append(0)
        return np.array(tree + axes + weights, np.int64)


class Bays(_Rectangles):
    def __init__(self, instance: Instance) -> None:
        self.leaves = len(instance.names) + blanks_for(instance)
        segments = (
            Permutation("order", self.leaves),
            Binary("breaks", self.leaves - 1),
            Binary("axis", 1),
        )
        super().__init__(instance, kernels.evaluate_bays, kernels.mutate_bays, *segments)

    def encode(self, layout: Layout) -> Ints:
        boxes = boxes_of(self.instance, layout)
        wanted = np.array([box.middle(axis) for box in boxes for axis in (0, 1)])

        def miss(genome: Ints) -> float:
            self.evaluate(genome, np.zeros(len(TERMS)))
            return float(np.abs(self.cutter.departments.centres - wanted).max())

        return min(
            (self._genome(as_bays(self.site, boxes, axis), axis) for axis in (0, 1)), key=miss
        )

    def _genome(self, bays: list[list[Node]], axis: int) -> Ints:
        blanks, weights = self._kept_blanks([leaf for bay in bays for leaf in bay])
        order, breaks = [], []
        for bay in bays:
            tokens = [t for leaf in bay if (t := blanks.get(id(leaf), leaf.department)) is not None]
            order += tokens
            breaks += [i == len(tokens) - 1 for i in range(len(tokens))]
        unused = range(len(self.instance.names) + len(blanks), self.leaves)
        breaks += [True] * len(unused)
        return np.array([*order, *unused, *breaks[:-1], axis, *weights], np.int64)


class SizedPair(Encoding):
    def __init__(self, instance: Instance) -> None:
        self.instance, self.floor, n = (
            instance,
            springs.SizedFloor.of(instance),
            len(instance.names),
        )
        self.segments = (Permutation("first", n), Permutation("second", n))
        self.evaluate = Evaluate(springs.evaluate, self.floor)
        mover = pair_moves.Mover.of(instance, self.floor.sizing)
        self.mutate = Mutate(pair_moves.mutate, mover)
        trees = Slicing(instance)
        assert trees.mutate
        annealer = _annealer(trees.evaluate, trees.segments, _share_for(instance))
        first = FirstPair.of(trees.cutter, annealer, trees.mutate)
        self.improve = Improve(
            pair_search.improve, pair_search.PairSearch.of(self.floor, mover, first, instance.flows)
        )
        self.evaluation_work = springs.USUAL_STEPS * self.floor.step_work

    def decode(self, genome: Ints) -> Layout:
        self.evaluate(genome, np.zeros(len(TERMS)))
        return _layout_of(self.instance, self.floor.departments)

    def encode(self, layout: Layout) -> Ints:
        """Orders under which the layout itself is possible, so that sizing can only improve it."""
        boxes = np.array(boxes_of(self.instance, layout))
        return np.array(orders_of(boxes, -self.floor.departments.touch), np.int64)
