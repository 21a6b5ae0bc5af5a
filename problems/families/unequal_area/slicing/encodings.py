"""The `slicing` and `bays` encodings."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from operators.compiler.struct import Floats, Ints
from operators.genome import Binary, Integer, Permutation, Segment
from operators.interfaces import Mutate, Operators
from operators.judge import Evaluate
from operators.rng import Rng
from problems.contract.encoding import LocalSearchWork
from problems.contract.problem import Encoding, Layout
from problems.families.unequal_area.annealing import annealer_for, local_search, longer_share
from problems.families.unequal_area.instance import Instance
from problems.families.unequal_area.layouts import boxes_of
from problems.families.unequal_area.rectangles import layout_of
from problems.families.unequal_area.scoring import TERMS
from problems.families.unequal_area.slicing.bays import evaluate_bays, mutate_bays
from problems.families.unequal_area.slicing.cutting import ACROSS_X, SHARES, Cutter, blanks_for
from problems.families.unequal_area.slicing.guillotine import Node, as_bays, as_tree
from problems.families.unequal_area.slicing.trees import evaluate_slicing, mutate_slicing
from problems.geometry.boxes import Box


class _Leaves(NamedTuple):
    """A layout's leaves, as far as the genome has room for them."""

    tokens: dict[Node, int]  # of all departments, and of the largest blanks
    unused: range  # the tokens of the genome's other blanks
    weights: list[int]  # of all the genome's blanks


class _CutSite(Encoding):
    """A genome that describes cuts, and ends with the weights of the blanks."""

    def __init__(
        self,
        instance: Instance,
        evaluate: Callable[[Cutter, Ints, Floats], float],
        mutate: Callable[[Cutter, Rng, Ints], None],
        segments: tuple[Segment, ...],
    ) -> None:
        self.instance = instance
        self.cutter = Cutter.of(instance)
        self.site = Box(0, 0, self.cutter.width, self.cutter.height)
        self.segments = (*segments, Integer("spare", blanks_for(instance), 0, SHARES))
        self.evaluate = Evaluate(evaluate, self.cutter)
        self.mutate = Mutate(mutate, self.cutter)
        self.improve = local_search(self.cutter.departments, self.evaluate, self.segments)

    def local_search_work(self, is_structured: bool) -> LocalSearchWork:
        share = longer_share(self.instance) if is_structured else 1
        return LocalSearchWork.of_annealers(annealer_for(self.evaluate, self.segments, share))

    def structured_operators(self) -> Operators:
        share = longer_share(self.instance)
        longer = local_search(self.cutter.departments, self.evaluate, self.segments, share)
        return self.plain_operators()._replace(improve=longer)

    def decode(self, genome: Ints) -> Layout:
        self.evaluate(genome, np.zeros(len(TERMS)))
        return layout_of(self.instance, self.cutter.departments)

    def _numbered(self, leaves: list[Node]) -> _Leaves:
        tokens = {leaf: leaf.department for leaf in leaves if leaf.department is not None}

        blanks = [leaf for leaf in leaves if leaf.department is None]
        blanks.sort(key=lambda blank: -blank.area)
        kept = blanks[: blanks_for(self.instance)]
        first_blank = len(self.instance.names)
        tokens |= {blank: token for token, blank in enumerate(kept, first_blank)}

        unused = range(first_blank + len(kept), _leaves_for(self.instance))
        weights = [round(SHARES * blank.area / kept[0].area) for blank in kept]
        return _Leaves(tokens, unused, weights + [0] * len(unused))


def _leaves_for(instance: Instance) -> int:
    return len(instance.names) + blanks_for(instance)


class Slicing(_CutSite):
    def __init__(self, instance: Instance) -> None:
        leaves = _leaves_for(instance)
        segments = (Permutation("tree", 2 * leaves - 1), Binary("axes", leaves - 1))
        super().__init__(instance, evaluate_slicing, mutate_slicing, segments)

    def encode(self, layout: Layout) -> Ints:
        """A blank that the genome has no room for is dropped, and the cut above it too."""
        nodes = as_tree(self.site, boxes_of(self.instance, layout))
        leaves = self._numbered([node for node in nodes if node.axis is None])
        first_cut = _leaves_for(self.instance)

        tree: list[int] = []
        axes: list[int] = []
        is_kept: list[bool] = []  # of each subtree that no cut has joined yet
        for node in nodes:
            if node in leaves.tokens:
                tree.append(leaves.tokens[node])
                is_kept.append(True)
            elif node.axis is None:
                is_kept.append(False)
            else:
                halves = (is_kept.pop(), is_kept.pop())
                is_kept.append(any(halves))
                if all(halves):
                    tree.append(first_cut + len(axes))
                    axes.append(node.axis)

        for token in leaves.unused:
            tree += [token, first_cut + len(axes)]
            axes.append(ACROSS_X)
        return np.array(tree + axes + leaves.weights, np.int64)


class Bays(_CutSite):
    def __init__(self, instance: Instance) -> None:
        leaves = _leaves_for(instance)
        segments = (Permutation("order", leaves), Binary("breaks", leaves - 1), Binary("axis", 1))
        super().__init__(instance, evaluate_bays, mutate_bays, segments)

    def encode(self, layout: Layout) -> Ints:
        """Bays along whichever axis moves the departments less."""
        boxes = boxes_of(self.instance, layout)
        centres = np.array([box.middle(axis) for box in boxes for axis in (0, 1)])

        def longest_shift(genome: Ints) -> float:
            self.evaluate(genome, np.zeros(len(TERMS)))
            return float(np.abs(self.cutter.departments.centres - centres).max())

        genomes = [self._genome(as_bays(self.site, boxes, axis), axis) for axis in (0, 1)]
        return min(genomes, key=longest_shift)

    def _genome(self, bays: list[list[Node]], axis: int) -> Ints:
        leaves = self._numbered([leaf for bay in bays for leaf in bay])
        token_bays = [
            [leaves.tokens[leaf] for leaf in bay if leaf in leaves.tokens] for bay in bays
        ]
        token_bays += [[token] for token in leaves.unused]

        order = [token for bay in token_bays for token in bay]
        ends_a_bay = [token == bay[-1] for bay in token_bays for token in bay]
        return np.array([*order, *ends_a_bay[:-1], axis, *leaves.weights], np.int64)
