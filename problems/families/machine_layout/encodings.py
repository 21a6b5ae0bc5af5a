"""The `sequence_pair` and `scan` genomes."""

import numpy as np

from operators.compiler.struct import Ints
from operators.genome import Binary, Integer, Permutation
from operators.interfaces import Improve, Mutate, Recombine
from operators.judge import Evaluate
from problems.building.model.items import TURNS
from problems.building.reading.machines import Placement
from problems.contract.encoding import LocalSearchWork
from problems.contract.problem import Encoding, Layout
from problems.families.machine_layout import pair_search, pairs, scan
from problems.families.machine_layout.instance import Instance
from problems.families.machine_layout.layouts import layout_of, places_of
from problems.families.machine_layout.shop import TERMS, Shop
from problems.geometry.sequence_pairs import orders_of


class _Placing(Encoding):
    """An encoding whose evaluation stands the machines in its `shop`."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.shop = Shop.of(instance)

    def decode(self, genome: Ints) -> Layout:
        self.evaluate(genome, np.zeros(len(TERMS)))
        corners = self.shop.corner.reshape(-1, 2).tolist()
        turns = self.shop.turn.tolist()
        places = [Placement(x, y, turn) for (x, y), turn in zip(corners, turns, strict=True)]
        return layout_of(self.instance, places)


class Scan(_Placing):
    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        scanner = scan.Scanner.of(self.shop)
        self.movable = scanner.movable.tolist()
        self.segments = (
            Permutation("order", len(self.movable)),
            Binary("half_turns", len(self.movable)),
        )
        self.evaluate = Evaluate(scan.evaluate, scanner)
        self.recombine = Recombine(scan.recombine, scanner)
        self.mutate = Mutate(scan.mutate, scanner)

    def encode(self, layout: Layout) -> Ints:
        """The machines in the order in which a scan would meet their corners."""
        places = places_of(layout)
        movable = [places[machine] for machine in self.movable]
        order = sorted(range(len(movable)), key=lambda gene: (movable[gene].y, movable[gene].x))
        half_turns = [place.turn // 2 for place in movable]
        return np.array(order + half_turns, np.int64)


class SequencePair(_Placing):
    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        n = len(instance.names)
        self.segments = (
            Permutation("first", n),
            Permutation("second", n),
            Integer("turns", n, 0, TURNS - 1, mutation="reset"),
            Integer("room", 2, 0, len(pairs.ROOM) - 1),
        )
        genes = sum(segment.length for segment in self.segments)

        packer = pairs.Packer.of(self.shop)
        packed = Evaluate(pairs.evaluate_packed, packer)
        self.evaluate = Evaluate(pairs.evaluate, packer)
        self.mutate = Mutate(pair_search.mutate, packer)
        self._annealers = pair_search.TwoPhaseAnnealer.of(packed, self.evaluate, genes, machines=n)
        self.improve = Improve(pair_search.anneal_twice, self._annealers)

    def local_search_work(self, is_structured: bool) -> LocalSearchWork:
        return LocalSearchWork.of_annealers(self._annealers.rough, self._annealers.exact)

    def encode(self, layout: Layout) -> Ints:
        """Orders under which the layout itself is possible, so that sliding can only improve it."""
        instance = self.instance
        places = places_of(layout)
        boxes = np.array([instance.box(i, place) for i, place in enumerate(places)])
        rounding = 10 * instance.tolerance  # as much as the check of a layout allows
        gaps = np.maximum.outer(instance.clearances, instance.clearances) - rounding
        turns = [place.turn for place in places]
        most_room = len(pairs.ROOM) - 1
        return np.array([*orders_of(boxes, gaps), *turns, most_room, most_room])
