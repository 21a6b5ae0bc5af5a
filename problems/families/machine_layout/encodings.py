"""The `sequence_pair` and `scan` genomes."""

import numpy as np

from operators.annealing import Annealer
from operators.compiler.struct import Ints
from operators.genome import Binary, Integer, Permutation
from operators.interfaces import Improve, Mutate, Recombine
from operators.judge import Evaluate
from problems.building.reading.machines import TURNS, Placement
from problems.contract.problem import Encoding, Layout
from problems.families.machine_layout import pairs, scan
from problems.families.machine_layout.instance import Instance
from problems.families.machine_layout.layouts import layout_of, places_of
from problems.families.machine_layout.shop import TERMS, Shop
from problems.geometry.sequence_pairs import orders_of

# The range of starting temperatures, and the last.
_ROUGH, _EXACT = ((0.03, 0.2), 0.006), ((0.005, 0.1), 0.003)
# The exact search makes this share of the rough search's moves, divided by the number of machines.
# The two then take about equally long.
_EXACT_STEPS = 0.6
_PACKED_WORK = 0.05  # of an evaluation with no sliding


class _Placing(Encoding):
    def __init__(self, instance: Instance) -> None:
        self.instance, self.shop = instance, Shop.of(instance)

    def decode(self, genome: Ints) -> Layout:
        self.evaluate(genome, np.zeros(len(TERMS)))
        corners, turns = self.shop.corner.reshape(-1, 2).tolist(), self.shop.turn.tolist()
        return layout_of(
            self.instance, [Placement(x, y, t) for (x, y), t in zip(corners, turns, strict=True)]
        )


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
        places = places_of(layout)
        movable = [places[machine] for machine in self.movable]
        order = sorted(range(len(movable)), key=lambda gene: (movable[gene].y, movable[gene].x))
        return np.array(order + [place.turn // 2 for place in movable], np.int64)


class SequencePair(_Placing):
    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        packer, n = pairs.Packer.of(self.shop), len(instance.names)
        self.segments = (
            Permutation("first", n),
            Permutation("second", n),
            Integer("turns", n, 0, TURNS - 1, mutation="reset"),
            Integer("room", 2, 0, len(pairs.ROOM) - 1),
        )
        self.evaluate, self.mutate = Evaluate(pairs.evaluate, packer), Mutate(pairs.mutate, packer)
        genes, packed = 3 * n + 2, Evaluate(pairs.evaluate_packed, packer)
        annealers = pairs.TwoPhaseAnnealer(
            rough=Annealer.of(packed, genes, len(TERMS), *_ROUGH, work=_PACKED_WORK),
            exact=Annealer.of(self.evaluate, genes, len(TERMS), *_EXACT, share=_EXACT_STEPS / n),
            before=np.zeros(genes, np.int64),
        )
        self.improve = Improve(pairs.anneal_twice, annealers)

    def encode(self, layout: Layout) -> Ints:
        """Orders under which the layout itself is possible, so that sliding can only improve it."""
        instance, places = self.instance, places_of(layout)
        boxes = np.array([instance.box(i, place) for i, place in enumerate(places)])
        gap = np.maximum.outer(instance.clearances, instance.clearances) - 10 * instance.tolerance
        turns = (place.turn for place in places)
        return np.array([*orders_of(boxes, gap), *turns, *[len(pairs.ROOM) - 1] * 2])
