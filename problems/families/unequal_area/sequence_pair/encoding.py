"""The `sequence_pair` encoding."""

import numpy as np

from operators.compiler.struct import Ints
from operators.genome import Permutation
from operators.interfaces import Improve, Mutate
from operators.judge import Evaluate
from problems.contract.encoding import LocalSearchWork
from problems.contract.problem import Encoding, Layout
from problems.families.unequal_area.instance import Instance
from problems.families.unequal_area.layouts import boxes_of
from problems.families.unequal_area.rectangles import layout_of
from problems.families.unequal_area.scoring import TERMS
from problems.families.unequal_area.sequence_pair import moves, search, springs
from problems.families.unequal_area.sequence_pair.first_pair import FirstPair
from problems.geometry.sequence_pairs import orders_of


class SizedPair(Encoding):
    def __init__(self, instance: Instance) -> None:
        n = len(instance.names)
        self.instance = instance
        self.floor = springs.SizedFloor.of(instance)
        self.segments = (Permutation("first", n), Permutation("second", n))
        self.evaluate = Evaluate(springs.evaluate, self.floor)
        self.evaluation_work = springs.USUAL_STEPS * self.floor.step_work

        mover = moves.Mover.of(instance, self.floor.sizing)
        self._first_pair = FirstPair.of(instance)
        annealing = search.PairSearch.of(self.floor, mover, self._first_pair, instance.flows)
        self.mutate = Mutate(moves.mutate, mover)
        self.improve = Improve(search.improve, annealing)

    def local_search_work(self, is_structured: bool) -> LocalSearchWork:
        """It spends as much as the annealing of a slicing tree."""
        of_a_tree = LocalSearchWork.of_annealers(self._first_pair.annealer)
        return of_a_tree._replace(fixed=self.evaluation_work)

    def decode(self, genome: Ints) -> Layout:
        self.evaluate(genome, np.zeros(len(TERMS)))
        return layout_of(self.instance, self.floor.departments)

    def encode(self, layout: Layout) -> Ints:
        """Orders under which the layout itself is possible, so that sizing can only improve it."""
        boxes = np.array(boxes_of(self.instance, layout))
        return np.array(orders_of(boxes, -self.floor.departments.touch), np.int64)
