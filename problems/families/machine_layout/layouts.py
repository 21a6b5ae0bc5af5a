"""Machine layouts as data: writing, reading, scoring and drawing them."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field

from problems.building.reading.machines import TURNS, Placement, entry_of
from problems.building.reading.placements import only_turned
from problems.contract.account import Account, Flows, other_rules
from problems.contract.problem import Layout, Score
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
    Point,
    Style,
    rectangle,
)
from problems.drawing.stations import station_arrows
from problems.errors import InputError
from problems.families.machine_layout.instance import Instance
from problems.families.machine_layout.shop import TERMS, Shop, score, set_turn
from problems.geometry.boxes import near_pairs
from problems.reading import coordinates
from problems.reading.files import File
from problems.reading.layouts import open_layout, positions_in
from problems.reading.names import Names
from problems.reading.tables import Entry
from problems.schema import Schema

MACHINES = Style("machines", BLOCKS.colour, BLOCKS.width)

_COLUMNS = coordinates.layout_columns(("x", "y"), turn="rotation|angle|orientation")


class _Placed(Schema):
    name: str
    x: float
    y: float
    width: float | None = None
    height: float | None = None
    inlet: Point | None = Field(None, alias="in")
    outlet: Point | None = Field(None, alias="out")
    turn: int | None = Field(None, multiple_of=90)


class _Given(Schema):
    machines: list[_Placed]


def _entry(instance: Instance, machine: int, place: Placement) -> Layout:
    return entry_of(instance.names[machine], instance.machines[machine], place)


def layout_of(instance: Instance, places: list[Placement]) -> Layout:
    return {"machines": [_entry(instance, i, place) for i, place in enumerate(places)]}


def places_of(layout: Layout) -> list[Placement]:
    return [Placement(entry["x"], entry["y"], entry["turn"] // 90) for entry in layout["machines"]]


def read_layout(instance: Instance, file: File) -> Layout:
    """A fixed machine may be left out, since the instance gives its place."""
    if coordinates.is_table(file):
        rows = coordinates.layout_rows(coordinates.layout_sheet(file, _COLUMNS), _COLUMNS)
        given, locate = [*map(_from_row, rows)], coordinates.places_of(rows)
    else:
        document, at = open_layout(file)
        given, locate = (
            document.parse(_Given, *at).machines,
            positions_in(document, *at, "machines"),
        )
    listed, places, guessed = (placed.name for placed in given), dict(instance.fixed), []
    turned = []
    indices = Names("machine", instance.names).each_once(listed, locate, instance.fixed)
    for position, (i, placed) in enumerate(zip(indices, given, strict=True)):
        agreeing = _agreeing(instance, i, placed)
        if not agreeing and _agreeing(instance, i, placed.model_copy(update={"turn": None})):
            bare = _Placed(name=placed.name, x=placed.x, y=placed.y, turn=placed.turn)
            agreeing = _agreeing(instance, i, bare)
            turned.append(instance.names[i])
        if not agreeing:
            width, height = instance.machines[i][:2]
            cause = f"{instance.names[i]} is {width:g} by {height:g} before it is turned"
            raise InputError(
                f"{locate(position)}: no turn gives this size and these points; {cause}"
            )
        places[i] = agreeing[0]
        if (
            i not in instance.fixed
            and len({instance.machines[i].turned(p.turn) for p in agreeing}) > 1
        ):
            guessed.append(f"{instance.names[i]} {90 * places[i].turn}")
    if turned:
        file.ledger.cautions.append(f"{file.path}: {only_turned(turned)}")
    if guessed:
        some = ", ".join(guessed[:5]) + " and so on" * (len(guessed) > 5)
        file.ledger.cautions.append(
            f"{file.path}: where no turn is given, the first that fits is taken: {some}"
        )
    return layout_of(instance, [places[i] for i in range(len(instance.names))])


def _from_row(row: Entry) -> _Placed:
    if row.has("turn") and row.number("turn") % 90:
        raise row.fault(f"a turn is 0, 90, 180 or 270 degrees, not {row.text('turn')}")
    turn = int(row.number("turn")) % 360 if row.has("turn") else None
    corner = {"x": row.number("x"), "y": row.number("y"), "turn": turn}
    return _Placed(**coordinates.boxes_in([row])[0] | corner)


def _agreeing(instance: Instance, machine: int, placed: _Placed) -> list[Placement]:
    """The turns that agree with all that is said of a machine, a fixed one's own turn first."""
    stated = placed.model_dump(by_alias=True, exclude_none=True, exclude={"name"})
    first = instance.fixed[machine].turn if machine in instance.fixed else 0
    places = [Placement(placed.x, placed.y, (first + turn) % TURNS) for turn in range(TURNS)]
    entries = (_entry(instance, machine, place) for place in places)
    return [
        place
        for place, entry in zip(places, entries, strict=True)
        if all(np.allclose(entry[key], stated[key], rtol=1e-9, atol=1e-6) for key in stated)
    ]


def measure(instance: Instance, layout: Layout) -> Score:
    shop, places, terms = Shop.of(instance), places_of(layout), np.zeros(len(TERMS))
    for machine, place in enumerate(places):
        set_turn(shop, machine, place.turn)
        shop.corner[2 * machine : 2 * machine + 2] = place[:2]
    score(shop, terms)
    faults = tuple(_faults(instance, places))
    return Score(dict(zip(TERMS, terms.tolist(), strict=True)), len(faults), faults)


def _faults(instance: Instance, places: list[Placement]) -> Iterator[str]:
    boxes, names = [instance.box(i, place) for i, place in enumerate(places)], instance.names
    for i, box in enumerate(boxes):
        if not instance.is_inside(box):
            yield f"{names[i]} is off the floor, or too near a wall"
        if not np.allclose(places[i], instance.fixed.get(i, places[i]), rtol=0, atol=1e-6):
            yield f"{names[i]} is not in its fixed place"
    for i, j in near_pairs(boxes, max(instance.clearances)):
        if instance.too_close(i, boxes[i], j, boxes[j]):
            yield f"{names[i]} and {names[j]} overlap, or lack their clearance"


def account(instance: Instance, layout: Layout) -> Account:
    starts, ends = (np.array([e[key] for e in layout["machines"]]) for key in ("out", "in"))
    text = "All keep their clearances and fixed places, on the floor"
    rule = other_rules(text, [*_faults(instance, places_of(layout))])
    flows = Flows.straight("flow_cost", instance.flows, starts, ends, euclidean=False)
    return Account(instance.names, "machine", [flows], rules=[rule])


def machine_shapes(instance: Instance, layout: Layout) -> Iterator[Area]:
    for i, entry in enumerate(layout["machines"]):
        look = (FIXED, FIXED_FILL) if i in instance.fixed else (MACHINES, PLAIN_FILL)
        outline = rectangle(*(entry[key] for key in coordinates.BOX))
        yield Area(outline, *look, entry["name"], details={"turn": entry["turn"]})


def draw(instance: Instance, layout: Layout) -> Drawing:
    """Flows run from out points to in points."""
    entries, drawing, flows = layout["machines"], Drawing(), instance.flows
    if instance.floor:
        drawing.shapes.append(Area(rectangle(0, 0, *instance.floor), SITE))
    drawing.shapes += machine_shapes(instance, layout)
    heaviest = np.argsort(-flows, axis=None, kind="stable")[: min(3 * len(entries), 60)]
    for index in heaviest[::-1].tolist():
        i, j = divmod(index, len(flows))
        if flows[i, j] > 0:
            a, b = instance.names[i], instance.names[j]
            points = [tuple(entries[i]["out"]), tuple(entries[j]["in"])]
            weight, note = max(flows[i, j] / flows.max(), 0.15), f"{a} to {b}: {flows[i, j]:g}"
            drawing.shapes.append(Line(points, FLOWS, weight, note, (a, b)))
    drawing.shapes += station_arrows(entries)
    return drawing
