"""An ATM instance with its options: its bounds, and its arrays for the kernels."""

import math
from dataclasses import dataclass

import numpy as np

from operators.genome import Integer
from problems.families.atm.instance import Aperture, Instance, ModuleShape, Variant, facing
from problems.families.atm.placement import GAP, MARGIN, NO_ANCHOR, Chassis
from problems.families.atm.router import RoutingGrid
from problems.families.atm.scoring import NO_HOUSING, TERMS, Apertures, Device

_WIDEST_STRIP = 3  # times the side of a square that holds all modules


@dataclass(frozen=True)
class Model:
    instance: Instance
    module_selection: bool
    costs: tuple[int, int, int]  # by the router's kinds of step
    has_travel: bool = False
    variants: dict[str, list[Variant]] | None = None  # what each plan is, if modules may turn

    @classmethod
    def of(
        cls, instance: Instance, selects: bool, costs: tuple[int, int, int], has_travel: bool
    ) -> "Model":
        """A module that is turned or mirrored is just in another plan."""
        if not any(module.turn or module.mirror for module in instance.modules.values()):
            return cls(instance, selects, costs, has_travel)
        modules = {}
        variants = {}
        for name, module in instance.modules.items():
            found = module.variants(None if selects else 1)
            modules[name] = module.model_copy(update={"plans": list(found.values())[1:]})
            variants[name] = list(found)
        expanded = instance.model_copy(update={"modules": modules})
        return cls(expanded, True, costs, has_travel, variants)

    @property
    def terms(self) -> tuple[str, ...]:
        return (*TERMS, "travel") if self.has_travel else TERMS

    @property
    def has_private_routes(self) -> bool:
        return not all(link.shared for link in self.instance.links)

    def route_weights(self) -> list[float]:
        return [1.0 if link.weight is None else link.weight for link in self.instance.links]

    @property
    def names(self) -> list[str]:
        return list(self.instance.modules)

    def plans(self, name: str) -> list[ModuleShape]:
        """The plans that a search may choose for a module."""
        module = self.instance.modules[name]
        return module.all_plans() if self.module_selection else [module]

    def plan_segments(self) -> tuple[Integer, ...]:
        """The last part of every genome, if a search may choose plans."""
        if not self.module_selection:
            return ()
        last = [len(self.plans(name)) - 1 for name in self.names]
        return (Integer("plans", len(last), 0, last, crossover="one_point", mutation="reset"),)

    @property
    def anchors(self) -> int:
        """How many modules no gene places: 0 or 1."""
        return 0 if self.instance.anchor is None else 1

    @property
    def columns(self) -> int:
        """The side of RDOP's square of slots."""
        return math.isqrt(len(self.names) - 1) + 1

    def footprints(self) -> tuple[list[int], list[int]]:
        """Each module's largest width and height, with the gap."""
        by_module = [self.plans(name) for name in self.names]
        widths = [max(plan.width for plan in plans) + GAP for plans in by_module]
        heights = [max(plan.height for plan in plans) + GAP for plans in by_module]
        return widths, heights

    def square(self) -> int:
        """The side of a square with the area of all footprints."""
        return math.isqrt(sum(w * h for w, h in zip(*self.footprints(), strict=True)))

    def lack_of_room(self) -> str | None:
        """Why the modules cannot fit the housing, if their sizes or their area prove it.

        Each module takes its gap on two sides, and the margin closes the other two.
        """
        housing = self.instance.housing
        if not housing:
            return None
        described = f"the housing of {housing.width} by {housing.height}"
        width, height = housing.width - MARGIN, housing.height - MARGIN

        needed = 0
        for name in self.names:
            sizes = [(plan.width + GAP, plan.height + GAP) for plan in self.plans(name)]
            areas = [w * h for w, h in sizes if w <= width and h <= height]
            if not areas:
                return f"module {name} and a margin of one cell do not fit {described}"
            needed += min(areas)

        lacking = needed - width * height
        if lacking > 0:
            return f"the modules and their gaps miss {described} by {lacking:,} cells"
        return None

    def strips(self) -> tuple[int, int]:
        """The narrowest and the widest strip for bottom-left placement."""
        widths, _ = self.footprints()
        narrowest = max(min(plan.width for plan in self.plans(name)) for name in self.names)
        roomy = max(_WIDEST_STRIP * self.square(), 2 * max(widths))
        return narrowest, min(sum(widths), roomy) - GAP

    def largest_area(self) -> tuple[int, int]:
        """Bounds on the width and height of the routable area, under either placement."""
        widths, heights = self.footprints()
        _, widest_strip = self.strips()
        width = max(widest_strip + GAP, self.columns * max(widths))
        return width + 2 * MARGIN, sum(heights) + 2 * MARGIN

    def device(self, area: tuple[int, int] | None = None) -> Device:
        """The arrays for the kernels, with a grid for a routable `area`: by default the largest."""
        instance = self.instance
        names = self.names
        modules = instance.modules.values()
        plans = [plan for module in modules for plan in module.all_plans()]
        anchor = NO_ANCHOR if instance.anchor is None else names.index(instance.anchor)
        width, height = area or self.largest_area()
        narrowest_strip, _ = self.strips()
        return Device(
            plan_width=np.array([plan.width for plan in plans]),
            plan_height=np.array([plan.height for plan in plans]),
            inlets=_apertures(plans, [plan.inlet for plan in plans]),
            outlets=_apertures(plans, [plan.outlet for plan in plans]),
            first_plan=np.cumsum([0, *(len(module.all_plans()) for module in modules)]),
            plan=np.zeros(len(names), np.int64),
            source=np.array([names.index(link.source) for link in instance.links]),
            target=np.array([names.index(link.target) for link in instance.links]),
            weight=np.array(self.route_weights()),
            private=np.array([not link.shared for link in instance.links], np.int64),
            housing_width=instance.housing.width if instance.housing else NO_HOUSING,
            housing_height=instance.housing.height if instance.housing else NO_HOUSING,
            chassis=Chassis.blank(len(names), anchor),
            grid=RoutingGrid.holding(width, height, self.costs),
            narrowest_strip=narrowest_strip,
            columns=self.columns,
        )


def _apertures(plans: list[ModuleShape], apertures: list[Aperture | None]) -> Apertures:
    rows = [
        (*plan.cell(aperture), facing(aperture)) if aperture else (0, 0, 0)
        for plan, aperture in zip(plans, apertures, strict=True)
    ]
    x, y, direction = np.array(rows).T
    return Apertures(x=x, y=y, facing=direction)
