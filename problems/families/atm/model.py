"""An ATM instance as arrays for the kernels, and their results as layouts."""

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from operators.genome import Integer
from problems.contract.problem import Layout
from problems.families.atm.instance import SIDES, Aperture, Instance, ModulePlan, Variant
from problems.families.atm.placement import GAP, MARGIN, NO_ANCHOR, Chassis
from problems.families.atm.router import RoutingGrid
from problems.families.atm.scoring import NO_HOUSING, TERMS, Apertures, Device, connect, open_grid

T = TypeVar("T")

_WIDEST_STRIP = 3  # times the side of a square that holds all modules


def facing(aperture: Aperture) -> int:
    return SIDES.index(aperture[0])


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
        modules, variants = {}, {}
        for name, module in instance.modules.items():
            found = module.variants(None if selects else 1)
            modules[name] = module.model_copy(update={"plans": [*found.values()][1:]})
            variants[name] = [*found]
        return cls(
            instance.model_copy(update={"modules": modules}), True, costs, has_travel, variants
        )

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

    def plans(self, name: str) -> list[ModulePlan]:
        """The plans that a search may choose for a module."""
        return self.instance.modules[name].all_plans()[: None if self.module_selection else 1]

    def plan_segments(self) -> tuple[Integer, ...]:
        """The last part of every genome, if a search may choose plans."""
        last = [len(self.plans(name)) - 1 for name in self.names]
        plans = Integer("plans", len(last), 0, last, crossover="one_point", mutation="reset")
        return (plans,) if self.module_selection else ()

    @property
    def columns(self) -> int:
        """The side of RDOP's square of slots."""
        return math.isqrt(len(self.names) - 1) + 1

    def footprints(self) -> tuple[list[int], list[int]]:
        """Each module's largest width and height, with the gap."""
        plans = [self.plans(name) for name in self.names]
        widths = [max(plan.width for plan in each) + GAP for each in plans]
        return widths, [max(plan.height for plan in each) + GAP for each in plans]

    def square(self) -> int:
        """The side of a square with the area of all footprints."""
        return math.isqrt(sum(w * h for w, h in zip(*self.footprints(), strict=True)))

    def lack_of_room(self) -> str | None:
        """Each module takes its gap on two sides, and the margin closes the other two."""
        if not (housing := self.instance.housing):
            return None
        size, needed = f"the housing of {housing.width} by {housing.height}", 0
        width, height = housing.width - MARGIN, housing.height - MARGIN
        for name in self.names:
            sizes = [(plan.width + GAP, plan.height + GAP) for plan in self.plans(name)]
            if not (areas := [w * h for w, h in sizes if w <= width and h <= height]):
                return f"module {name} and a margin of one cell do not fit {size}"
            needed += min(areas)
        lacking = needed - width * height
        return (
            f"the modules and their gaps miss {size} by {lacking:,} cells" if lacking > 0 else None
        )

    def strips(self) -> tuple[int, int]:
        """The narrowest and the widest strip for bottom-left placement."""
        widths, square = self.footprints()[0], self.square()
        narrowest = max(min(plan.width for plan in self.plans(name)) for name in self.names)
        return narrowest, min(sum(widths), max(_WIDEST_STRIP * square, 2 * max(widths))) - GAP

    def largest_area(self) -> tuple[int, int]:
        """Bounds on the width and height of the routable area, under either placement."""
        widths, heights = self.footprints()
        width = max(self.strips()[1] + GAP, self.columns * max(widths))
        return width + 2 * MARGIN, sum(heights) + 2 * MARGIN

    def device(self, area: tuple[int, int] | None = None) -> Device:
        modules, names = self.instance.modules.values(), self.names
        plans = [plan for module in modules for plan in module.all_plans()]
        anchor = NO_ANCHOR if self.instance.anchor is None else names.index(self.instance.anchor)
        housing = self.instance.housing
        blank = ("width", "height", "x", "y", "left", "top", "right", "bottom")
        return Device(
            plan_width=np.array([plan.width for plan in plans]),
            plan_height=np.array([plan.height for plan in plans]),
            inlets=_apertures(plans, [plan.inlet for plan in plans]),
            outlets=_apertures(plans, [plan.outlet for plan in plans]),
            first_plan=np.cumsum([0, *(len(module.all_plans()) for module in modules)]),
            plan=np.zeros(len(names), np.int64),
            source=np.array([names.index(source) for source, _ in self.instance.routes]),
            target=np.array([names.index(target) for _, target in self.instance.routes]),
            weight=np.array(self.route_weights()),
            private=np.array([not link.shared for link in self.instance.links], np.int64),
            housing_width=housing.width if housing else NO_HOUSING,
            housing_height=housing.height if housing else NO_HOUSING,
            chassis=Chassis(
                movable=np.array([m for m in range(len(names)) if m != anchor]),
                anchor=anchor,
                placed=0,
                **{name: np.zeros(len(names), np.int64) for name in blank},
            ),
            grid=RoutingGrid.holding(*(area or self.largest_area()), self.costs),
            narrowest_strip=self.strips()[0],
            columns=self.columns,
        )

    def routed_layout(self, device: Device, order: list[int]) -> Layout:
        """The modules as they stand in `device`, with the routes laid in `order`."""
        open_grid(device)
        grid, paths = device.grid, dict[int, list[int]]()
        for i in order:
            laid = paths.items() if device.private.any() else ()
            barred = [cell for k, path in laid for cell in self.barred(i, k, path)]
            before, grid.blank[barred] = grid.blank[barred], 0
            paths[i] = grid.path[: grid.steps].tolist() if connect(device, i) else []
            grid.blank[barred] = before
        return self.layout(device, paths, grid.stride)

    def barred(self, route: int, other: int, path: list[T]) -> list[T]:
        """The cells of another's path that a route may not use. An aperture's cell is common."""
        own, theirs = self.instance.links[route], self.instance.links[other]
        if own.shared and theirs.shared:
            return []
        return path[own.source == theirs.source : len(path) - (own.target == theirs.target)]

    def layout(self, device: Device, paths: dict[int, list[int]], stride: int) -> Layout:
        """The modules as they stand in `device`, and each route's cells on a grid."""
        numbers = (device.plan - device.first_plan[:-1]).tolist()
        places = zip(
            self.names, numbers, device.chassis.x.tolist(), device.chassis.y.tolist(), strict=True
        )
        modules = {name: self.placed(name, number, x, y) for name, number, x, y in places}
        routes = []
        for index, path in paths.items():
            source, target = self.instance.routes[index]
            cells = []
            if path:
                outside = [[cell % stride, cell // stride - 1] for cell in path]
                cells = [list(modules[source]["out"]), *outside, list(modules[target]["in"])]
            routes.append({"from": source, "to": target, "cells": cells})
        return {"modules": list(modules.values()), "routes": routes}

    def placed(self, name: str, number: int, x: int, y: int) -> Layout:
        """A layout's entry for a module in its plan `number`, counted from 0."""
        plan = self.instance.modules[name].all_plans()[number]
        entry: Layout = {"name": name, "x": x, "y": y, "width": plan.width, "height": plan.height}
        for key, aperture in (("in", plan.inlet), ("out", plan.outlet)):
            entry[key] = aperture and list(plan.cell(aperture, x, y))
        if self.variants:
            entry |= self.variants[name][number]._asdict()
        elif self.module_selection or number:
            entry["plan"] = number + 1
        return entry

    def number_of(self, entry: Layout) -> int:
        """The reverse of `placed`."""
        if self.variants:
            return self.variants[entry["name"]].index(
                Variant(*map(entry.__getitem__, Variant._fields))
            )
        return entry.get("plan", 1) - 1

    def plan_of(self, entry: Layout) -> ModulePlan:
        return self.instance.modules[entry["name"]].all_plans()[self.number_of(entry)]

    def route_order(self, layout: Layout) -> list[int]:
        """The instance's index of each route in the layout."""
        waiting: dict[tuple[str, str], list[int]] = {}
        for index, ends in enumerate(self.instance.routes):
            waiting.setdefault(ends, []).append(index)
        return [waiting[route["from"], route["to"]].pop(0) for route in layout["routes"]]


def _apertures(plans: list[ModulePlan], apertures: list[Aperture | None]) -> Apertures:
    rows = [
        (*plan.cell(aperture), facing(aperture)) if aperture else (0, 0, 0)
        for plan, aperture in zip(plans, apertures, strict=True)
    ]
    x, y, direction = np.array(rows).T
    return Apertures(x=x, y=y, facing=direction)
