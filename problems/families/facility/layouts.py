"""A facility's layouts as data, and reading those that users bring."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import ClassVar, NamedTuple

from pydantic import Field

from problems.building.model.entries import box_entry, box_in, named_box_entry
from problems.building.model.hall import Obstacle
from problems.building.model.items import NOWHERE, Item, Spot
from problems.building.model.job import HallJob
from problems.building.reading.answers import answer_in, direction_in
from problems.building.reading.machines import QUARTER_TURN, quarter_turns
from problems.building.reading.placements import (
    GivenLayout,
    GivenMachine,
    PlacementRow,
    Placements,
    PlacementTable,
)
from problems.building.site import facility_of, front_of_pose, pose_with_front
from problems.contract.problem import Layout
from problems.errors import InputError, some_of, unknown
from problems.geometry.boxes import Box, Point
from problems.geometry.sides import SIDE_NAMES
from problems.reading import coordinates
from problems.reading.files import File
from problems.reading.layouts import open_layout
from problems.reading.ledger import Ledger
from problems.reading.names import Names
from problems.reading.tables import Entry
from problems.schema import Fault, Schema

AISLES = "aisles"  # a key of a layout, and a layer of its table
LANES = "lanes"
OTHER_LAYERS = (AISLES, LANES, "removed")
DIRECTIONS = ("left", "down", "right", "up")

COLUMNS = coordinates.layout_columns(
    ("x", "y"), turn="rotation|angle", front="facing|faces|front_side", fixed="pinned|pin|keep"
)


class _Thing(GivenMachine):
    front: str | None = None
    fixed: bool = False
    inlet: Point | None = Field(None, alias="in")
    outlet: Point | None = Field(None, alias="out")

    def model_post_init(self, context: object) -> None:
        if self.front is not None and self.front not in SIDE_NAMES:
            raise Fault(unknown("side", self.front, SIDE_NAMES), "front")

    def row(self, source: str) -> PlacementRow:
        row = super().row(source)
        if row.pose is None and self.front:
            return row._replace(pose=pose_with_front(SIDE_NAMES.index(self.front)))
        return row


class _Aisle(Schema):
    x: float
    y: float
    width: float = Field(gt=0)
    height: float = Field(gt=0)
    name: str = ""
    given: bool = False
    one_way: str | None = None

    @property
    def box(self) -> Box:
        return Box(self.x, self.y, self.width, self.height)


class _Given(GivenLayout):
    KEY: ClassVar[str] = "items"

    items: list[_Thing]
    aisles: list[_Aisle] = []
    lanes: list[_Aisle] = []


TABLE = PlacementTable("thing", COLUMNS, _Given)


class Plan(NamedTuple):
    """What a layout holds.

    Attributes:
        added: The aisles that the hall does not have.
        are_lanes: Whether those are only lanes over free floor.
        pinned: The things that it marks as fixed.
    """

    spots: list[Spot]
    added: Sequence[Box] = ()
    are_lanes: bool = False
    pinned: frozenset[int] = frozenset()


def front_name(pose: int) -> str:
    return SIDE_NAMES[front_of_pose(pose)]


def named_aisles(job: HallJob, added: Sequence[Box], are_lanes: bool) -> list[Obstacle]:
    """The given aisles and then the added ones, each with a name."""
    given = job.hall.of_kind("aisle")
    aisles = [*given, *(Obstacle(box, "aisle") for box in added)]
    taken = {*job.names, *(aisle.name for aisle in given)}
    named = []
    number = 0
    for position, aisle in enumerate(aisles):
        word = "Lane" if are_lanes and position >= len(given) else "Aisle"
        while not aisle.name or (aisle.name in taken and aisle != aisles[position]):
            number += 1
            aisle = aisle._replace(name=f"{word} {number}")
        named.append(aisle)
    return named


def layout_of(job: HallJob, plan: Plan) -> Layout:
    """What is nowhere is left out. The added aisles keep their order, which steers a search."""
    pinned = plan.pinned | job.fixed.keys()
    things = enumerate(zip(job.items, plan.spots, strict=True))
    items = [_entry(item, spot, k in pinned) for k, (item, spot) in things if spot != NOWHERE]

    aisles = named_aisles(job, plan.added, plan.are_lanes)
    first_added = len(aisles) - len(plan.added)
    given = [_aisle_entry(aisle) | {"given": True} for aisle in aisles[:first_added]]
    added = [_aisle_entry(aisle) for aisle in aisles[first_added:]]
    if plan.are_lanes and added:
        return {"items": items, AISLES: given, LANES: added}
    return {"items": items, AISLES: given + added}


def _entry(item: Item, spot: Spot, is_fixed: bool) -> dict[str, object]:
    entry: dict[str, object] = {**named_box_entry(item.name, spot.box)}
    entry["turn"] = QUARTER_TURN * spot.pose
    if item.poses:
        pose = item.poses[spot.pose]
        entry["front"] = front_name(spot.pose)
        for key, (dx, dy) in (("in", pose.inlet), ("out", pose.outlet)):
            entry[key] = [float(f"{value:.12g}") for value in (spot.box.x + dx, spot.box.y + dy)]
    if is_fixed:
        entry["fixed"] = True
    return entry


def _aisle_entry(aisle: Obstacle) -> dict[str, object]:
    entry: dict[str, object] = {"name": aisle.name, **box_entry(aisle.box)}
    if aisle.one_way is not None:
        entry["one_way"] = DIRECTIONS[aisle.one_way]
    return entry


def plan_in(job: HallJob, layout: Layout) -> Plan:
    """The reverse of `layout_of`."""
    number_of = {item.name: number for number, item in enumerate(job.items)}
    spots = [NOWHERE] * len(job.items)
    pinned = set()
    for entry in layout["items"]:
        item = number_of[entry["name"]]
        spots[item] = Spot(box_in(entry), quarter_turns(entry["turn"]))
        if entry.get("fixed"):
            pinned.add(item)
    aisles = [box_in(entry) for entry in layout[AISLES] if not entry.get("given")]
    lanes = [box_in(entry) for entry in layout.get(LANES, ())]
    return Plan(spots, aisles + lanes, are_lanes=not aisles, pinned=frozenset(pinned))


def placements_in(rows: Sequence[Entry], ledger: Ledger) -> Placements:
    """A row may give its machine's front in place of its turn."""
    placements = TABLE.in_rows(rows, ledger)
    turned = []
    overruled = []
    for row, placement in zip(rows, placements.rows, strict=True):
        front = direction_in(row, "front")
        if front is not None and placement.pose is None:
            placement = placement._replace(pose=pose_with_front(front))
        elif front is not None and placement.pose != pose_with_front(front):
            overruled.append(placement.name)
        turned.append(placement)
    if overruled:
        cause = "the front given for these belongs to another turn, and the turn is followed"
        ledger.cautions.append(f"{placements.source}: {cause}: {some_of(overruled)}")
    return replace(placements, rows=turned)


def spots_in(
    placements: Placements,
    items: Sequence[Item],
    optional: Mapping[int, Spot],
    passed_over: Sequence[str] = (),
) -> list[Spot]:
    """`optional` gives the spots of the things that may be left out."""
    names = Names("thing", [item.name for item in items])
    for row in placements.rows:
        item = names.find(row.name)
        if item is not None and not (items[item].poses or (row.width and row.height)):
            raise InputError(f"{row.source}: the department {row.name} needs a width and a height")
    return placements.spots(items, optional, passed_over)


def read_plan(job: HallJob, file: File) -> Plan:
    """What is fixed or new may be left out, and what is to be removed is passed over."""
    if coordinates.is_table(file):
        placements, pinned, aisles, lanes = _in_table(file)
    else:
        placements, pinned, aisles, lanes = _in_document(file)

    everything = range(len(job.items))
    optional = {item: NOWHERE for item in everything if job.is_new(item)}
    removed = list(facility_of(job).removed)
    spots = spots_in(placements, job.items, optional | dict(job.fixed), removed)

    def is_added(box: Box) -> bool:
        given = job.hall.boxes("aisle")
        return not any(aisle.grown(job.hall.step / 100).within(box) == box for aisle in given)

    names = Names("thing", [item.name for item in job.items])
    aisles = [box for box in aisles if is_added(box)]
    numbers = frozenset(item for item in map(names.find, pinned) if item is not None)
    return Plan(spots, aisles + lanes, are_lanes=not aisles, pinned=numbers)


class _Contents(NamedTuple):
    placements: Placements
    pinned: list[str]
    aisles: list[Box]
    lanes: list[Box]


def _in_table(file: File) -> _Contents:
    rows = coordinates.layout_rows(coordinates.layout_sheet(file, COLUMNS), COLUMNS)
    things = [row for row in rows if row.text("layer") not in OTHER_LAYERS]
    if not things:
        raise rows[0].sheet.fault("no row is that of a machine or a department")

    def boxes_in(layer: str) -> list[Box]:
        own = (row for row in rows if row.text("layer") == layer)
        return [
            Box(row.number("x"), row.number("y"), row.positive("width"), row.positive("height"))
            for row in own
        ]

    marked = [row for row in rows if answer_in(row, "fixed", default=False)]
    if aisle := next((row for row in marked if row.text("layer") in (AISLES, LANES)), None):
        raise aisle.fault("an aisle cannot be fixed here. To keep it, add it to the obstacles")
    pinned = [str(row.text("name")) for row in marked]
    return _Contents(placements_in(things, file.ledger), pinned, boxes_in(AISLES), boxes_in(LANES))


def _in_document(file: File) -> _Contents:
    document, at = open_layout(file)
    given = document.parse(_Given, *at)
    return _Contents(
        placements=TABLE.in_document(given, document, at, file),
        pinned=[thing.name for thing in given.items if thing.fixed],
        aisles=[aisle.box for aisle in given.aisles if not aisle.given],
        lanes=[lane.box for lane in given.lanes],
    )
