"""The machines and the departments of an instance, and what each asks of its place."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from problems.building.model.facility import Demands, FreeZones
from problems.building.model.hall import Hall
from problems.building.model.items import TURNS, Item, Pose, Spot
from problems.building.model.job import MAX_ROUTED
from problems.building.reading import departments, machines
from problems.building.reading.answers import NO, YES, answer_in, share_in
from problems.building.reading.job import move_costs, with_move_cost
from problems.errors import brief, unknown
from problems.reading.headings import Columns, measured
from problems.reading.instance_tables import InstanceTables
from problems.reading.names import Names
from problems.reading.tables import Entry

_USUAL_SLACK = 0.15
_WALLS = frozenset({"wall", "walls", "outer wall", "outside wall", "external wall", "window"})
_ZONE = "(?:_(?:free|work|working|service|operator))?_(?:zone|clearance|space|area|access)"

_OF_A_PLACE = {"inside": (), "outside_of": (), "against": (), "moves_with": (), "fixed": ()}
_USUAL_OF_A_PLACE = {
    "inside": "(?:must_be_)?(?:inside|within|in)(?:_zone)?|inside_of",
    "outside_of": "(?:must_be_)?outside(?:_of)?(?:_zone)?|not_in(?:side)?(?:_zone)?",
    "against": "against_wall|(?:at_)?(?:outer_|outside_)?wall",
    "moves_with": "move_with|(?:attached|tied)_to",
    "fixed": "is_fixed|pinned|immovable",
}


def _with_demands(columns: Columns, zones: dict[str, str]) -> Columns:
    columns = with_move_cost(columns)
    return replace(
        columns,
        headings={**columns.headings, **dict.fromkeys(zones, ()), **_OF_A_PLACE},
        usual={**columns.usual, **zones, **_USUAL_OF_A_PLACE},
        numbers=(*columns.numbers, *zones),
    )


MACHINES = _with_demands(
    machines.machine_columns("height"),
    {
        "front": measured(f"front(?:{_ZONE})?|(?:zone|clearance)_front"),
        "rear": measured(f"(?:rear|back)(?:{_ZONE})?|(?:zone|clearance)_(?:rear|back)"),
        "left": measured(f"left(?:{_ZONE})?|(?:zone|clearance)_left"),
        "right": measured(f"right(?:{_ZONE})?|(?:zone|clearance)_right"),
    },
)
DEPARTMENTS = _with_demands(departments.DEPARTMENTS, {})
FLOOR = replace(machines.FLOOR, headings={**machines.FLOOR.headings, "column_clearance": ()})
SITE = replace(departments.SITE, headings={**departments.SITE.headings, "area_slack": ()})


@dataclass(frozen=True)
class Things:
    """The machines, and then the departments.

    Attributes:
        rows: The row that gives each.
        fixed: The places that their rows give.
    """

    rows: list[Entry]
    items: list[Item]
    demands: list[Demands]
    fixed: dict[int, Spot]

    def is_fixed_as_today(self, item: int) -> bool:
        """Whether its row fixes it without saying where."""
        return answer_in(self.rows[item], "fixed", default=False) and item not in self.fixed


def kind_of(items: Iterable[Item]) -> str:
    """The word for any one of them."""
    kinds = {"machine" if item.poses else "department" for item in items}
    return kinds.pop() if len(kinds) == 1 else "thing"


def rows_of_things(tables: InstanceTables) -> tuple[list[Entry], list[Entry]]:
    """Those of the machines and those of the departments. One of the two tables is needed."""
    machine_rows = tables.filled_entries("machines", MACHINES, MAX_ROUTED)
    department_rows = tables.filled_entries("departments", DEPARTMENTS, MAX_ROUTED)
    if not (machine_rows or department_rows):
        raise tables.missing("machines", "a facility needs machines, departments or both")
    return machine_rows, department_rows


def read_things(
    machine_rows: list[Entry], department_rows: list[Entry], floor: Entry, site: Entry, hall: Hall
) -> Things:
    rows = [*machine_rows, *department_rows]
    names = Names.of("thing", rows)
    items = []
    demands = []
    fixed = {}
    if machine_rows:
        clearance = floor.number("clearance", 0, least=0)
        for row, cost in zip(machine_rows, move_costs(machine_rows), strict=True):
            items.append(_machine(row, clearance, cost))
            zones = FreeZones(*(row.number(side, 0, least=0) for side in FreeZones._fields))
            demands.append(_demands(row, names, hall)._replace(free_zones=zones))
        for machine, place in machines.fixed_in(machine_rows).items():
            fixed[machine] = machines.as_spot(items[machine], place)

    if department_rows:
        limits = _Limits(site)
        for row, cost in zip(department_rows, move_costs(department_rows), strict=True):
            if box := departments.fixed_box(row):
                fixed[len(items)] = Spot(box)
            item = limits.department(row, box.area if box else row.positive("area"), cost)
            items.append(item)
            demands.append(limits.on_shape(row, item, _demands(row, names, hall)))
    return Things(rows, items, _with_whole_groups(rows, demands), fixed)


def _machine(row: Entry, clearance: float, move_cost: float | None) -> Item:
    """A station that is not given is the other one, or else the middle of the front."""
    width = row.positive("width")
    depth = row.positive("height")
    given = {
        key: machines.station_in(row, key, width, depth)
        for key in ("in", "out")
        if row.has(f"{key}_x") or row.has(f"{key}_y")
    }
    for key, (x, y) in given.items():
        if depth - y < min(x, width - x, y):
            row.sheet.ledger.cautions.append(
                f"{row.sheet.locate(row.row)}: the {key} station lies at the rear, but a vehicle "
                "serves a machine at its front. If it is served there, call that side its front"
            )
    front = width / 2, 0.0
    pose = Pose(width, depth, given.get("in", front), given.get("out", front))
    poses = tuple(pose.turned(turn) for turn in range(TURNS))
    return Item(
        name=str(row.text("name")),
        area=width * depth,
        poses=poses,
        clearance=row.number("clearance", clearance, least=0),
        move_cost=move_cost,
        has_front=True,
    )


class _Limits:
    """Those on the shapes of departments, which a department's own row outranks."""

    def __init__(self, site: Entry) -> None:
        self._max_ratio = site.number("max_aspect_ratio", math.inf, least=1)
        self._min_side = site.number("min_side", 0, least=0)
        self._slack = share_in(site, "area_slack", _USUAL_SLACK)

    def department(self, row: Entry, area: float, move_cost: float | None) -> Item:
        least_side = departments.limit_in(row, "min_side", self._min_side, least=0)
        if least_side**2 > area * (1 + self._slack + 1e-9) and not row.has("fixed_width"):
            raise row.fault(f"no rectangle of this area has sides of {least_side:g} or more")
        return Item(str(row.text("name")), area, least_side=least_side, move_cost=move_cost)

    def on_shape(self, row: Entry, department: Item, demands: Demands) -> Demands:
        """The demands, with the limits on a department's area and on its aspect ratio."""
        max_ratio = departments.limit_in(row, "max_aspect_ratio", self._max_ratio, least=1)
        return demands._replace(most_area=department.area * (1 + self._slack), max_ratio=max_ratio)


def _demands(row: Entry, names: Names, hall: Hall) -> Demands:
    inside = _zone_in(row, "inside", hall)
    outside_of = _zone_in(row, "outside_of", hall)
    if inside is not None and inside == outside_of:
        raise row.fault(f"it cannot be both inside and outside of {hall.zones[inside].name}")
    return Demands(
        inside=inside,
        outside_of=outside_of,
        is_against_wall=_is_against_wall(row),
        leader=names.named_in(row, "moves_with") if row.has("moves_with") else None,
    )


def _zone_in(row: Entry, column: str, hall: Hall) -> int | None:
    if not row.has(column):
        return None
    name = str(row.text(column))
    zones = Names("zone", [zone.name for zone in hall.zones])
    if (zone := zones.find(name)) is not None:
        return zone
    if hall.zones:
        raise row.fault(f"{column}: {unknown('zone', name, zones.names)}")
    raise row.fault(
        f"{column} names {brief(name)}, but the hall has no zones. Give it in obstacles with the "
        "kind zone, or name its layer as hall.layers.zone"
    )


def _is_against_wall(row: Entry) -> bool:
    word = row.text("against").lower()
    if not row.has("against") or word in NO:
        return False
    if word not in _WALLS | YES:
        raise row.fault(f"against must be wall or blank, not {brief(str(row.text('against')))}")
    return True


def _with_whole_groups(rows: list[Entry], demands: list[Demands]) -> list[Demands]:
    """All that are tied together, by however many steps, get one leader."""
    whole = []
    for item, own in enumerate(demands):
        chain = [item]
        while (leader := demands[chain[-1]].leader) is not None and leader not in chain:
            chain.append(leader)
        if leader == item and len(chain) == 1:
            raise rows[item].fault("it cannot move with itself")
        first = chain[-1] if leader is None else min(chain[chain.index(leader) :])
        whole.append(own._replace(leader=None if first == item else first))
    return whole
