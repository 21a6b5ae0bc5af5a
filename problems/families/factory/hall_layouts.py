"""A factory's plan in a hall, as data and as shapes."""

from collections.abc import Iterator

from pydantic import Field

from problems.building.model.job import HallJob, Spot
from problems.building.reading import placements as placings
from problems.building.reading.machines import TURNS, Placement, entry_of
from problems.cellular.cell.model import MACHINES, WAYS_IN, WAYS_OUT
from problems.contract.problem import Layout
from problems.drawing.shapes import FIXED, FIXED_FILL, Area, Shape, fill, rectangle
from problems.drawing.stations import station_arrows
from problems.families.factory.buffers import with_buffers_placed
from problems.families.factory.encoding import cell_names
from problems.families.factory.layouts import cell_area
from problems.families.factory.shop import Shop
from problems.geometry.boxes import Box
from problems.reading import coordinates
from problems.reading.files import File
from problems.reading.layouts import open_layout
from problems.reading.names import Locate, Names
from problems.schema import Schema


class _Machine(placings.Placing):
    turn: int | None = Field(None, multiple_of=90)
    inlet: object = Field(None, alias="in")
    outlet: object = Field(None, alias="out")

    def pose(self) -> int | None:
        return None if self.turn is None else self.turn // 90 % TURNS


class _Cell(Schema):
    machines: list[_Machine] = Field(min_length=1)
    buffers: tuple[_Machine, _Machine]
    name: object = None
    aisles: object = None


class _Given(Schema):
    cells: list[_Cell] = Field(min_length=1)
    floor: object = None
    departments: object = None


def _box(entry: Layout) -> Box:
    return Box(*(entry[key] for key in Box._fields))


def layout_of(job: HallJob, spots: list[Spot]) -> Layout:
    count, bounds = max(item.cell for item in job.items) + 1, job.hall.bounds
    m, cells, departments = len(spots) - 2 * count, [], []
    for cell, name in enumerate(cell_names(count)):
        members = [i for i, item in enumerate(job.items) if item.cell == cell]
        machines = [
            entry_of(
                job.items[i].name,
                job.items[i].poses[0],
                Placement(*spots[i].box[:2], spots[i].pose),
            )
            for i in members[:-2]
        ]
        buffers = [spot.box._asdict() for spot in spots[m + 2 * cell : m + 2 * cell + 2]]
        cells.append({"name": name, "machines": machines, "buffers": buffers, "aisles": []})
        left, bottom, right, top = zip(*(spots[i].box.corners() for i in members), strict=True)
        frame = Box(min(left), min(bottom), max(right) - min(left), max(top) - min(bottom))
        departments.append({"name": name, **frame._asdict()})
    floor = {"width": bounds.width, "height": bounds.height}
    return {"floor": floor, "departments": departments, "cells": cells}


def _machines_of(shop: Shop, layout: Layout) -> list[tuple[int, Layout]]:
    """Each machine's cell and entry, in the instance's order."""
    cells = enumerate(layout["cells"])
    found = {entry["name"]: (k, entry) for k, cell in cells for entry in cell["machines"]}
    return [found[name] for name in shop.routings.machines]


def homes_of(shop: Shop, layout: Layout) -> list[int]:
    return [cell for cell, _ in _machines_of(shop, layout)]


def spots_of(shop: Shop, layout: Layout) -> list[Spot]:
    machines = [Spot(_box(entry), entry["turn"] // 90) for _, entry in _machines_of(shop, layout)]
    return machines + [Spot(_box(box)) for cell in layout["cells"] for box in cell["buffers"]]


def shapes_of(shop: Shop, layout: Layout) -> Iterator[Shape]:
    fixed = {shop.routings.machines[i] for i in shop.machines.fixed}
    for k, (cell, frame) in enumerate(zip(layout["cells"], layout["departments"], strict=True)):
        yield cell_area(_box(frame), k)
        for entry in cell["machines"]:
            look = (FIXED, FIXED_FILL) if entry["name"] in fixed else (MACHINES, fill(k))
            details = {"cell": cell["name"], "turn": entry["turn"]}
            yield Area(rectangle(*_box(entry)), *look, entry["name"], details=details)
        looks = (
            (WAYS_IN, "#86efac", f"{cell['name']} in"),
            (WAYS_OUT, "#fdba74", f"{cell['name']} out"),
        )
        for box, drawn in zip(cell["buffers"], looks, strict=True):
            yield Area(rectangle(*_box(box)), *drawn, details={"cell": cell["name"]})
    yield from station_arrows([entry for _, entry in _machines_of(shop, layout)])


def read_layout(shop: Shop, file: File, place_buffers: bool) -> Layout:
    """Buffers that it lacks are put on free floor with `place_buffers`, and else on a machine."""
    read = _from_table if coordinates.is_table(file) else _from_document
    written, given, locate = read(file)
    cells = [cell.upper() for cell in written]
    machines = Names("machine", shop.routings.machines)
    listed = [(machines.find(each.name), cell) for each, cell in zip(given, cells, strict=True)]
    homes = {index: cell for index, cell in listed if index is not None}
    order = sorted(set(homes.values()), key=lambda name: (len(name), name))
    numbered = {name: number for number, name in enumerate(order)}
    for position, (each, cell) in enumerate(zip(given, cells, strict=True)):
        start, _, end = each.name.upper().rpartition(" ")
        if listed[position][0] is None and start == cell and cell in numbered:
            given[position] = each.model_copy(update={"name": f"C{numbered[cell] + 1} {end}"})
    job = shop.job_for([numbered.get(homes.get(i, ""), 0) for i in range(len(machines))])
    spelt = dict(zip(cells, written, strict=True))
    renamed = [f"{spelt[cell]} is C{k + 1}" for cell, k in numbered.items() if cell != f"C{k + 1}"]
    if renamed:
        file.ledger.facts.append(f"of the cells in {file.path.name}, {', '.join(renamed)}")

    caution = file.ledger.cautions.append
    named = {each.name.upper() for each in given}
    buffers = range(len(machines), len(job.items))
    missing = [buffer for buffer in buffers if job.items[buffer].name.upper() not in named]
    for buffer in (job.items[index] for index in missing):
        in_its_cell = (k for k, cell in enumerate(cells) if numbered.get(cell) == buffer.cell)
        first = given[next(in_its_cell, 0)]
        given.append(_Machine(name=buffer.name, x=first.x, y=first.y))
    spots = placings.spots_for(job.items, "machine", given, locate, caution, {})
    if missing and place_buffers:
        spots = with_buffers_placed(job, spots, missing)
        caution(f"{file.path}: missing buffers are put beside their cells' machines")
    elif missing:
        caution(f"{file.path}: missing buffers are put on a machine, until a search moves them")
    return layout_of(job, spots)


def _from_table(file: File) -> tuple[list[str], list[_Machine], Locate]:
    rows, given = placings.rows_in(file, ("cell",), turn="rotation|angle"), []
    for row in rows:
        if not row.has("cell") or (row.has("turn") and row.number("turn") % 90):
            raise row.fault("a row needs a cell, and any turn is 0, 90, 180 or 270 degrees")
        turn = int(row.number("turn")) if row.has("turn") else None
        given.append(_Machine.model_validate(placings.stated_in(row) | {"turn": turn}))
    return [row.text("cell") for row in rows], given, coordinates.places_of(rows)


def _from_document(file: File) -> tuple[list[str], list[_Machine], Locate]:
    (document, at), cells, given = open_layout(file), list[str](), list[_Machine]()
    for number, cell in enumerate(document.parse(_Given, *at).cells, 1):
        ends = zip(cell.buffers, ("in", "out"), strict=True)
        given += [
            *cell.machines,
            *(b.model_copy(update={"name": f"C{number} {e}"}) for b, e in ends),
        ]
        cells += [f"C{number}"] * (len(cell.machines) + 2)
    return cells, given, lambda _: document.locate((*at, "cells"))
