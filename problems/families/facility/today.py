"""Today's layout, from a table or from a layer of the drawing. It is the baseline, not a start."""

import difflib
from collections.abc import Iterator
from dataclasses import dataclass, replace

from problems.building.model.hall import Hall, Outline
from problems.building.model.items import NOWHERE, TURNS, Item, Spot
from problems.building.reading.placements import PlacementRow, Placements
from problems.errors import InputError, some_of
from problems.families.facility import layouts
from problems.families.facility.things import Things
from problems.geometry import polygons
from problems.geometry.boxes import Box
from problems.geometry.corners import LOW_Y, SIDES
from problems.reading import coordinates
from problems.reading.instance_tables import InstanceTables
from problems.reading.names import Names

_DRAWN_SIZE = 0.05  # the share by which an outline may differ from its machine without a warning
_SLIP = 0.8  # how alike two names are, if one may be a slip for the other


@dataclass(frozen=True)
class Today:
    """Where each thing stands, which is `NOWHERE` for a new one, and what is to be removed."""

    spots: list[Spot]
    removed: dict[str, Spot]


def read_today(tables: InstanceTables, things: Things, hall: Hall) -> Today | None:
    has_table = tables.is_filled("today", layouts.COLUMNS)
    if has_table and hall.drawn_today:
        raise tables.fault(
            "give today's layout here or as hall.layers.today, but not both", "today"
        )
    if has_table:
        rows = coordinates.layout_rows(
            tables.sheet("today", layouts.COLUMNS), layouts.COLUMNS, layouts.OTHER_LAYERS
        )
        placements = layouts.placements_in(rows, tables.ledger)
    elif hall.drawn_today:
        source = tables.locate(("hall", "layers", "today"))
        drawn = list(_Drawn(things, hall, tables).rows(source))
        placements = Placements(layouts.TABLE, drawn, source, tables.ledger)
    else:
        return None

    today = _sorted_out(placements, things, hall)
    _describe(today, things, placements)
    return today


def _sorted_out(placements: Placements, things: Things, hall: Hall) -> Today:
    names = Names("thing", [item.name for item in things.items])
    known = [row for row in placements.rows if names.find(row.name) is not None]
    if not known:
        cause = "none of its names is that of a machine or a department"
        raise InputError(f"{placements.source}: {cause}")
    removed = {row.name: _of_removed(row) for row in placements.rows if row not in known}
    new = set(range(len(names))) - {names.find(row.name) for row in known}
    absent = dict.fromkeys(new, NOWHERE)
    spots = layouts.spots_in(replace(placements, rows=known), things.items, absent)

    for row in known:
        item = names.find(row.name)
        if item is not None and not spots[item].box.overlap(hall.bounds):
            raise InputError(
                f"{row.source}: {row.name} is at ({row.x:g}, {row.y:g}), outside the hall of "
                f"{hall.size()}. Check the unit, or leave it out if it is not there yet"
            )
    return Today(spots, removed)


def _of_removed(row: PlacementRow) -> Spot:
    return Spot(Box(row.x, row.y, row.width or 0.0, row.height or 0.0))


def _describe(today: Today, things: Things, placements: Placements) -> None:
    ledger = placements.ledger
    new = [
        item.name for item, spot in zip(things.items, today.spots, strict=True) if spot == NOWHERE
    ]
    if new:
        ledger.facts.append(f"new, as today's layout lacks them: {some_of(new, 20)}")
    if today.removed:
        names = some_of(list(today.removed), 20)
        ledger.facts.append(f"to be removed, as only today's layout has them: {names}")
    for name in today.removed:
        for alike in difflib.get_close_matches(name, new, n=1, cutoff=_SLIP):
            ledger.cautions.append(
                f"{placements.source}: {name} is taken to be removed, and {alike} to be new. If "
                "they are one and the same, write the name alike in both tables"
            )


class _Drawn:
    """The outlines of a drawing. They do not show a machine's front, so that is guessed."""

    def __init__(self, things: Things, hall: Hall, tables: InstanceTables) -> None:
        self._things = things
        self._hall = hall
        self._ledger = tables.ledger
        self._names = Names("thing", [item.name for item in things.items])

        # A text that names no thing is a remark, if another text in the same outline does.
        known = [each for each in hall.drawn_today if self._names.find(each.name) is not None]
        others = {each.box: each for each in reversed(hall.drawn_today)}
        for outline in known:
            others.pop(outline.box, None)
        self._outlines = [*known, *others.values()]

    def rows(self, source: str) -> Iterator[PlacementRow]:
        fronts = []
        resized = []
        for outline in self._outlines:
            name, (x, y, width, height) = outline
            item = self._names.find(name)
            if item is None or not self._things.items[item].poses:
                yield PlacementRow(source, name, x, y, width, height)
                continue
            pose = self._likeliest_pose(item, outline)
            fronts.append(f"{name} {layouts.front_name(pose)}")
            if _misfit(self._things.items[item], pose, outline.box) > _DRAWN_SIZE:
                resized.append(name)
            yield PlacementRow(source, name, x, y, pose=pose)

        if fronts:
            self._ledger.cautions.append(
                f"{source}: a drawing does not show which side of a machine is its front, so the "
                f"side with the most room is taken: {some_of(fronts)}. To correct that, give "
                "today's layout as a table. `islands evaluate today` writes one"
            )
        if resized:
            self._ledger.cautions.append(
                f"{source}: these are drawn in another size than their table gives, which is "
                f"taken with the same lower left corner: {some_of(resized)}"
            )

    def _likeliest_pose(self, item: int, outline: Outline) -> int:
        """Of those of its size: the one whose zones are freest, and then nearest an aisle."""
        machine = self._things.items[item]
        if item in self._things.fixed and self._things.rows[item].has("fixed_turn"):
            return self._things.fixed[item].pose
        misfits = [round(_misfit(machine, pose, outline.box), 2) for pose in range(TURNS)]
        fitting = [pose for pose in range(TURNS) if misfits[pose] == min(misfits)]
        return min(fitting, key=lambda pose: self._awkwardness(item, outline, pose))

    def _awkwardness(self, item: int, outline: Outline, pose: int) -> tuple[float, float]:
        hall = self._hall
        depths = self._things.demands[item].free_zones
        depths = depths._replace(
            front=depths.front or min(outline.box.width, outline.box.height) / 2
        )
        zones = [outline.box.beside((k + pose) % SIDES, depth) for k, depth in enumerate(depths)]
        solids = [each.box for each in self._outlines if each != outline]
        solids += hall.boxes("blocked")
        floor = hall.shape().difference(polygons.union_of(solids))
        taken = polygons.union_of(zone for zone in zones if zone.area).difference(floor).area

        front = polygons.union_of([zones[LOW_Y]]).centroid
        goal = polygons.union_of(hall.boxes("aisle")) if hall.boxes("aisle") else floor.centroid
        return round(taken / outline.box.area, 2), front.distance(goal)


def _misfit(machine: Item, pose: int, box: Box) -> float:
    """The share by which a machine in some pose differs from an outline."""
    shape = machine.poses[pose]
    return max(abs(shape.width / box.width - 1), abs(shape.height / box.height - 1))
