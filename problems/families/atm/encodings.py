"""The bottom-left and RDOP genomes. Both begin with the route order and end with the plans."""

from abc import abstractmethod
from typing import Any

import numpy as np

from operators.compiler.struct import Ints
from operators.genome import Integer, Permutation, Segment
from operators.judge import Evaluate
from problems.contract.problem import Encoding, Layout
from problems.families.atm.inverse import Wanted, nearest_order, nearest_slots
from problems.families.atm.model import Model
from problems.families.atm.placement import MARGIN
from problems.families.atm.scoring import TERMS, choose_plans, evaluate_bottom_left, evaluate_rdop


class _AtmEncoding(Encoding):
    def __init__(self, model: Model, evaluate: Any, *placement: Segment) -> None:
        self.model, self.device = model, model.device()
        self.evaluate = Evaluate(evaluate, self.device)
        routes = Permutation("routes", len(model.instance.routes))
        self.segments = (routes, *placement, *model.plan_segments())

    def decode(self, genome: Ints) -> Layout:
        self.evaluate(genome, np.zeros(len(TERMS)))
        return self.model.routed_layout(self.device, genome[: self.segments[0].length].tolist())

    def encode(self, layout: Layout) -> Ints:
        model = self.model
        by_name = {entry["name"]: entry for entry in layout["modules"]}
        entries = [by_name[name] for name in model.names]
        plans = np.array([model.number_of(e) for e in entries if model.module_selection], int)
        choose_plans(self.device, plans)
        genes = self.segments[1].length
        wanted = Wanted(
            x=np.array([entry["x"] for entry in entries]),
            y=np.array([entry["y"] for entry in entries]),
            genes=np.zeros(genes, np.int64),
            used=np.zeros(genes, np.int64),
        )
        routes = np.array(model.route_order(layout), np.int64)
        return np.concatenate([routes, self._placement_genes(wanted), plans])

    @abstractmethod
    def _placement_genes(self, wanted: Wanted) -> Ints: ...


class BottomLeft(_AtmEncoding):
    def __init__(self, model: Model) -> None:
        self.narrowest, self.widest = model.strips()
        movable = len(model.names) - (model.instance.anchor is not None)
        strip = Integer("strip", 1, self.narrowest, self.widest)
        super().__init__(model, evaluate_bottom_left, Permutation("modules", movable), strip)

    def _placement_genes(self, wanted: Wanted) -> Ints:
        chassis, order = self.device.chassis, np.zeros_like(wanted.genes)
        width = int(np.max(wanted.x + chassis.width)) - MARGIN
        narrowest = min(max(width, self.narrowest), self.widest)
        widest = min(narrowest + int(chassis.width.max()), self.widest)
        strip = nearest_order(chassis, wanted, narrowest, widest, order)
        return np.append(order, strip - self.narrowest)


class Rdop(_AtmEncoding):
    def __init__(self, model: Model) -> None:
        slots = model.columns**2 - (model.instance.anchor is not None)
        super().__init__(model, evaluate_rdop, Permutation("slots", slots))

    def _placement_genes(self, wanted: Wanted) -> Ints:
        slots = np.zeros_like(wanted.genes)
        nearest_slots(self.device.chassis, wanted, self.model.columns, slots)
        return slots
