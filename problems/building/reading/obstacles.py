"""The `obstacles` table: columns, blocked areas and aisles, and a facility's walkways and zones."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from problems.building.model.hall import Hall, Kind, Obstacle, Zone
from problems.building.reading.answers import direction_in
from problems.errors import unknown
from problems.geometry import polygons
from problems.geometry.boxes import Box
from problems.reading import headings
from problems.reading.headings import Columns, measured
from problems.reading.instance_tables import NEEDS_FACILITY, InstanceTables
from problems.reading.tables import Entry

MAX_OBSTACLES = 5000

KINDS: tuple[Kind, ...] = ("column", "blocked", "aisle")
FACILITY_KINDS = ("walkway", "zone")

COLUMNS = Columns(
    {"name": (), "kind": ("type",), "x": (), "y": (), "width": (), "height": ("depth",)},
    required=0,
    usual={
        "x": measured("x"),
        "y": measured("y"),
        "width": headings.WIDTH,
        "height": headings.HEIGHT,
    },
    numbers=("x", "y", "width", "height"),
)
FACILITY_COLUMNS = replace(COLUMNS, headings={**COLUMNS.headings, "one_way": ("direction",)})


def rows_in(tables: InstanceTables, is_facility: bool) -> list[Entry]:
    columns = FACILITY_COLUMNS if is_facility else COLUMNS
    return tables.filled_entries("obstacles", columns, MAX_OBSTACLES)


def need_facility(rows: list[Entry]) -> bool:
    return any(_word_in(row) in FACILITY_KINDS or row.has("one_way") for row in rows)


def added_to(hall: Hall, rows: list[Entry], is_facility: bool) -> Hall:
    """The hall with what the rows add to it. Zones of one name are one zone."""
    obstacles = list(hall.obstacles)
    zones: dict[str, list[Box]] = defaultdict(list)
    for row in rows:
        if is_facility and _word_in(row) == "zone":
            if not row.has("name"):
                raise row.fault("a zone needs a name")
            zones[str(row.text("name"))].append(_box_in(row, hall))
        else:
            obstacles.append(_obstacle(row, hall, is_facility))

    if any(each.one_way is not None for each in obstacles):
        obstacles = list(_without_two_ways_beneath(obstacles))
    listed = [Zone(name, polygons.parts_of(polygons.union_of(own))) for name, own in zones.items()]
    return replace(hall, obstacles=tuple(obstacles), zones=(*hall.zones, *listed))


def _obstacle(row: Entry, hall: Hall, is_facility: bool) -> Obstacle:
    kind = _kind_in(row, is_facility)
    one_way = direction_in(row, "one_way") if is_facility else None
    if one_way is not None and kind != "aisle":
        raise row.fault("only an aisle can be one-way")
    box = _box_in(row, hall)
    if one_way is not None and box.extent(one_way % 2) < box.extent(1 - one_way % 2):
        raise row.fault(f"one_way is {row.text('one_way')}, which is across this aisle")
    return Obstacle(box, kind, str(row.text("name")), one_way)


def _box_in(row: Entry, hall: Hall) -> Box:
    box = Box(row.number("x"), row.number("y"), row.positive("width"), row.positive("height"))
    if not polygons.union_of([box]).intersection(hall.shape()).area:
        raise row.fault(f"this obstacle is outside the hall, which is {hall.size()}")
    return box


def _word_in(row: Entry) -> str:
    return row.text("kind").lower()


def _kind_in(row: Entry, is_facility: bool) -> Kind:
    word = _word_in(row)
    for kind in KINDS:
        if kind == word:
            return kind
    if word not in FACILITY_KINDS:
        raise row.fault(unknown("kind", word, (*KINDS, *FACILITY_KINDS) if is_facility else KINDS))
    if not is_facility:
        raise row.fault(f"it is a {word}, and {NEEDS_FACILITY}")
    return "walkway"


def _without_two_ways_beneath(obstacles: list[Obstacle]) -> Iterator[Obstacle]:
    """A one-way aisle takes the place of any part of a two-way aisle along which it lies.

    That is how an aisle of a drawing gets its direction.
    """
    for obstacle in obstacles:
        if obstacle.kind != "aisle" or obstacle.one_way is not None:
            yield obstacle
            continue
        axis = obstacle.box.long_axis
        pieces = [obstacle.box]
        for other in obstacles:
            if other.one_way is not None and other.one_way % 2 == axis:
                pieces = [left for piece in pieces for left in _beyond(piece, other.box, axis)]
        yield from (obstacle._replace(box=piece) for piece in pieces)


def _beyond(aisle: Box, one_way: Box, axis: int) -> list[Box]:
    """What is left of an aisle before and after a one-way stretch that covers its middle."""
    across = 1 - axis
    covers_middle = one_way.low(across) < aisle.middle(across) < one_way.high(across)
    if not (covers_middle and aisle.overlap(one_way)):
        return [aisle]
    before = aisle.between(axis, aisle.low(axis), one_way.low(axis))
    after = aisle.between(axis, one_way.high(axis), aisle.high(axis))
    return [piece for piece in (before, after) if piece.extent(axis) > 1e-9 * aisle.extent(axis)]
