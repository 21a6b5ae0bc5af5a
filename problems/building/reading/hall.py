"""The tables that describe a building: `hall`, `outline`, `obstacles` and `doors`."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any, Literal

from pydantic import Field

from problems.building.model.hall import KINDS, METRES, Door, Hall, Obstacle
from problems.building.reading import pairs, relations
from problems.errors import InputError, count, unknown
from problems.geometry import polygons
from problems.geometry.boxes import Box
from problems.geometry.polygons import Ring
from problems.reading import headings
from problems.reading.files import File
from problems.reading.headings import Columns, measured
from problems.reading.instance_tables import InstanceTables
from problems.reading.ledger import length_unit
from problems.reading.names import Names
from problems.reading.tables import Entry
from problems.schema import Place, Schema, parse

MAX_CORNERS, MAX_OBSTACLES, MAX_DOORS = 2000, 5000, 200
ROLES = ("outline", *KINDS, "door")

_POINT = {"x": measured("x"), "y": measured("y")}
SETTINGS = Columns(
    {
        **dict.fromkeys(("unit", "dock", "outline", "drawing", "drawing_unit", "buildings"), ()),
        **{f"layers_{role}": (f"{role}_layer", f"layer_{role}") for role in ROLES},
    },
    required=0,
)
OUTLINE = Columns({"x": (), "y": (), "name": ("corner", "point")}, 2, _POINT)
OBSTACLES = Columns(
    {"name": (), "kind": ("type",), "x": (), "y": (), "width": (), "height": ("depth",)},
    required=0,
    usual={**_POINT, "width": headings.WIDTH, "height": headings.HEIGHT},
    numbers=("x", "y", "width", "height"),
)
DOORS = Columns({"name": ("door", "gate"), "x": (), "y": ()}, 3, _POINT)
_ON_THE_WALL = 1e-3  # how far a door may be from it, as a share of the hall's longer side
_MOST_LISTED = 8

_Layers = str | list[str] | None


class _LayerNames(Schema):
    outline: _Layers = None
    column: _Layers = None
    blocked: _Layers = None
    aisle: _Layers = None
    door: _Layers = None


class _Settings(Schema):
    unit: str | None = None
    dock: str | None = None
    outline: list[tuple[float, float]] | None = Field(None, min_length=3, max_length=MAX_CORNERS)
    drawing: str | None = None
    drawing_unit: str | None = None
    layers: _LayerNames = _LayerNames()
    buildings: Literal["largest", "all"] = "largest"


class HallTables:
    """What an instance says of its building. It may name a unit, and give no outline."""

    def __init__(self, tables: InstanceTables, box_small_areas: bool) -> None:
        self._box_small_areas = box_small_areas
        self.tables, self._settings = tables, _settings(tables)
        self.unit = tables.ledger.stated_unit = self._unit("unit")
        corners = tables.filled_entries("outline", OUTLINE, MAX_CORNERS)
        self._corners = [(row.number("x"), row.number("y")) for row in corners]
        self._obstacles = tables.filled_entries("obstacles", OBSTACLES, MAX_OBSTACLES)
        self._doors = tables.filled_entries("doors", DOORS, MAX_DOORS)
        given = sum(map(bool, (corners, self._settings.outline, self._settings.drawing)))
        if given > 1:
            raise tables.fault("give one outline or one drawing, but not both", "hall")
        if not self._settings.drawing and (
            self._settings.drawing_unit or self._settings.layers != _LayerNames()
        ):
            raise tables.fault("layers and drawing_unit need a drawing", "hall")
        self.has_outline = bool(given)
        self.is_building = bool(given or self._obstacles or self._doors or self._settings.dock)

    def hall(self, floor: Entry | None) -> Hall:
        """Without an outline, the hall is the rectangle of the `floor` or the site."""
        is_sized = floor is not None and (floor.has("width") or floor.has("height"))
        if floor and is_sized and self.has_outline:
            raise floor.fault("the hall has an outline, so take out this width and height")
        if drawing := self.drawing():
            hall = self._drawn(drawing)
        elif self.has_outline:
            hall = Hall((self._ring(),), unit=self.unit)
        elif floor and is_sized:
            hall = Hall.rectangle(floor.positive("width"), floor.positive("height"))
            hall = replace(hall, unit=self.unit)
        else:
            raise self._lacks_a_size(floor)
        obstacles = (*hall.obstacles, *(_obstacle(row, hall) for row in self._obstacles))
        hall = replace(hall, obstacles=obstacles, doors=self._all_doors(hall))
        hall = replace(hall, dock=self._dock(hall))
        self._describe(hall)
        return hall

    def _lacks_a_size(self, floor: Entry | None) -> InputError:
        """The error names what the instance does have that cannot do without a size."""
        ways = "hall.outline or hall.drawing"
        if floor:
            ways += f", or a width and a height in the {floor.sheet.key} table"
        if self.tables.has("hall") and self.is_building:
            return self.tables.fault(f"planning in a building needs {ways}", "hall")
        tables = {"obstacles": OBSTACLES, "doors": DOORS, "relations": relations.COLUMNS}
        for key, columns in (tables | {"pairs": pairs.COLUMNS}).items():
            if self.tables.is_filled(key, columns):
                return self.tables.fault(f"the {key} table needs a floor size; give {ways}", key)
        cause = f"planning with routed distance, move costs or max_moves needs {ways}"
        return InputError(f"{self.tables.path}: {cause}")

    def _fault(self, cause: str, *place: str) -> InputError:
        return InputError(f"{self.tables.locate(('hall', *place))}: {cause}")

    def _unit(self, key: str) -> str | None:
        word = getattr(self._settings, key)
        if word and not length_unit(f"({word})"):
            raise self._fault(unknown("unit", word, METRES), key)
        return word and length_unit(f"({word})")

    def _ring(self) -> Ring:
        import shapely

        corners = self._settings.outline or self._corners
        place = self.tables.locate(("outline",) if self._corners else ("hall", "outline"))
        shape = shapely.Polygon(corners) if len(set(corners)) > 2 else None
        if shape is None or not shape.convex_hull.area:
            raise InputError(f"{place}: the corners enclose no area")
        if not shape.is_valid:
            at = ", ".join(re.findall(r"-?[\d.]+(?:e[+-]?\d+)?", shapely.is_valid_reason(shape)))
            cause = f"the outline meets itself at ({at}). List the corners in order, once round"
            raise InputError(f"{place}: {cause}")
        return polygons.rings_of(shape)[0]

    def drawing(self) -> File | None:
        name = self._settings.drawing
        return self.tables.file(name, "hall") if name else None

    def _drawn(self, file: File) -> Hall:
        from shapely.errors import ShapelyError

        from problems.building.reading.cad.document import Document
        from problems.building.reading.cad.hall import read_hall

        document, ledger = Document(file), self.tables.ledger
        layers = {}
        for role, given in self._settings.layers.model_dump(exclude_none=True).items():
            try:
                layers[role] = [*map(document.find, [given] if isinstance(given, str) else given)]
            except LookupError as error:
                raise self._fault(error.args[0], "layers", role) from None
        if not layers.get("outline"):
            cause = f"layers.outline must name a layer of {file.path.name}. {document.listing()}"
            raise self._fault(cause, "layers")
        drawn_in = self._unit("drawing_unit") or document.unit
        if self.unit and not drawn_in:
            cause = f"its header names no usual unit, so it is taken to be in {self.unit}"
            ledger.cautions.append(f"{file.path}: {cause}. If not, set hall.drawing_unit")
        if not self.unit and drawn_in:
            own = drawn_in.removeprefix("survey ")
            self.unit = own if own in METRES else None
        try:
            return read_hall(
                document,
                layers,
                ledger,
                drawn_in=drawn_in or self.unit,
                unit=self.unit,
                whole_site=self._settings.buildings == "all",
                box_small_areas=self._box_small_areas,
            )
        except ShapelyError as error:
            raise InputError(f"{file.path}: its lines are too tangled to read: {error}") from None

    def _all_doors(self, hall: Hall) -> tuple[Door, ...]:
        Names.of("door", self._doors)
        drawn = Names("door", [door.name for door in hall.doors])
        for row in (row for row in self._doors if drawn.find(row.text("name")) is not None):
            raise row.fault("the drawing has a door of this name already")
        return tuple(sorted((*hall.doors, *(_door(row, hall) for row in self._doors)), key=_place))

    def _dock(self, hall: Hall) -> int | None:
        doors, name = Names("door", [door.name for door in hall.doors]), self._settings.dock
        if name and doors.find(name) is None:
            cause = unknown("door", name, doors.names) if hall.doors else "there are no doors"
            raise self._fault(cause, "dock")
        return doors.find(name) if name else None

    def _describe(self, hall: Hall) -> None:
        ledger, kinds = self.tables.ledger, Counter(obstacle.kind for obstacle in hall.obstacles)
        parts = [f"the hall is {hall.size()}, with {hall.area(hall.shape().area)} of floor"]
        if hall.frame and hall.frame.unit:
            parts.append(f"drawn in {'inches' if hall.frame.unit == 'in' else hall.frame.unit}")
        things = {"column": kinds["column"]}
        things |= {"blocked rectangle": kinds["blocked"], "aisle rectangle": kinds["aisle"]}
        parts += [count(number, thing) for thing, number in things.items() if number]
        doors = [f"{door.name} at ({door.x:g}, {door.y:g})" for door in hall.doors[:_MOST_LISTED]]
        if doors:
            parts.append(f"{count(len(hall.doors), 'door')}: {', '.join(doors)}")
        ledger.facts.append(", ".join(parts))
        if hall.is_slanted:
            steps = f"steps of up to {hall.length(hall.step)}"
            ledger.facts.append(f"slanted and curved walls are taken from inside, in {steps}")
        aisles = hall.boxes("aisle")
        for box in hall.boxes("column"):
            if any(box.overlap(aisle) for aisle in aisles):
                cause = f"the column at ({box.x:g}, {box.y:g}) stands in an aisle"
                ledger.cautions.append(f"{self.tables.path}: {cause}")
                break


def _place(door: Door) -> tuple[float, float]:
    return door.x, door.y


def _settings(tables: InstanceTables) -> _Settings:
    def locate(place: Place) -> str:
        return tables.locate(("hall", *place[:2]))

    if not tables.is_sheet("hall"):
        return parse(_Settings, tables.inline("hall") or {}, locate)
    row = tables.settings("hall", SETTINGS)
    given: dict[str, Any] = {key: str(row.text(key)) for key in SETTINGS.headings if row.has(key)}
    if "outline" in given:  # as in "0 0; 80 0; 80 30", or as YAML writes it
        corners = re.split(r";|[\])]\s*,?\s*[\[(]", given["outline"])
        given["outline"] = [re.findall(r"[^\s,\[\]()]+", pair) for pair in corners if pair.strip()]
    layers = {role: given.pop(f"layers_{role}", None) for role in ROLES}
    given["layers"] = {
        role: re.split(r" *[,;] *", names) for role, names in layers.items() if names
    }
    return parse(_Settings, given, locate)


def _obstacle(row: Entry, hall: Hall) -> Obstacle:
    kind: Any = row.text("kind").lower()
    if kind not in KINDS:
        raise row.fault(unknown("kind", kind, KINDS))
    box = Box(row.number("x"), row.number("y"), row.positive("width"), row.positive("height"))
    if not polygons.union_of([box]).intersection(hall.shape()).area:
        raise row.fault(f"this obstacle is outside the hall, which is {hall.size()}")
    return Obstacle(box, kind, str(row.text("name")))


def _door(row: Entry, hall: Hall) -> Door:
    import shapely
    from shapely.ops import nearest_points

    point = shapely.Point(row.number("x"), row.number("y"))
    nearest = nearest_points(hall.shape().boundary, point)[0]
    if nearest.distance(point) > _ON_THE_WALL * hall.span:
        where = f"({nearest.x:g}, {nearest.y:g})"
        raise row.fault(f"a door must be on the hall's outline, whose nearest point is {where}")
    is_on_it = nearest.distance(point) < 1e-12 * hall.span
    return Door(str(row.text("name")), *(point if is_on_it else nearest).coords[0])
