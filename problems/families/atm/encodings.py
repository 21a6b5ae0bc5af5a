"""The bottom-left and RDOP genomes. Both begin with the route order and end with the plans."""

from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from operators.compiler.struct import Floats, Ints
from operators.genome import Integer, Permutation, Segment
from operators.judge import Evaluate
from problems.contract.problem import Encoding, Layout
from problems.families.atm.entries import in_instance_order, plan_number, route_order, routed_layout
from problems.families.atm.inverse import Targets, nearest_order, nearest_slots
from problems.families.atm.model import Model
from problems.families.atm.placement import MARGIN
from problems.families.atm.scoring import (
    TERMS,
    Device,
    choose_plans,
    evaluate_bottom_left,
    evaluate_rdop,
)


class _AtmEncoding(Encoding):
    def __init__(
        self, model: Model, evaluate: Callable[[Device, Ints, Floats], float], *placement: Segment
    ) -> None:
        self.model = model
        self.device = model.device()
        self.evaluate = Evaluate(evaluate, self.device)
        routes = Permutation("routes", len(model.instance.routes))
        self.segments = (routes, *placement, *model.plan_segments())

    def decode(self, genome: Ints) -> Layout:
        self.evaluate(genome, np.zeros(len(TERMS)))
        order = genome[: len(self.model.instance.routes)].tolist()
        return routed_layout(self.model, self.device, order)

    def encode(self, layout: Layout) -> Ints:
        model = self.model
        entries = in_instance_order(model, layout["modules"])
        numbers = [plan_number(model, entry) for entry in entries] if model.module_selection else []
        plans = np.array(numbers, np.int64)
        choose_plans(self.device, plans)

        genes = self.segments[1].length
        targets = Targets(
            x=np.array([entry["x"] for entry in entries]),
            y=np.array([entry["y"] for entry in entries]),
            genes=np.zeros(genes, np.int64),
            used=np.zeros(genes, np.int64),
        )
        routes = np.array(route_order(model, layout["routes"]), np.int64)
        return np.concatenate([routes, self._placement_genes(targets), plans])

    @abstractmethod
    def _placement_genes(self, targets: Targets) -> Ints:
        """The genes between the route order and the plans."""


class BottomLeft(_AtmEncoding):
    def __init__(self, model: Model) -> None:
        self.narrowest, self.widest = model.strips()
        movable = len(model.names) - model.anchors
        strip = Integer("strip", 1, self.narrowest, self.widest)
        super().__init__(model, evaluate_bottom_left, Permutation("modules", movable), strip)

    def _placement_genes(self, targets: Targets) -> Ints:
        chassis = self.device.chassis
        order = np.zeros_like(targets.genes)
        width = int(np.max(targets.x + chassis.width)) - MARGIN
        narrowest = min(max(width, self.narrowest), self.widest)
        widest = min(narrowest + int(chassis.width.max()), self.widest)
        strip = nearest_order(chassis, targets, narrowest, widest, order)
        return np.append(order, strip - self.narrowest)


class Rdop(_AtmEncoding):
    def __init__(self, model: Model) -> None:
        slots = model.columns**2 - model.anchors
        super().__init__(model, evaluate_rdop, Permutation("slots", slots))

    def _placement_genes(self, targets: Targets) -> Ints:
        slots = np.zeros_like(targets.genes)
        nearest_slots(self.device.chassis, targets, self.model.columns, slots)
        return slots
