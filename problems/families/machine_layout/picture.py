"""A machine layout as a drawing: the floor, the machines, their stations and the main flows."""

from collections.abc import Iterator

import numpy as np

from problems.building.model.entries import MachineEntry, box_in
from problems.contract.problem import Layout
from problems.drawing.shapes import (
    BLOCKS,
    FIXED,
    FIXED_FILL,
    FLOWS,
    PLAIN_FILL,
    SITE,
    Area,
    Drawing,
    Line,
    Style,
    rectangle,
)
from problems.drawing.stations import station_arrows
from problems.families.machine_layout.instance import Instance
from problems.families.machine_layout.layouts import machines_in

MACHINES = Style("machines", BLOCKS.colour, BLOCKS.width)

_FLOWS_PER_MACHINE = 3
_MOST_FLOWS = 60
_THINNEST_FLOW = 0.15  # as a share of the heaviest one's line


def draw(instance: Instance, layout: Layout) -> Drawing:
    drawing = Drawing()
    if instance.floor:
        drawing.shapes.append(Area(rectangle(0, 0, *instance.floor), SITE))
    drawing.shapes += machine_shapes(instance, layout)
    drawing.shapes += _flow_lines(instance, machines_in(layout))
    drawing.shapes += station_arrows(machines_in(layout))
    return drawing


def machine_shapes(instance: Instance, layout: Layout) -> Iterator[Area]:
    for i, entry in enumerate(machines_in(layout)):
        style, fill = (FIXED, FIXED_FILL) if i in instance.fixed else (MACHINES, PLAIN_FILL)
        outline = rectangle(*box_in(entry))
        yield Area(outline, style, fill, entry["name"], details={"turn": entry["turn"]})


def _flow_lines(instance: Instance, machines: list[MachineEntry]) -> Iterator[Line]:
    """The heaviest flows, from out points to in points. The very heaviest comes last, on top."""
    flows = instance.flows
    shown = min(_FLOWS_PER_MACHINE * len(machines), _MOST_FLOWS)
    heaviest = np.argsort(-flows, axis=None, kind="stable")[:shown]
    for index in reversed(heaviest.tolist()):
        i, j = divmod(index, len(flows))
        if flows[i, j] <= 0:
            continue
        source, target = instance.names[i], instance.names[j]
        from_x, from_y = machines[i]["out"]
        to_x, to_y = machines[j]["in"]
        weight = max(flows[i, j] / flows.max(), _THINNEST_FLOW)
        note = f"{source} to {target}: {flows[i, j]:g}"
        yield Line([(from_x, from_y), (to_x, to_y)], FLOWS, weight, note, (source, target))
