"""The tables that describe a building: `hall`, `outline`, `obstacles` and `doors`."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

from pydantic import Field, field_validator

from problems.building.model.hall import METRES, Door, Hall, Kind
from problems.building.reading import obstacles
from problems.errors import InputError, count, some_of, unknown
from problems.geometry import polygons
from problems.geometry.polygons import Ring
from problems.reading.files import File
from problems.reading.headings import Columns, measured
from problems.reading.instance_tables import NEEDS_FACILITY, InstanceTables
from problems.reading.ledger import length_unit
from problems.reading.names import Names
from problems.reading.tables import Entry
from problems.schema import Place, Schema, parse

if TYPE_CHECKING:
    from problems.building.reading.cad.document import Document

MAX_CORNERS = 2000
MAX_DOORS = 200
ROLES = ("outline", *obstacles.KINDS, "door")
_FACILITY_ROLES = (*obstacles.FACILITY_KINDS, "today")

_POINT = {"x": measured("x"), "y": measured("y")}
_KEYS = ("unit", "dock", "outline", "drawing", "drawing_unit", "buildings")


def _settings_columns(keys: tuple[str, ...], roles: tuple[str, ...]) -> Columns:
    layers = {f"layers_{role}": (f"{role}_layer", f"layer_{role}") for role in roles}
    return Columns({**dict.fromkeys(keys, ()), **layers}, required=0)


SETTINGS = _settings_columns(_KEYS, ROLES)
FACILITY_SETTINGS = _settings_columns(
    (*_KEYS, "dock_in", "dock_out", "grid"), (*ROLES, *_FACILITY_ROLES)
)
OUTLINE = Columns({"x": (), "y": (), "name": ("corner", "point")}, required=2, usual=_POINT)
DOORS = Columns({"name": ("door", "gate"), "x": (), "y": ()}, required=3, usual=_POINT)
_ON_THE_WALL = 1e-3  # how far a door may be from it, as a share of the hall's longer side
_ROUNDING = 1e-12  # a door that is nearer to it than this share stays where it is given
_MOST_LISTED = 8
_OBSTACLE_NOUNS: dict[Kind, str] = {
    "column": "column",
    "blocked": "blocked rectangle",
    "aisle": "aisle rectangle",
    "walkway": "walkway rectangle",
}

_Layers = str | list[str] | None


class _LayerNames(Schema):
    outline: _Layers = None
    column: _Layers = None
    blocked: _Layers = None
    aisle: _Layers = None
    door: _Layers = None
    walkway: _Layers = None
    zone: _Layers = None
    today: _Layers = None


class _Docks(Schema):
    inwards: str = Field(alias="in")
    out: str


class _Settings(Schema):
    unit: str | None = None
    dock: _Docks | None = None
    grid: float | None = Field(None, gt=0, le=1e12)
    outline: list[tuple[float, float]] | None = Field(None, min_length=3, max_length=MAX_CORNERS)
    drawing: str | None = None
    drawing_unit: str | None = None
    layers: _LayerNames = _LayerNames()
    buildings: Literal["largest", "all"] = "largest"

    @field_validator("dock", mode="before")
    @classmethod
    def _one_door_for_both(cls, given: object) -> object:
        if not given:
            return None
        return given if isinstance(given, dict) else {"in": given, "out": given}

    def keys_of_a_facility(self) -> Iterator[tuple[str, ...]]:
        """The places of those that are given, and that only a facility has a use for."""
        if self.dock and self.dock.inwards != self.dock.out:
            yield ("dock",)
        if self.grid:
            yield ("grid",)
        yield from (("layers", role) for role in _FACILITY_ROLES if getattr(self.layers, role))


class HallTables:
    """What an instance says of its building. It may name a unit, and give no outline."""

    def __init__(
        self, tables: InstanceTables, box_small_areas: bool, is_facility: bool = False
    ) -> None:
        self.tables = tables
        self._box_small_areas = box_small_areas
        self._is_facility = is_facility
        self._settings = _read_settings(tables, FACILITY_SETTINGS if is_facility else SETTINGS)
        own_key = next(self._settings.keys_of_a_facility(), None)
        if own_key and not is_facility:
            raise self._fault(NEEDS_FACILITY, *own_key)
        self.grid = self._settings.grid
        self.unit = self._unit("unit", self._settings.unit)
        tables.ledger.stated_unit = self.unit

        corners = tables.filled_entries("outline", OUTLINE, MAX_CORNERS)
        self._corners = [(row.number("x"), row.number("y")) for row in corners]
        self._obstacles = obstacles.rows_in(tables, is_facility)
        self._doors = tables.filled_entries("doors", DOORS, MAX_DOORS)

        outlines = [given for given in (corners, self._settings.outline) if given]
        self.has_drawing = bool(self._settings.drawing)
        self.has_outline = self.has_drawing or bool(outlines)
        self.has_obstacles = bool(self._obstacles)
        self.has_doors = bool(self._doors)
        self.has_dock = bool(self._settings.dock)
        self.needs_facility = bool(own_key) or obstacles.need_facility(self._obstacles)

        if len(outlines) > 1 or (outlines and self.has_drawing):
            raise tables.fault("give one outline or one drawing, but not both", "hall")
        describes_a_drawing = self._settings.drawing_unit or self._settings.layers != _LayerNames()
        if describes_a_drawing and not self.has_drawing:
            raise tables.fault("layers and drawing_unit need a drawing", "hall")

    def hall(self, floor: Entry | None) -> Hall:
        """Without an outline, the hall is the rectangle of the `floor` or the site."""
        hall = self._walls(floor)
        hall = obstacles.added_to(hall, self._obstacles, self._is_facility)
        hall = self._with_docks(replace(hall, doors=self._all_doors(hall)))
        self._describe(hall)
        self._warn_of_columns_in_aisles(hall)
        return hall

    def drawing(self) -> File | None:
        name = self._settings.drawing
        return self.tables.file(name, "hall") if name else None

    def _walls(self, floor: Entry | None) -> Hall:
        """The hall before the tables of obstacles and doors add to it."""
        if floor and not self.has_outline:
            hall = Hall.rectangle(floor.positive("width"), floor.positive("height"))
            return replace(hall, unit=self.unit)
        if floor and has_size(floor):
            raise floor.fault("the hall has an outline, so take out this width and height")
        if drawing := self.drawing():
            return self._drawn(drawing)
        return Hall((self._ring(),), unit=self.unit)

    def _fault(self, cause: str, *place: str) -> InputError:
        return InputError(f"{self.tables.locate(('hall', *place))}: {cause}")

    def _unit(self, key: str, word: str | None) -> str | None:
        """Our name for the unit that the setting `key` gives as `word`."""
        if not word:
            return word
        if unit := length_unit(f"({word})"):
            return unit
        raise self._fault(unknown("unit", word, METRES), key)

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

    def _drawn(self, file: File) -> Hall:
        from shapely.errors import ShapelyError

        from problems.building.reading.cad.document import Document
        from problems.building.reading.cad.hall import read_hall

        document = Document(file)
        layers = self._layers(document, file)
        drawn_in = self._unit("drawing_unit", self._settings.drawing_unit) or document.unit
        if self.unit and not drawn_in:
            cause = f"its header names no usual unit, so it is taken to be in {self.unit}"
            advice = "If not, set hall.drawing_unit"
            self.tables.ledger.cautions.append(f"{file.path}: {cause}. {advice}")
        if drawn_in and not self.unit:
            plain_unit = drawn_in.removeprefix("survey ")
            self.unit = plain_unit if plain_unit in METRES else None

        try:
            return read_hall(
                document,
                layers,
                self.tables.ledger,
                drawn_in=drawn_in or self.unit,
                unit=self.unit,
                whole_site=self._settings.buildings == "all",
                box_small_areas=self._box_small_areas,
                whole_aisles=self._is_facility,
            )
        except ShapelyError as error:
            raise InputError(f"{file.path}: its lines are too tangled to read: {error}") from None

    def _layers(self, document: "Document", file: File) -> dict[str, list[str]]:
        """The drawing's layers for each role that the settings name."""
        layers = {}
        for role, given in self._settings.layers.model_dump(exclude_none=True).items():
            names = [given] if isinstance(given, str) else given
            try:
                layers[role] = [document.find(name) for name in names]
            except LookupError as error:
                raise self._fault(error.args[0], "layers", role) from None
        if not layers.get("outline"):
            cause = f"layers.outline must name a layer of {file.path.name}. {document.listing()}"
            raise self._fault(cause, "layers")
        return layers

    def _all_doors(self, hall: Hall) -> tuple[Door, ...]:
        """Those of the drawing and those of the table, from left to right."""
        Names.of("door", self._doors)  # refuses a name that is blank or repeated
        drawn = Names("door", [door.name for door in hall.doors])
        for row in self._doors:
            if drawn.find(row.text("name")) is not None:
                raise row.fault("the drawing has a door of this name already")
        doors = [*hall.doors, *(_door(row, hall) for row in self._doors)]
        return tuple(sorted(doors, key=lambda door: (door.x, door.y)))

    def _with_docks(self, hall: Hall) -> Hall:
        docks = self._settings.dock
        if not docks:
            return hall
        inwards = self._dock(hall, docks.inwards)
        out = self._dock(hall, docks.out)
        return replace(hall, dock=inwards, dock_out=None if out == inwards else out)

    def _dock(self, hall: Hall, name: str) -> int:
        doors = Names("door", [door.name for door in hall.doors])
        dock = doors.find(name)
        if dock is None:
            cause = unknown("door", name, doors.names) if hall.doors else "there are no doors"
            raise self._fault(cause, "dock")
        return dock

    def _describe(self, hall: Hall) -> None:
        parts = [f"the hall is {hall.size()}, with {hall.area(hall.shape().area)} of floor"]
        if hall.frame and hall.frame.unit:
            parts.append(f"drawn in {'inches' if hall.frame.unit == 'in' else hall.frame.unit}")
        kinds = Counter(obstacle.kind for obstacle in hall.obstacles)
        for kind, noun in _OBSTACLE_NOUNS.items():
            if kinds[kind]:
                parts.append(count(kinds[kind], noun))
        if hall.zones:
            names = some_of([zone.name for zone in hall.zones])
            parts.append(f"{count(len(hall.zones), 'zone')} ({names})")
        if hall.doors:
            first_doors = hall.doors[:_MOST_LISTED]
            listed = ", ".join(f"{door.name} at ({door.x:g}, {door.y:g})" for door in first_doors)
            parts.append(f"{count(len(hall.doors), 'door')}: {listed}")

        facts = self.tables.ledger.facts
        facts.append(", ".join(parts))
        if hall.is_slanted:
            steps = f"steps of up to {hall.length(hall.step)}"
            facts.append(f"slanted and curved walls are taken from inside, in {steps}")

    def _warn_of_columns_in_aisles(self, hall: Hall) -> None:
        """The first one stands for all."""
        aisles = hall.boxes("aisle")
        for box in hall.boxes("column"):
            if any(box.overlap(aisle) for aisle in aisles):
                cause = f"the column at ({box.x:g}, {box.y:g}) stands in an aisle"
                self.tables.ledger.cautions.append(f"{self.tables.path}: {cause}")
                return


def has_size(floor: Entry) -> bool:
    """Whether the table of a floor or a site gives a width or a height."""
    return floor.has("width") or floor.has("height")


def _read_settings(tables: InstanceTables, columns: Columns) -> _Settings:
    def locate(place: Place) -> str:
        return tables.locate(("hall", *place[:2]))

    if tables.is_sheet("hall"):
        return parse(_Settings, _as_in_yaml(tables.settings("hall", columns), columns), locate)
    return parse(_Settings, tables.inline("hall") or {}, locate)


def _as_in_yaml(row: Entry, columns: Columns) -> dict[str, object]:
    """A sheet's settings, in the shape that a YAML file gives them."""
    texts = {key: str(row.text(key)) for key in columns.headings if row.has(key)}
    layers = {}
    for role in (*ROLES, *_FACILITY_ROLES):
        if names := texts.pop(f"layers_{role}", None):
            layers[role] = re.split(r" *[,;] *", names)

    docks = {way: texts.pop(f"dock_{way}", texts.get("dock")) for way in ("in", "out")}
    given: dict[str, object] = {**texts, "layers": layers}
    if any(docks.values()):
        given["dock"] = {way: door for way, door in docks.items() if door}
    if "grid" in texts:
        given["grid"] = row.number("grid")
    if "outline" in texts:  # as in "0 0; 80 0; 80 30", or as YAML writes it
        corners = re.split(r";|[\])]\s*,?\s*[\[(]", texts["outline"])
        given["outline"] = [re.findall(r"[^\s,\[\]()]+", pair) for pair in corners if pair.strip()]
    return given


def _door(row: Entry, hall: Hall) -> Door:
    """A door that is just off the outline is moved on to it."""
    import shapely
    from shapely.ops import nearest_points

    point = shapely.Point(row.number("x"), row.number("y"))
    nearest = nearest_points(hall.shape().boundary, point)[0]
    distance = nearest.distance(point)
    if distance > _ON_THE_WALL * hall.span:
        where = f"({nearest.x:g}, {nearest.y:g})"
        raise row.fault(f"a door must be on the hall's outline, whose nearest point is {where}")
    if distance >= _ROUNDING * hall.span:
        point = nearest
    return Door(str(row.text("name")), point.x, point.y)
